/** Writes bits to the output. */

import { OUTPUT } from "./abi";

let position: u32 = 0;
/** The latest bits, with the last one written in the lowest place. */
let recent: u64 = 0;

export function startWriting(): void {
  position = 0;
}

export function writeBits(value: u32, count: u32): void {
  recent = recent << count | value;
  const bytes = i64x2.splat(recent << (64 - (position & 7) - count));
  const swapped = i8x16.shuffle(bytes, bytes, 7, 6, 5, 4, 3, 2, 1, 0, 15, 14, 13, 12, 11, 10, 9, 8);
  v128.store64_lane(position >> 3, swapped, 0, OUTPUT);
  position += count;
}

export function writeUnsigned(value: u32): void {
  for (; value >= 0x80; value >>= 7) writeBits(value & 0x7f | 0x80, 8);
  writeBits(value, 8);
}

export function bytesWritten(): u32 {
  return (position + 7) >> 3;
}
