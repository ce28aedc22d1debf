/**
 * Puts values on the tape, in the shapes that src/wasm/exi/abi.ts describes. Nothing here says what is wrong with a
 * value: the functions only `reject` it, and check.ts then finds the path and the cause.
 */

import { TAPE, TAPE_END } from "../wasm/exi/abi.ts";
import { memory } from "./engine.ts";
import { wideInteger } from "./integers.ts";
import { FRAME_HEAD_WORDS } from "./layout.ts";

const { bytes, words } = memory;
export const REJECTED = Symbol("the value does not fit its type");

let top = TAPE;

export function reject(): never {
  throw REJECTED;
}

/** Empties the tape but for the message's frame. */
export function rewind(frameBytes: number): void {
  top = TAPE + frameBytes;
}

/** `size` is a multiple of four bytes. */
function allocate(size: number): number {
  const address = top;
  top = address + size;
  if (top > TAPE_END) reject();
  return address;
}

/** Also for hex digits, which the engine checks. The length that it stores is in characters. */
export function writeText(value: unknown): number {
  if (typeof value !== "string") reject();
  const length = value.length;
  const address = allocate((length * 2 + 7) & ~3);
  let at = address >> 2;
  let seen = 0;
  for (let index = 1; index < length; index += 2) {
    seen |= words[++at] = value.charCodeAt(index - 1) | value.charCodeAt(index) << 16;
  }
  if (length % 2 === 1) seen |= words[++at] = value.charCodeAt(length - 1);
  const mayHoldSurrogates = (seen & 0x8000_8000) !== 0;
  words[address >> 2] = !mayHoldSurrogates ? length : value.isWellFormed() ? [...value].length : reject();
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
  // Timestamps take this way, which needs no BigInt.
  if (typeof value === "number" && Number.isSafeInteger(value) && value >= 0) {
    words[(address >> 2) + 1] = 0;
    let rest = value;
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

/** Fills the list at the word `list`, and says whether it has any items. */
export function writeList(
  items: unknown,
  list: number,
  maxOccurs: number,
  frameBytes: number,
  writeItem: (item: unknown, at: number) => void,
): boolean {
  if (!Array.isArray(items) || items.length > maxOccurs) reject();
  const count = items.length;
  let frame = words[list] = allocate(count * frameBytes);
  words[list + 1] = frame + (count - 1) * frameBytes;
  words[list + 2] = count;
  for (let index = 0; index < count; index++, frame += frameBytes) {
    words[frame >> 2] = frame + frameBytes;
    writeItem(items[index], (frame >> 2) + FRAME_HEAD_WORDS);
  }
  return count > 0;
}

export function countKeys(object: object): number {
  let count = 0;
  for (const _ in object) count++;
  return count;
}

/** For an object with more keys than fields were found: that is fine if the others are undefined. */
export function rejectUnknownKeys(object: Readonly<Record<string, unknown>>, names: readonly string[]): void {
  for (const key in object) if (object[key] !== undefined && !names.includes(key)) reject();
}
