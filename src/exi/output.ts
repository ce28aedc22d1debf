/**
 * Copies an encoded message out of the engine. In Deno a new ArrayBuffer costs more than all the rest of encoding, so
 * small messages are cut from a shared one, as Node.js does with its Buffers. No byte is ever handed out twice.
 */

import { OUTPUT } from "../wasm/exi/abi.ts";
import { bytes, words } from "./engine.ts";

const POOL_WORDS = 2048;
const MAX_POOLED_BYTES = 256;

let pool = new Int32Array(0);
let poolBuffer = pool.buffer;
let usedWords = 0;

export function takeOutput(length: number): Uint8Array<ArrayBuffer> {
  if (length > MAX_POOLED_BYTES) return bytes.slice(OUTPUT, OUTPUT + length);
  const count = (length + 3) >> 2;
  // A pool that a caller has transferred has no length, and is replaced too.
  if (usedWords + count > pool.length) {
    pool = new Int32Array(POOL_WORDS);
    poolBuffer = pool.buffer;
    usedWords = 0;
  }
  const target = pool;
  const start = usedWords;
  for (let index = 0; index < count; index++) target[start + index] = words[(OUTPUT >> 2) + index];
  usedWords = start + count;
  return new Uint8Array(poolBuffer, start * 4, length);
}
