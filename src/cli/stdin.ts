import { stdinChunks } from "../platform/process.ts";
import { detectEncoding } from "../runtime/text.ts";

/** Each line as soon as it is whole. One that is too long is cut, so that it cannot fill the memory. */
export async function* stdinLines(maxCharacters: number): AsyncGenerator<string> {
  let line = "";
  let afterReturn = false;
  for await (const text of stdinText()) {
    if (text === "") continue;
    const [first, ...others] = (afterReturn ? text.replace(/^\r*\n/, "") : text).split(/\r+\n|\r|\n/);
    afterReturn = text.endsWith("\r");
    if (line.length <= maxCharacters) line += first;
    for (const next of others) {
      yield line;
      line = next;
    }
  }
  yield line;
}

/** Standard input as text, in the encoding that its first two bytes show. */
async function* stdinText(): AsyncGenerator<string> {
  let decoder: TextDecoder | undefined;
  let start = new Uint8Array();
  for await (let chunk of stdinChunks()) {
    if (!decoder) {
      chunk = start = Uint8Array.from([...start, ...chunk]);
      if (start.length < 2) continue;
      decoder = new TextDecoder(detectEncoding(start));
    }
    yield decoder.decode(chunk, { stream: true });
  }
  yield decoder?.decode() ?? new TextDecoder().decode(start);
}
