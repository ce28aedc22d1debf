/** The engine's view of a grammar, and of the frames and lists on the tape. */

import { STEP_BYTES } from "./abi";

/**
 * Most of an EXI stream is event codes that the schema leaves no choice about, and these are zeros. So a grammar is
 * loaded as a graph of steps, one for each value and each true choice, and a step takes the zeros before it along.
 */
@unmanaged
export class Step {
  op: u8;
  /** The bits that it starts with: event codes, then the `Fixed` value, the sign, or the `Branch`'s code. */
  bits: u8;
  /** The width of a `Fixed` value, or of an integer's largest magnitude. */
  valueBits: u8;
  /** The `Text`'s partition of the string table. */
  partition: u8;
  /** Reading: the most that the starting bits may say. Writing: the event codes among them. */
  operand: u32;
  /** Where in the frame its value or list is, and the marks of the record that it concerns. */
  slot: u16;
  marksSlot: u16;
  /** Reading: set when a `Branch` picks this step. Writing: those that a `Branch` looks at, or that `Enter` clears. */
  marks: u32;
  /** For `Branch` and `Choose`, the first of an array of steps. */
  next: Step;
  /** For `Enter`: the steps of an item and the size of its frame; and what follows the `maxOccurs`th item. */
  item: Step;
  frameBytes: u16;
  maxOccurs: u16;
  nextWhenFull: Step;
}

@unmanaged
export class Frame {
  next: Frame;
  parent: usize;
  resume: Step;
}

@unmanaged
export class List {
  first: Frame;
  last: Frame;
  count: u32;
}

/** Text and binary start with their length; digits with their count and sign. */
export const LENGTH_BYTES = 4;
export const DIGITS_HEAD_BYTES = 8;

export function armOf(branch: Step, index: u32): Step {
  return changetype<Step>(changetype<usize>(branch.next) + index * STEP_BYTES);
}

export function defineStep(step: Step, op: u8, bits: u8, operand: u32, next: Step): void {
  step.op = op;
  step.bits = bits;
  step.operand = operand;
  step.next = next;
}

export function defineValue(step: Step, slot: u16, valueBits: u8, partition: u8, marksSlot: u16, marks: u32): void {
  step.slot = slot;
  step.valueBits = valueBits;
  step.partition = partition;
  step.marksSlot = marksSlot;
  step.marks = marks;
}

export function defineList(step: Step, item: Step, frameBytes: u16, maxOccurs: u16, nextWhenFull: Step): void {
  step.item = item;
  step.frameBytes = frameBytes;
  step.maxOccurs = maxOccurs;
  step.nextWhenFull = nextWhenFull;
}
