/**
 * Reads DER (X.690). `open` checks an element against the end of its parent, and the other functions read only
 * elements that it has passed, so no read leaves the input.
 */

import { Fault, Field } from "./abi";
import { refuse } from "./host";

export enum Tag {
  Boolean = 0x01,
  Integer = 0x02,
  BitString = 0x03,
  OctetString = 0x04,
  Null = 0x05,
  Oid = 0x06,
  Sequence = 0x30,
  Set = 0x31,
  /** Add the number of a context-specific tag to these two. */
  Primitive = 0x80,
  Constructed = 0xa0,
}

const LONG_FORM: u32 = 0x80;

let field: Field = Field.Certificate;

/** Names the field that a fault from here on is blamed on. */
export function reading(next: Field): void {
  field = next;
}

export function fail(fault: Fault, at: usize): void {
  refuse(fault, field, at);
  unreachable();
}

/** Whether an element with this tag starts at `at`. */
export function isAt(tag: u32, at: usize, limit: usize): bool {
  return at < limit && <u32> load<u8>(at) == tag;
}

/** Checks that an element with this tag starts at `at` and fits before `limit`. Returns its end. */
export function open(tag: u32, at: usize, limit: usize): usize {
  // Nearly every element is well formed and shorter than 128 bytes. The inputs have slack for this read.
  const length = <usize> load<u8>(at, 1);
  const end = at + 2 + length;
  if (<u32> load<u8>(at) == tag && length < LONG_FORM && end <= limit) return end;
  return openLongOrFail(tag, at, limit);
}

function openLongOrFail(tag: u32, at: usize, limit: usize): usize {
  if (at >= limit) fail(Fault.Missing, at);
  if (<u32> load<u8>(at) != tag) fail(Fault.WrongTag, at);
  if (at + 2 > limit || <u32> load<u8>(at, 1) < LONG_FORM) fail(Fault.Truncated, at);
  const digits = <usize> load<u8>(at, 1) - LONG_FORM;
  if (digits == 0 || digits > 4) fail(Fault.BadLength, at + 1);
  const start = at + 2 + digits;
  if (start > limit) fail(Fault.Truncated, at);
  const length = <usize> (bswap<u32>(load<u32>(at, 2)) >> (32 - 8 * <u32> digits));
  if (length < LONG_FORM || load<u8>(at, 2) == 0) fail(Fault.BadLength, at + 1);
  if (length > limit - start) fail(Fault.Truncated, at);
  return start + length;
}

/** As `open`, for the last element of its parent. */
export function openLast(tag: u32, at: usize, limit: usize): void {
  expectEnd(inline.always(open(tag, at, limit)), limit);
}

export function expectEnd(at: usize, limit: usize): void {
  if (at != limit) fail(Fault.Surplus, at);
}

/** Where the contents of an opened element start. */
export function contents(at: usize): usize {
  const length = <usize> load<u8>(at, 1);
  return at + 2 + select<usize>(0, length - LONG_FORM, length < LONG_FORM);
}

/** Opens an INTEGER, which must be written in as few bytes as its value and sign allow. */
export function openInteger(at: usize, limit: usize): usize {
  const end = open(Tag.Integer, at, limit);
  const start = contents(at);
  const firstNineBits = <u32> bswap<u16>(load<u16>(start)) >> 7;
  const padded = end - start > 1 && (firstNineBits == 0 || firstNineBits == 0x1ff);
  if (start == end || padded) fail(Fault.BadInteger, at);
  return end;
}

/** Opens a BIT STRING that is the last element of its parent. Returns where its bits start. */
export function openLastBits(at: usize, limit: usize): usize {
  openLast(Tag.BitString, at, limit);
  const unusedBitCount = contents(at);
  if (unusedBitCount == limit || load<u8>(unusedBitCount) > 7) fail(Fault.BadBitString, at);
  return unusedBitCount + 1;
}
