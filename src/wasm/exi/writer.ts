/**
 * Writes bits to the output. EXI puts the most significant bit first and WebAssembly stores the least significant byte
 * first, so the output is written backwards from OUTPUT_END, and the host turns it round as it copies it.
 */

import { OUTPUT_END } from "./abi";

/** The address of the last bit written, in bits. */
let cursor: u32 = 0;
/** The latest bits, with the last one written in the lowest place. */
let recent: u64 = 0;

export function startWriting(): void {
  cursor = OUTPUT_END * 8;
}

/** From 0 to 56 bits. It stores the latest eight bytes each time, which is cheaper than asking whether to. */
export function writeBits(value: u64, count: u32): void {
  const bits = recent << count | value;
  const end = cursor - count;
  recent = bits;
  cursor = end;
  store<u64>(end >> 3, bits << (end & 7));
}

/** In groups of seven bits (EXI 1.0, 7.1.6), after up to 16 other bits. */
export function writeUnsigned(value: u32, lead: u64 = 0, leadBits: u32 = 0): void {
  let octets: u64 = lead << 8;
  let count: u32 = leadBits + 8;
  for (; value >= 0x80; value >>= 7, count += 8) octets = (octets | value & 0x7f | 0x80) << 8;
  writeBits(octets | value, count);
}

export function bytesWritten(): u32 {
  return OUTPUT_END - (cursor >> 3);
}
