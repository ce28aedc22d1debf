/**
 * Reads bits from the input, and hands out the tape that the values go to.
 *
 * A read does not check for the end of the input. Between two checks the grammar allows only so many reads, and what
 * they find beyond the end is never used: any fault there, and the last check, report the message as cut short.
 */

import { Fault, INPUT, MIRROR_END, TAPE, TAPE_END } from "./abi";
import { fail } from "./host";

let position: u32 = 0;
let endPosition: u32 = 0;
let tapeTop: u32 = 0;
let currentStep: usize = 0;

/** EXI puts the most significant bit first and WebAssembly loads the least significant byte first: hence the mirror. */
export function startReading(length: u32, step: usize): void {
  resumeAt(0, step);
  endPosition = length * 8;
  tapeTop = TAPE;
  for (let at: u32 = 0; at < length; at += 16) {
    const reversed = i8x16.swizzle(v128.load(at, INPUT), i8x16(15, 14, 13, 12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1, 0));
    v128.store(MIRROR_END - 16 - at, reversed);
  }
}

/** The decoder's loop keeps the position in a register, and hands it over for the rest of a step. */
export function resumeAt(bit: u32, step: usize): void {
  position = bit;
  currentStep = step;
}

export function tell(): u32 {
  return position;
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

/** At least 57 bits, from the highest place down. */
export function peekAt(bit: u32): u64 {
  return load<u64>(MIRROR_END - 8 - (bit >> 3)) << (bit & 7);
}

export function peek(): u64 {
  return peekAt(position);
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
