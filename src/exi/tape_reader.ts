/** Reads from the tape the values that take more than a word. src/wasm/exi/abi.ts describes their shapes. */

import { memory } from "./engine.ts";
import { FRAME_HEAD_WORDS } from "./layout.ts";

const { bytes, units, words } = memory;
const EXACT_DIGITS = 7; // 49 bits, which a number holds exactly.
const SHORT_TEXT_UNITS = 80;
const HEX = Uint8Array.from("0123456789ABCDEF", (digit) => digit.charCodeAt(0));
const utf16 = new TextDecoder("utf-16le", { ignoreBOM: true });

/** An array of each length. A `TextDecoder` costs more to call than a short text takes to copy through one. */
const codeArrays = Array.from({ length: SHORT_TEXT_UNITS + 1 }, (_, length) => Array.from({ length }, () => 0));

export function readText(address: number): string {
  const length = words[address >> 2];
  const at = (address >> 1) + 2;
  if (length > SHORT_TEXT_UNITS) return utf16.decode(units.subarray(at, at + length));
  const codes = codeArrays[length];
  for (let index = 0; index < length; index++) codes[index] = units[at + index];
  return String.fromCharCode.apply(null, codes);
}

export function readHex(address: number): string {
  const length = words[address >> 2];
  if (length > 8) return binaryAt(address).toHex().toUpperCase();
  // Every message has a session id of up to eight bytes, and this is the fastest way to make its string.
  const a = words[(address >> 2) + 1];
  const b = words[(address >> 2) + 2];
  // deno-fmt-ignore
  const digits = String.fromCharCode(
    HEX[a >> 4 & 15], HEX[a & 15], HEX[a >> 12 & 15], HEX[a >> 8 & 15],
    HEX[a >> 20 & 15], HEX[a >> 16 & 15], HEX[a >> 28 & 15], HEX[a >> 24 & 15],
    HEX[b >> 4 & 15], HEX[b & 15], HEX[b >> 12 & 15], HEX[b >> 8 & 15],
    HEX[b >> 20 & 15], HEX[b >> 16 & 15], HEX[b >> 28 & 15], HEX[b >> 24 & 15],
  );
  return length === 8 ? digits : digits.slice(0, length * 2);
}

export function readBase64(address: number): string {
  return binaryAt(address).toBase64();
}

function binaryAt(address: number): Uint8Array {
  return bytes.subarray(address + 4, address + 4 + words[address >> 2]);
}

/** A 64-bit integer: a number if that is exact, and otherwise a decimal string. */
export function readLong(address: number): number | string {
  const at = address >> 2;
  if (words[at] > EXACT_DIGITS) {
    const decimal = readDecimal(address);
    return Number.isSafeInteger(Number(decimal)) ? Number(decimal) : decimal;
  }
  let magnitude = 0;
  for (let index = words[at] - 1; index >= 0; index--) magnitude = magnitude * 128 + words[at + 2 + index];
  return words[at + 1] ? -magnitude - 1 : magnitude;
}

export function readDecimal(address: number): string {
  const at = address >> 2;
  let magnitude = 0n;
  for (let index = words[at] - 1; index >= 0; index--) magnitude = magnitude << 7n | BigInt(words[at + 2 + index]);
  return String(words[at + 1] ? ~magnitude : magnitude);
}

/** `list` and the argument of `readItem` are indices into the words. */
export function readList(list: number, readItem: (at: number) => unknown): unknown[] {
  let frame = words[list] >> 2;
  const items = [readItem(frame + FRAME_HEAD_WORDS)];
  while ((frame = words[frame] >> 2) !== 0) items.push(readItem(frame + FRAME_HEAD_WORDS));
  return items;
}
