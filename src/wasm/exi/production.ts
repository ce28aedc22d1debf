import { Op, PRODUCTION_BYTES } from "./abi";

/**
 * One way out of a grammar state. A state is an array of these, and is known by its address plus a tag in the low
 * bits. For reading, the array's index is the event code and the tag is the code's width. For writing, the index
 * comes from a record's marks, and the tag is 1 if the marks are the index itself rather than one bit a field.
 */
@unmanaged
export class Production {
  op: u8;
  /** 1 for an element with a simple type: a zero bit before the value says "text", and one after it "end". */
  frameBits: u8;
  /** The width of a fixed value, or the largest magnitude of an integer. */
  valueBits: u8;
  codeBits: u8;
  code: u16;
  slotOffset: u16;
  mark: u32;
  next: u32;
  nextWhenFull: u32;
  /** `Enter`: the child's first state. `Fixed`: the largest value. `Text`: its partition of the string table. */
  operand: u32;
  /** 0 unless the field repeats. */
  maxOccurs: u32;
  childBytes: u32;
}

export function tagOf(state: u32): u32 {
  return state & (PRODUCTION_BYTES - 1);
}

export function productionOf(state: u32, index: u32): Production {
  return changetype<Production>((state & -PRODUCTION_BYTES) + index * PRODUCTION_BYTES);
}

export function defineEvent(at: Production, op: Op, code: u16, codeBits: u8, next: u32, nextWhenFull: u32): void {
  at.op = <u8> op;
  at.code = code;
  at.codeBits = codeBits;
  at.next = next;
  at.nextWhenFull = nextWhenFull;
}

export function defineField(at: Production, mark: u32, slotOffset: u16, maxOccurs: u32, frameBits: u8): void {
  at.mark = mark;
  at.slotOffset = slotOffset;
  at.maxOccurs = maxOccurs;
  at.frameBits = frameBits;
}

export function defineValue(at: Production, valueBits: u8, operand: u32, childBytes: u32): void {
  at.valueBits = valueBits;
  at.operand = operand;
  at.childBytes = childBytes;
}
