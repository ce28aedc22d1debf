/** JSON from a wire. V8 parses any depth, but whatever then walks the value would overflow the stack. */

export const MAX_JSON_DEPTH = 32;

/** The message is a clause. Unlike the parser's own, it never quotes the text, which may hold a secret. */
export class JsonError extends Error {
  override readonly name = "JsonError";
}

export const NOT_JSON = "it is not JSON";
export const TOO_DEEP = `it is nested deeper than ${MAX_JSON_DEPTH} levels`;

/** Throws a `JsonError`. The depth is looked at before anything is built. */
export function parseJson(text: string): unknown {
  const nesting = new Nesting();
  for (let at = 0; at < text.length; at++) nesting.step(text[at]);
  try {
    return JSON.parse(text);
  } catch {
    throw new JsonError(NOT_JSON);
  }
}

/** Nothing, for what `parseJson` refuses. */
export function tryJson(text: string): unknown {
  try {
    return parseJson(text);
  } catch {
    return undefined;
  }
}

/** Follows the brackets of a JSON text, a character at a time. */
export class Nesting {
  depth = 0;
  #inString = false;
  #escaped = false;

  /** Whether `character` stands outside the strings. Throws a `JsonError` at the first level too many. */
  step(character: string): boolean {
    if (this.#inString) {
      this.#inString = this.#escaped || character !== '"';
      this.#escaped = !this.#escaped && character === "\\";
      return false;
    }
    if (character === '"') this.#inString = true;
    else if (character === "]" || character === "}") this.depth--;
    else if ((character === "[" || character === "{") && ++this.depth > MAX_JSON_DEPTH) throw new JsonError(TOO_DEEP);
    return true;
  }
}
