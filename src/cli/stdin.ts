import { describeFileError } from "../platform/files.ts";
import { stdinChunks } from "../platform/process.ts";
import { InputError } from "../runtime/input_error.ts";
import { sizeText } from "../runtime/size_text.ts";
import { detectEncoding, withPlainLineEnds } from "../runtime/text.ts";

/** A line that is typed to `sil --live` or to `device`. */
export const MAX_TYPED_CHARACTERS = 4000;
/** What goes on for this long without a line end is not text, and may never end. */
export const MAX_UNBROKEN_CHARACTERS = 64 << 20;

/** In place of one that is too long stands the complaint, so that no part of it is taken for the whole. */
export type Line = string | InputError;

/** Each line of standard input, as soon as it is whole. Throws an `InputError` if there is no reading on. */
export async function* stdinLines(
  maxCharacters: number = MAX_TYPED_CHARACTERS,
  chunks: AsyncIterable<Uint8Array> = stdinChunks(),
): AsyncGenerator<Line> {
  let [line, length] = ["", 0];
  const whole = (): Line =>
    length > maxCharacters ? new InputError(`a line has at most ${maxCharacters} characters`) : line;
  for await (const text of textOf(chunks)) {
    for (const [index, part] of text.split("\n").entries()) {
      if (index > 0) {
        yield whole();
        [line, length] = ["", 0];
      }
      length += part.length;
      if (length <= maxCharacters) line += part;
    }
    if (length > MAX_UNBROKEN_CHARACTERS) {
      throw new InputError(`standard input: there is no line end within ${sizeText(MAX_UNBROKEN_CHARACTERS)}`);
    }
  }
  yield whole();
}

/** In the encoding that the first two bytes show, and with plain line ends. */
async function* textOf(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<string> {
  let decoder: TextDecoder | undefined;
  let start = new Uint8Array();
  let afterReturn = false;
  try {
    for await (let chunk of chunks) {
      if (!decoder) {
        chunk = start = Uint8Array.from([...start, ...chunk]);
        if (start.length < 2) continue;
        decoder = new TextDecoder(detectEncoding(start));
      }
      const text = decoder.decode(chunk, { stream: true });
      if (text === "") continue;
      yield withPlainLineEnds(afterReturn ? text.replace(/^\r*\n/, "") : text);
      afterReturn = text.endsWith("\r");
    }
  } catch (error) {
    throw new InputError(`standard input: ${describeFileError(error)}`);
  }
  yield decoder?.decode() ?? withPlainLineEnds(new TextDecoder().decode(start));
}
