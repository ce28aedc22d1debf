/**
 * Reads bits from the input, and hands out the tape that the values go to.
 *
 * A read does not check for the end of the input. Between two checks the grammar allows only so many reads, and what
 * they find beyond the end is never used: any fault there, and the last check, report the message as cut short.
 */

import { Fault, INPUT, TAPE, TAPE_END } from "./abi";
import { loadBigEndian } from "./bytes";
import { fail } from "./host";

let position: u32 = 0;
let endPosition: u32 = 0;
let tapeTop: u32 = 0;
let currentStep: usize = 0;

export function startReading(length: u32): void {
  position = 0;
  endPosition = length * 8;
  tapeTop = TAPE;
}

export function noteStep(step: usize): void {
  currentStep = step;
}

/** Gives up, blaming the bit that was read `bitsAgo`; the last one read is 1. */
export function refuse(fault: Fault, bitsAgo: u32 = 1): void {
  const culprit = position - bitsAgo;
  fail(culprit < endPosition ? fault : Fault.Truncated, min(culprit, endPosition), currentStep);
  unreachable();
}

export function requireBits(count: u64): void {
  if (<u64> position + count <= endPosition) return;
  fail(Fault.Truncated, endPosition, currentStep);
  unreachable();
}

/** At least the next 57 bits, from the highest place down. */
export function peek(): u64 {
  return loadBigEndian(INPUT + (position >> 3)) << (position & 7);
}

export function skip(count: u32): void {
  position += count;
}

/** From 0 to 32 bits. */
export function readBits(count: u32): u32 {
  const value = <u32> (peek() >> 32 >> (32 - count));
  skip(count);
  return value;
}

/** An unsigned integer of at most 32 bits, in groups of seven (EXI 1.0, 7.1.6). */
export function readUnsigned(maxBits: u32): u32 {
  let window = peek();
  let value = window >> 56 & 0x7f;
  let octets: u32 = 1;
  for (; <i64> window < 0 && octets < 6; octets++) {
    window <<= 8;
    value |= (window >> 56 & 0x7f) << (octets * 7);
  }
  skip(octets * 8);
  if (octets == 6 || value >> maxBits != 0) refuse(Fault.IntegerTooLarge);
  return <u32> value;
}

export function allocate(bytes: u32): u32 {
  const address = tapeTop;
  tapeTop = address + ((bytes + 3) & ~3);
  if (tapeTop > <u32> TAPE_END) refuse(Fault.TooLarge);
  return address;
}
