/** Reads bits from the input, and hands out the tape that the decoded values go to. */

import { Fault, INPUT, TAPE, TAPE_END } from "./abi";
import { fail } from "./host";

let position: u32 = 0;
let endPosition: u32 = 0;
let tapeTop: u32 = 0;
let currentState: u32 = 0;

export function startReading(length: u32): void {
  position = 0;
  endPosition = length * 8;
  tapeTop = TAPE;
}

export function noteState(state: u32): void {
  currentState = state;
}

export function refuse(fault: Fault): void {
  if (position > endPosition) fail(Fault.Truncated, endPosition, currentState);
  else fail(fault, max<i32>(position - 1, 0), currentState);
  unreachable();
}

export function requireBits(count: u64): void {
  if (<u64> position + count <= endPosition) return;
  position = endPosition + 1;
  refuse(Fault.Truncated);
}

export function readBits(count: u32): u32 {
  const bytes = v128.load64_zero(position >> 3, INPUT);
  const window = i64x2.extract_lane(
    i8x16.shuffle(bytes, bytes, 7, 6, 5, 4, 3, 2, 1, 0, 15, 14, 13, 12, 11, 10, 9, 8),
    0,
  );
  const value = <u32> ((<u64> window << (position & 7)) >> 32 >> (32 - count));
  position += count;
  return value;
}

export function readUnsigned(maxBits: u32): u32 {
  let value: u64 = 0;
  for (let shift: u64 = 0; shift < 35; shift += 7) {
    const octet = readBits(8);
    value |= <u64> (octet & 0x7f) << shift;
    if (octet >= 0x80) continue;
    if (value >> maxBits == 0) return <u32> value;
    break;
  }
  refuse(Fault.IntegerTooLarge);
  return 0;
}

export function allocate(bytes: u32): u32 {
  const address = tapeTop;
  tapeTop = address + ((bytes + 3) & ~3);
  if (tapeTop > <u32> TAPE_END) refuse(Fault.TooLarge);
  return address;
}
