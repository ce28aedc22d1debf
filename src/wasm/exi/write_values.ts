/** Writes the values that take more than a word (EXI 1.0, 7.1), from their address on the tape. */

import { DIGITS_HEAD_BYTES, LENGTH_BYTES } from "./step";
import { writeBits, writeUnsigned } from "./writer";

/**
 * Every string is spelt out, since the decoders in cars keep no string table. The text is well-formed UTF-16, and its
 * length is in characters.
 */
export function writeText(text: u32): void {
  let count = load<u32>(text);
  let at = text + LENGTH_BYTES;
  writeUnsigned(count + 2); // 0 and 1 stand for a reference into the string table.
  for (; count >= 4 && (load<u64>(at) & 0xff80_ff80_ff80_ff80) == 0; count -= 4, at += 8) {
    const ascii = i8x16.swizzle(v128.load64_zero(at), i8x16(6, 4, 2, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0));
    writeBits(<u32> i32x4.extract_lane(ascii, 0), 32);
  }
  for (; count > 0; count--, at += 2) {
    let point = <u32> load<u16>(at);
    if (point >> 10 == 0xd800 >> 10) point = 0x10000 + ((point & 0x3ff) << 10 | load<u16>(at += 2) & 0x3ff);
    writeUnsigned(point);
  }
}

export function writeBinary(binary: u32): void {
  const length = load<u32>(binary);
  writeUnsigned(length);
  for (let done: u32 = 0; done < length; done += 4) {
    const count = min(length - done, 4) * 8;
    writeBits(<u64> bswap(load<u32>(binary + done, LENGTH_BYTES)) >> (32 - count), count);
  }
}

export function writeDigits(digits: u32): void {
  const count = load<u32>(digits);
  for (let index: u32 = 0; index < count; index++) {
    writeBits(load<u32>(digits + index * 4, DIGITS_HEAD_BYTES) | select(0x80, 0, index + 1 < count), 8);
  }
}
