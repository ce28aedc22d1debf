/** The engine's view of a grammar, and of the frames and lists on the tape. */

// deno-lint-ignore verbatim-module-syntax -- asc has no `import type`
import { Op, STEP_BYTES } from "./abi";

/**
 * Most of an EXI stream is event codes that the schema leaves no choice about, and these are zeros. So a grammar is
 * loaded as a graph of steps, one for each value and each true choice, and a step takes the zeros before it along.
 */
@unmanaged
export class Step {
  /** What every step needs, in one load: Deno checks the bounds of each. The functions below take it apart. */
  head: u64;
  /** Reading: set when a `Branch` picks this step. Writing: those that a `Branch` looks at, or that `Enter` clears. */
  marks: u32;
  /** For `Branch` and `Choose`, the first of an array of steps. */
  next: Step;
  /** For `Enter`: the steps of an item, what follows the `maxOccurs`th, and where the list's own mark is. */
  item: Step;
  nextWhenFull: Step;
  maxOccurs: u16;
  frameBytes: u16;
  marksSlot: u16;
  /** The width of a `Fixed` value, of a `Branch`'s code, or of an integer's largest magnitude. */
  valueBits: u8;
  /** The `Text`'s partition of the string table. */
  partition: u8;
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

export function opOf(head: u64): Op {
  return <Op> (head & 0xff);
}

/** The bits that a step starts with: event codes, then the `Fixed` value, the sign, or the `Branch`'s code. */
export function bitsOf(head: u64): u32 {
  return <u32> head >> 8 & 0xff;
}

/** Where in the frame its value or list is, or the marks that a `Branch` is about. */
export function slotOf(head: u64): u32 {
  return <u32> head >> 16;
}

/** Reading: the most that the starting bits may say. Writing: the event codes among them. */
export function operandOf(head: u64): u32 {
  return <u32> (head >> 32);
}

export function armOf(branch: Step, index: u32): Step {
  return changetype<Step>(changetype<usize>(branch.next) + index * STEP_BYTES);
}

export function defineStep(step: Step, op: u32, bits: u32, slot: u32, operand: u32, marks: u32, next: Step): void {
  step.head = <u64> operand << 32 | <u64> (slot << 16 | bits << 8 | op);
  step.marks = marks;
  step.next = next;
}

export function defineValue(step: Step, valueBits: u8, partition: u8): void {
  step.valueBits = valueBits;
  step.partition = partition;
}

export function defineList(step: Step, item: Step, whenFull: Step, max: u16, frameBytes: u16, marksSlot: u16): void {
  step.item = item;
  step.nextWhenFull = whenFull;
  step.maxOccurs = max;
  step.frameBytes = frameBytes;
  step.marksSlot = marksSlot;
}
