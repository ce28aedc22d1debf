/** An object to bytes: the flatteners fill the tape, and the engine writes it out in one call. */

import { MAX_MESSAGE_BYTES, OUTPUT } from "../wasm/exi/abi.ts";
import { refusal } from "./check.ts";
import { bytes, engine } from "./engine.ts";
import { ExiEncodeError } from "./errors.ts";
import { compileFlattener, type Flattener } from "./flatteners.ts";
import type { Grammar, Root } from "./grammar.ts";
import { LinkedGrammar } from "./link.ts";
import { REJECTED, rewind } from "./tape_writer.ts";

export class Encoder {
  readonly #startState: number;
  readonly #flatten: Flattener;

  constructor(private readonly grammar: Grammar, private readonly root: Root) {
    this.#startState = new LinkedGrammar(grammar, root, "write").startState;
    this.#flatten = compileFlattener(grammar, root);
  }

  encode(message: unknown): Uint8Array<ArrayBuffer> {
    rewind();
    try {
      this.#flatten(message);
    } catch (error) {
      throw error === REJECTED ? this.#explain(message) : error;
    }
    const length = engine.encode(this.#startState);
    if (length === 0 || length > MAX_MESSAGE_BYTES) throw this.#explain(message);
    return bytes.slice(OUTPUT, OUTPUT + length);
  }

  #explain(message: unknown): ExiEncodeError {
    return refusal(this.grammar, this.root, message) ??
      new ExiEncodeError("", `is too large: a message has at most ${MAX_MESSAGE_BYTES} bytes`);
  }
}
