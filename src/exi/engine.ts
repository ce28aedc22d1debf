/** The one instance of the WebAssembly engine, and views of its memory, which never moves. */

import { readAsset } from "../platform/files.ts";
import type { Fault, Op } from "../wasm/exi/abi.ts";

interface Exports {
  readonly memory: WebAssembly.Memory;
  decode(state: number, rootBytes: number, length: number): void;
  encode(state: number): number;
  defineEvent(at: number, op: Op, code: number, codeBits: number, next: number, nextWhenFull: number): void;
  defineField(at: number, mark: number, slotOffset: number, maxOccurs: number, frameBits: number): void;
  defineValue(at: number, valueBits: number, operand: number, childBytes: number): void;
}

/** Unwinds the engine when it cannot decode. It never leaves this folder. */
export class EngineFault {
  constructor(readonly fault: Fault, readonly bitOffset: number, readonly state: number) {}
}

function fail(fault: Fault, bitOffset: number, state: number): never {
  throw new EngineFault(fault, bitOffset, state);
}

const instance = new WebAssembly.Instance(new WebAssembly.Module(readAsset("exi.wasm")), { host: { fail } });

export const engine = instance.exports as unknown as Exports;
export const bytes = new Uint8Array(engine.memory.buffer);
export const units = new Uint16Array(engine.memory.buffer);
export const words = new Int32Array(engine.memory.buffer);
