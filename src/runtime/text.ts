import { InputError } from "./input_error.ts";

export type TextEncoding = "utf-8" | "utf-16le" | "utf-16be";

/** The encoding that a text's first bytes show: a byte-order mark, or the zero bytes of ASCII stored as UTF-16. */
export function detectEncoding([first, second]: Uint8Array): TextEncoding {
  if ((first === 0xff && second === 0xfe) || (first > 0 && second === 0)) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || (first === 0 && second > 0)) return "utf-16be";
  return "utf-8";
}

/** A text file as editors save it (UTF-8 or UTF-16, with or without a mark, any line ending), as clean text. */
export function decodeText(bytes: Uint8Array, name: string): string {
  const encoding = detectEncoding(bytes);
  try {
    return withPlainLineEnds(new TextDecoder(encoding, { fatal: true }).decode(bytes));
  } catch {
    const readable = withPlainLineEnds(new TextDecoder(encoding).decode(bytes));
    const line = readable.slice(0, readable.indexOf("\ufffd")).split("\n").length;
    throw new InputError(`${name}:${line}: this line is not ${encoding.toUpperCase()} text. Save the file as UTF-8.`);
  }
}

function withPlainLineEnds(text: string): string {
  return text.replace(/\r+\n|\r/g, "\n");
}
