/** Reads from the tape the values that do not fit in a slot. src/wasm/exi/abi.ts describes their shapes. */

import { bytes, units, words } from "./engine.ts";

const EXACT_DIGITS = 7; // 49 bits, which a number holds exactly.
const utf16 = new TextDecoder("utf-16le", { ignoreBOM: true });

export function readText(address: number): string {
  const length = words[address >> 2];
  const at = (address >> 1) + 2;
  if (length === 16) return sixteenUnits(at);
  if (length < 16) return sixteenUnits(at).slice(0, length);
  return utf16.decode(units.subarray(at, at + length));
}

/** Every message has a session id of 16 digits, and no other way to make a short string comes near this one. */
function sixteenUnits(at: number): string {
  const u = units;
  // deno-fmt-ignore
  return String.fromCharCode(
    u[at], u[at + 1], u[at + 2], u[at + 3], u[at + 4], u[at + 5], u[at + 6], u[at + 7],
    u[at + 8], u[at + 9], u[at + 10], u[at + 11], u[at + 12], u[at + 13], u[at + 14], u[at + 15],
  );
}

export function readBase64(address: number): string {
  return bytes.subarray(address + 4, address + 4 + words[address >> 2]).toBase64();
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
