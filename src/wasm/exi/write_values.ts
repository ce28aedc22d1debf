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

/** Writes the bytes that a text of hex digits stands for, eight digits at a time. False if it is no such text. */
export function writeHex(text: u32): bool {
  const length = load<u32>(text);
  if (length & 1) return false;
  writeUnsigned(length >> 1);
  for (let done: u32 = 0; done < length; done += 8) {
    const count = min(length - done, 8);
    const units = v128.load(text + done * 2, LENGTH_BYTES);
    const digit = i16x8.sub(units, i16x8.splat(0x30));
    const letter = i16x8.sub(v128.or(units, i16x8.splat(0x20)), i16x8.splat(0x61));
    const isDigit = i16x8.le_u(digit, i16x8.splat(9));
    if (<u32> ctz(~i16x8.bitmask(v128.or(isDigit, i16x8.le_u(letter, i16x8.splat(5))))) < count) return false;
    const nibbles = v128.and(v128.bitselect(digit, i16x8.add(letter, i16x8.splat(10)), isDigit), i16x8.splat(15));
    const pairs = v128.or(i32x4.shl(nibbles, 4), i32x4.shr_u(nibbles, 16));
    const bytes = <u32> i32x4.extract_lane(
      i8x16.swizzle(pairs, i8x16(12, 8, 4, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0)),
      0,
    );
    writeBits(bytes >> (32 - count * 4), count * 4);
  }
  return true;
}

export function writeBinary(binary: u32): void {
  const length = load<u32>(binary);
  writeUnsigned(length);
  for (let done: u32 = 0; done < length; done += 4) {
    const count = min(length - done, 4) * 8;
    writeBits(<u64> bswap(load<u32>(binary + done, LENGTH_BYTES)) >> (32 - count), count);
  }
}

export function writeDigits(digits: u32, signed: bool): void {
  if (signed) writeBits(load<u32>(digits, 4), 1);
  const count = load<u32>(digits);
  for (let index: u32 = 0; index < count; index++) {
    writeBits(load<u32>(digits + index * 4, DIGITS_HEAD_BYTES) | select(0x80, 0, index + 1 < count), 8);
  }
}
