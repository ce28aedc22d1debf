/** Reads the values that do not fit in a slot (EXI 1.0, 7.1). Each function gives an address on the tape. */

import { Fault } from "./abi";
import { allocate, readBits, readUnsigned, refuse, requireBits } from "./reader";
import { GLOBAL_PARTITION, recall, remember } from "./string_table";
import { DIGITS_HEAD_BYTES, LENGTH_BYTES } from "./tape";

export function allocateRun(length: u32, unitBytes: u32): u32 {
  const run = allocate(LENGTH_BYTES + length * unitBytes);
  store<u32>(run, length);
  return run;
}

/** A count of things that take at least a byte each. */
function readLength(): u32 {
  const length = readUnsigned(32);
  requireBits(<u64> length * 8);
  return length;
}

export function readText(partition: u32): u32 {
  const head = readUnsigned(32);
  if (head < 2) {
    const known = recall(head == 0 ? partition : GLOBAL_PARTITION);
    allocate(load<u32>(known) * 2); // The host copies it, so it counts against the limit again.
    return known;
  }
  const characters = head - 2;
  requireBits(<u64> characters * 8);
  const text = allocateRun(characters, 4);
  let units: u32 = 0;
  for (let index: u32 = 0; index < characters; index++) {
    let point = readUnsigned(32);
    if (point >= 0xd800) {
      if (point < 0xe000 || point > 0x10ffff) refuse(Fault.BadCharacter);
      if (point > 0xffff) {
        store<u16>(text + 2 * units++, 0xd800 + ((point - 0x10000) >> 10), LENGTH_BYTES);
        point = 0xdc00 + (point & 0x3ff);
      }
    }
    if (point >= 0x80) requireBits(0);
    store<u16>(text + 2 * units++, point, LENGTH_BYTES);
  }
  store<u32>(text, units);
  if (units > 0) {
    remember(GLOBAL_PARTITION, text);
    remember(partition, text);
  }
  return text;
}

export function readHex(): u32 {
  const length = readLength();
  const text = allocateRun(length * 2, 2);
  for (let index: u32 = 0; index < length; index++) {
    const byte = readBits(8);
    store<u32>(text + index * 4, hexDigit(byte >> 4) | hexDigit(byte & 15) << 16, LENGTH_BYTES);
  }
  return text;
}

function hexDigit(value: u32): u32 {
  return value + select(0x30, 0x37, value < 10);
}

export function readBinary(): u32 {
  const length = readLength();
  const binary = allocateRun(length, 1);
  for (let index: u32 = 0; index < length; index++) store<u8>(binary + index, readBits(8), LENGTH_BYTES);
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
