/** Puts steps into the engine's memory. src/wasm/exi/step.ts says what their parts mean. */

import { type Op, STEP_BYTES, STEPS, STEPS_END } from "../wasm/exi/abi.ts";
import { engine } from "./engine.ts";

/** With the 40 bits of an integer, they make the 56 that the engine reads or writes at once. */
const MAX_STARTING_BITS = 16;

/** Slots are in words from the start of the frame; other steps are known by their address. */
export interface Step {
  readonly op: Op;
  /** The field or element that it belongs to, for error messages. */
  readonly path: string;
  readonly bits: number;
  readonly operand?: number;
  readonly next?: number;
  readonly slot?: number;
  readonly valueBits?: number;
  readonly partition?: number;
  readonly marks?: number;
  readonly list?: Readonly<Record<"item" | "whenFull" | "maxOccurs" | "frameBytes" | "marksSlot", number>>;
}

/** One for each step in memory. */
const paths: string[] = [];

/** Room for an array of steps, which are all invalid at first. */
export function reserve(count: number, path: string): number {
  const address = STEPS + paths.length * STEP_BYTES;
  if (address + count * STEP_BYTES > STEPS_END) throw new RangeError("the engine has no room for more steps");
  for (let index = 0; index < count; index++) paths.push(path);
  return address;
}

/** Stores a step, in a place of its own unless it is given one. Gives its address. */
export function place(step: Step, address: number = reserve(1, step.path)): number {
  const { op, path, bits, operand = 0, next = 0, slot = 0, marks = 0, valueBits = 0, partition = 0, list } = step;
  if (bits > MAX_STARTING_BITS) throw new RangeError(`${path} starts with more bits than a step can take`);
  paths[(address - STEPS) / STEP_BYTES] = path;
  engine.defineStep(address, op, bits, slot * 4, operand, marks, next);
  engine.defineValue(address, valueBits, partition);
  if (list) engine.defineList(address, list.item, list.whenFull, list.maxOccurs, list.frameBytes, list.marksSlot * 4);
  return address;
}

export function pathAt(address: number): string {
  return paths[(address - STEPS) / STEP_BYTES];
}

/** The same step, after event codes that can only be zero. */
export function afterZeros(bits: number, step: Step): Step {
  return { ...step, bits: bits + step.bits };
}
