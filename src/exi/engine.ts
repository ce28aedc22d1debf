/** The one instance of the WebAssembly engine, and views of its memory, which never moves. */

import { readAsset } from "../platform/files.ts";
import type { Fault, Op } from "../wasm/exi/abi.ts";

interface Exports {
  readonly memory: WebAssembly.Memory;
  decode(step: number, frameBytes: number, length: number): void;
  encode(step: number): number;
  defineStep(step: number, op: Op, bits: number, slot: number, operand: number, marks: number, next: number): void;
  defineValue(step: number, valueBits: number, partition: number): void;
  defineList(step: number, item: number, whenFull: number, max: number, frameBytes: number, marksSlot: number): void;
}

/** Unwinds the engine when it cannot decode. It never leaves this folder. */
export class EngineFault {
  constructor(readonly fault: Fault, readonly bitOffset: number, readonly step: number) {}
}

function fail(fault: Fault, bitOffset: number, step: number): never {
  throw new EngineFault(fault, bitOffset, step);
}

const instance = new WebAssembly.Instance(new WebAssembly.Module(readAsset("exi.wasm")), { host: { fail } });

export const engine = instance.exports as unknown as Exports;

/** Hot code copies these into constants of its own file, which V8 can fold; it cannot do that with an import. */
export const memory = {
  bytes: new Uint8Array(engine.memory.buffer),
  units: new Uint16Array(engine.memory.buffer),
  words: new Int32Array(engine.memory.buffer),
};
