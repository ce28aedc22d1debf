/** Text as editors save it. */

import { archiveKindOf } from "./archive.ts";
import { InputError } from "./input_error.ts";

type TextEncoding = "utf-8" | "utf-16le" | "utf-16be";

const COMMENT_OR_STRAY = /(?<=^|[ \t])#.*|\ufffd/gm;
const UTF8_MARK_START = 0xef;

/** The encoding that a text's first bytes show: a byte-order mark, or the zero bytes of ASCII stored as UTF-16. */
export function detectEncoding([first, second]: Uint8Array): TextEncoding {
  if ((first === 0xff && second === 0xfe) || (first > 0 && second === 0)) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || (first === 0 && second > 0)) return "utf-16be";
  return "utf-8";
}

/** What cannot be decoded becomes U+FFFD. That suits PEM, whose blocks may stand amid text of any code page. */
export function decodeLoosely(bytes: Uint8Array): string {
  return new TextDecoder(detectEncoding(bytes)).decode(bytes);
}

/** UTF-8 or UTF-16, with or without a mark and with any line ending, as clean text. Throws an `InputError`. */
export function decodeText(bytes: Uint8Array, name: string): string {
  const archive = archiveKindOf(bytes);
  if (archive) throw new InputError(`${name}: this is a ${archive} file, not text. Unpack it, or save it as text.`);
  const encoding = detectEncoding(bytes);
  const refuse = (text: string, offset: number): never => {
    const place = `${name}:${lineAt(text, offset)}`;
    throw new InputError(`${place}: this line is not ${encoding.toUpperCase()} text. Save the file as UTF-8.`);
  };
  let text: string;
  try {
    text = new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    text = decodeLoosely(bytes);
    // No file says which code page it is in. A wrong guess would spoil a password or a price, but not a comment.
    for (const { 0: found, index } of text.matchAll(COMMENT_OR_STRAY)) if (found === "\ufffd") refuse(text, index);
    const isLegacy = encoding === "utf-8" && !/[\x80-\ufffc]/.test(text) && bytes[0] !== UTF8_MARK_START;
    if (isLegacy) text = new TextDecoder("windows-1252").decode(bytes);
  }
  if (text.includes("\0")) refuse(text, text.indexOf("\0"));
  return withPlainLineEnds(text);
}

/** Several returns before a line feed are one line end, which has been converted more than once. */
export function withPlainLineEnds(text: string): string {
  return text.replace(/\r+\n?/g, (run) => run.endsWith("\n") ? "\n" : "\n".repeat(run.length));
}

/** Each line that is not blank, trimmed, with its number. One at a time, so that a reader can stop at a bad one. */
export function* filledLines(text: string): Generator<[number: number, line: string]> {
  let [number, counted] = [1, 0];
  for (const { 0: line, index } of text.matchAll(/\S[^\n]*/g)) {
    for (; counted < index; counted++) if (text[counted] === "\n") number++;
    counted += line.length;
    yield [number, line.trimEnd()];
  }
}

/** The number of the line that holds `offset`, from 1. */
export function lineAt(text: string, offset: number): number {
  const before = withPlainLineEnds(text.slice(0, offset));
  let line = 1;
  for (let end = before.indexOf("\n"); end >= 0; end = before.indexOf("\n", end + 1)) line++;
  return line;
}

/** A character as JSON's escapes: `\u001b`. */
export function unicodeEscape(character: string): string {
  return character.split("").map((unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`).join("");
}
