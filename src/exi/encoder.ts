/** An object to bytes: the flatteners fill the tape, and the engine writes it out in one call. */

import { MAX_MESSAGE_BYTES, TAPE } from "../wasm/exi/abi.ts";
import { refusal } from "./check.ts";
import { engine } from "./engine.ts";
import { ExiEncodeError } from "./errors.ts";
import { compileFlattener, type Flattener } from "./flatteners.ts";
import type { Grammar, Root } from "./grammar.ts";
import { FRAME_HEAD_WORDS, frameBytes } from "./layout.ts";
import { link } from "./link.ts";
import { takeOutput } from "./output.ts";
import { REJECTED, rewind } from "./tape_writer.ts";

const { encode } = engine;

export class Encoder {
  readonly #firstStep: number;
  readonly #frameBytes: number;
  readonly #flatten: Flattener;

  constructor(private readonly grammar: Grammar, private readonly root: Root) {
    this.#firstStep = link(grammar, root, "write");
    this.#frameBytes = frameBytes(grammar, root);
    this.#flatten = compileFlattener(grammar, root);
  }

  encode(message: unknown): Uint8Array<ArrayBuffer> {
    rewind(this.#frameBytes);
    try {
      this.#flatten(message, (TAPE >> 2) + FRAME_HEAD_WORDS);
    } catch (error) {
      throw error === REJECTED ? this.#explain(message) : error;
    }
    const length = encode(this.#firstStep);
    if (length === 0 || length > MAX_MESSAGE_BYTES) throw this.#explain(message);
    return takeOutput(length);
  }

  #explain(message: unknown): ExiEncodeError {
    return refusal(this.grammar, this.root, message) ??
      new ExiEncodeError("", `is too large: a message has at most ${MAX_MESSAGE_BYTES} bytes`);
  }
}
