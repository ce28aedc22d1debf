/**
 * Copies an encoded message out of the engine, where it lies backwards. In Deno a new ArrayBuffer costs as much as all
 * the rest of encoding, so small messages are cut from a shared one, as Node.js does with its Buffers. No byte is ever
 * handed out twice.
 */

import { OUTPUT_END } from "../wasm/exi/abi.ts";
import { memory } from "./engine.ts";

const { bytes } = memory;
const view = new DataView(bytes.buffer);
const POOL_WORDS = 1024;
const MAX_POOLED_BYTES = 256;

let pool = new BigInt64Array(0);
let poolBuffer = pool.buffer;
let usedWords = 0;

export function takeOutput(length: number): Uint8Array<ArrayBuffer> {
  if (length > MAX_POOLED_BYTES) return bytes.slice(OUTPUT_END - length, OUTPUT_END).reverse();
  const count = (length + 7) >> 3;
  // A pool that a caller has transferred has no length, and is replaced too.
  if (usedWords + count > pool.length) {
    pool = new BigInt64Array(POOL_WORDS);
    poolBuffer = pool.buffer;
    usedWords = 0;
  }
  const target = pool;
  const start = usedWords;
  for (let index = 0; index < count; index++) target[start + index] = view.getBigInt64(OUTPUT_END - 8 - index * 8);
  usedWords = start + count;
  return new Uint8Array(poolBuffer, start * 8, length);
}
