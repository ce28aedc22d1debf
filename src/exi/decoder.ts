/** Bytes to an object: the engine fills the tape in one call, and the builders read it. */

import { Fault, INPUT, MAX_MESSAGE_BYTES, TAPE } from "../wasm/exi/abi.ts";
import { type Builder, compileBuilder } from "./builders.ts";
import { engine, EngineFault, memory } from "./engine.ts";
import { type DecodeFault, ExiDecodeError } from "./errors.ts";
import type { Grammar, Root } from "./grammar.ts";
import { FRAME_HEAD_WORDS, frameBytes } from "./layout.ts";
import { link } from "./link.ts";
import { pathAt } from "./steps.ts";

const { bytes } = memory;
const { decode } = engine;

const FAULTS: Readonly<Record<Fault, readonly [DecodeFault, string]>> = {
  [Fault.Truncated]: ["truncated", "the message is cut short"],
  [Fault.BadHeader]: ["bad-header", "an EXI message starts with the byte 80"],
  [Fault.UnexpectedEvent]: ["unexpected-event", "the schema does not allow what follows"],
  [Fault.BadEnumeration]: ["bad-enumeration", "a value is not in its enumeration"],
  [Fault.IntegerTooLarge]: ["integer-too-large", "an integer is too large for its type"],
  [Fault.BadCharacter]: ["bad-character", "a character is not in Unicode"],
  [Fault.BadStringReference]: ["bad-string-reference", "a reference to a string that has not been sent"],
  [Fault.TooLarge]: ["too-large", "the message holds too many values"],
};

export class Decoder {
  readonly #firstStep: number;
  readonly #frameBytes: number;
  readonly #build: Builder;

  constructor(grammar: Grammar, root: Root) {
    this.#firstStep = link(grammar, root, "read");
    this.#frameBytes = frameBytes(grammar, root);
    this.#build = compileBuilder(grammar, root);
  }

  decode(input: Uint8Array): unknown {
    if (input.length > MAX_MESSAGE_BYTES) {
      throw new ExiDecodeError("too-large", MAX_MESSAGE_BYTES, `a message has at most ${MAX_MESSAGE_BYTES} bytes`);
    }
    bytes.set(input, INPUT);
    try {
      decode(this.#firstStep, this.#frameBytes, input.length);
    } catch (error) {
      throw error instanceof EngineFault ? explain(error) : error;
    }
    return this.#build((TAPE >> 2) + FRAME_HEAD_WORDS);
  }
}

function explain({ fault, bitOffset, step }: EngineFault): ExiDecodeError {
  const [code, problem] = FAULTS[fault];
  const path = fault === Fault.BadHeader ? "" : pathAt(step);
  return new ExiDecodeError(code, bitOffset >> 3, path ? `${problem}, near ${path}` : problem);
}
