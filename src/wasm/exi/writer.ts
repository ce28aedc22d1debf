/** Writes bits to the output. */

import { OUTPUT } from "./abi";
import { storeBigEndian } from "./bytes";

let position: u32 = 0;
/** The latest bits, with the last one written in the lowest place. */
let recent: u64 = 0;

export function startWriting(): void {
  position = 0;
}

/** From 0 to 56 bits. It stores the unfinished byte again each time, which is cheaper than asking whether to. */
export function writeBits(value: u64, count: u32): void {
  const bits = recent << count | value;
  storeBigEndian(OUTPUT + (position >> 3), bits << (64 - (position & 7) - count));
  recent = bits;
  position += count;
}

/** In groups of seven bits (EXI 1.0, 7.1.6). */
export function writeUnsigned(value: u32): void {
  let octets: u64 = 0;
  let count: u32 = 8;
  for (; value >= 0x80; value >>= 7, count += 8) octets = (octets | value & 0x7f | 0x80) << 8;
  writeBits(octets | value, count);
}

export function bytesWritten(): u32 {
  return (position + 7) >> 3;
}
