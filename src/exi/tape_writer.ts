/**
 * Puts values on the tape, in the shapes that src/wasm/exi/abi.ts describes. Each function gives the word for a slot.
 * None says what is wrong with a value: they only `reject` it, and check.ts then finds the path and the cause.
 */

import { TAPE, TAPE_END } from "../wasm/exi/abi.ts";
import { bytes, units, words } from "./engine.ts";
import { wideInteger } from "./integers.ts";

export const REJECTED = Symbol("the value does not fit its type");

let top = TAPE;

export function reject(): never {
  throw REJECTED;
}

export function rewind(): void {
  top = TAPE;
}

/** `size` is a multiple of four bytes. */
export function allocate(size: number): number {
  const address = top;
  top = address + size;
  if (top > TAPE_END) reject();
  return address;
}

export function writeText(value: unknown): number {
  if (typeof value !== "string") reject();
  const address = allocate((value.length * 2 + 7) & ~3);
  const at = (address >> 1) + 2;
  words[address >> 2] = value.length;
  let seen = 0;
  for (let index = 0; index < value.length; index++) seen |= units[at + index] = value.charCodeAt(index);
  if (seen >= 0xd800 && !value.isWellFormed()) reject();
  return address;
}

export function writeBase64(value: unknown): number {
  const binary = parseBase64(value) ?? reject();
  const address = allocate((binary.length + 7) & ~3);
  words[address >> 2] = binary.length;
  bytes.set(binary, address + 4);
  return address;
}

export function parseBase64(value: unknown): Uint8Array | undefined {
  try {
    return Uint8Array.fromBase64(value as string);
  } catch {
    return undefined;
  }
}

export function writeDigits(value: unknown, signed: boolean, bits: number): number {
  const address = allocate(8);
  if (Number.isSafeInteger(value) && (value as number) >= 0) {
    words[(address >> 2) + 1] = 0;
    let rest = value as number;
    do words[allocate(4) >> 2] = rest & 127; while ((rest = Math.floor(rest / 128)) > 0);
  } else {
    const integer = wideInteger(value) ?? reject();
    let rest = integer < 0n ? ~integer : integer;
    if ((integer < 0n && !signed) || rest >> BigInt(bits) > 0n) reject();
    words[(address >> 2) + 1] = Number(integer < 0n);
    do words[allocate(4) >> 2] = Number(rest & 127n); while ((rest >>= 7n) > 0n);
  }
  words[address >> 2] = (top - address - 8) >> 2;
  return address;
}
