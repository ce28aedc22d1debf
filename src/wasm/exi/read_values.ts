/** Reads the values that take more than a word (EXI 1.0, 7.1). Each function gives an address on the tape. */

import { Fault } from "./abi";
import { allocate, peek, readBits, readUnsigned, refuse, requireBits, skip } from "./reader";
import { DIGITS_HEAD_BYTES, LENGTH_BYTES } from "./step";
import { GLOBAL_PARTITION, recall, remember } from "./string_table";

export function readText(partition: u32): u32 {
  const head = readUnsigned(32);
  if (head < 2) {
    const known = recall(head == 0 ? partition : GLOBAL_PARTITION);
    allocate(load<u32>(known) * 2); // The host copies it, so it counts against the limit again.
    return known;
  }
  const text = readCharacters(head - 2);
  if (head > 2) {
    remember(GLOBAL_PARTITION, text);
    remember(partition, text);
  }
  return text;
}

function readCharacters(count: u32): u32 {
  requireBits(<u64> count * 8);
  const text = allocate(LENGTH_BYTES + count * 4);
  let end = text + LENGTH_BYTES;
  for (; count >= 4 && (peek() & 0x80808080_00000000) == 0; count -= 4, end += 8) {
    const ascii = i32x4.splat(readBits(32));
    v128.store64_lane(end, i8x16.swizzle(ascii, i8x16(3, -1, 2, -1, 1, -1, 0, -1, 0, 0, 0, 0, 0, 0, 0, 0)), 0);
  }
  for (; count > 0; count--, end += 2) {
    let point = readUnsigned(32);
    if (point >= 0xd800) {
      if (point < 0xe000 || point > 0x10ffff) refuse(Fault.BadCharacter);
      if (point > 0xffff) {
        store<u16>(end, 0xd800 + ((point - 0x10000) >> 10));
        end += 2;
        point = 0xdc00 + (point & 0x3ff);
      }
    }
    store<u16>(end, point);
  }
  store<u32>(text, (end - text - LENGTH_BYTES) >> 1);
  return text;
}

export function readBinary(): u32 {
  const length = readUnsigned(32);
  requireBits(<u64> length * 8);
  const binary = allocate(LENGTH_BYTES + length);
  store<u32>(binary, length);
  // Seven bytes at a time. What is stored beyond the last lands on tape that is still free.
  for (let done: u32 = 0; done < length; done += 7) {
    const bytes = i8x16.swizzle(i64x2.splat(peek()), i8x16(7, 6, 5, 4, 3, 2, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0));
    v128.store64_lane(binary + done, bytes, 0, LENGTH_BYTES);
    skip(min(length - done, 7) * 8);
  }
  return binary;
}

export function readDigits(negative: u32, maxBits: u32): u32 {
  const digits = allocate(DIGITS_HEAD_BYTES);
  let count: u32 = 0;
  let octet: u32;
  do {
    octet = readBits(8);
    if (count * 7 + 32 - clz(octet & 0x7f) > maxBits) refuse(Fault.IntegerTooLarge);
    store<u32>(allocate(4), octet & 0x7f);
    count++;
  } while (octet >= 0x80);
  store<u32>(digits, count);
  store<u32>(digits, negative, 4);
  return digits;
}
