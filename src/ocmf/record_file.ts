/**
 * Records as people come by them: plain, in base64 or hex as OCPP carries them, or in the transparency software's XML.
 */

import { DOMParser, onErrorStopParsing } from "@xmldom/xmldom";
import { InputError } from "../runtime/input_error.ts";
import { HEADER, MAX_RECORD_CHARACTERS, type OcmfRecord, parseRecord } from "./record.ts";
import { bytesOf } from "./signature.ts";

export const MAX_FILE_BYTES = 4 << 20;
export const MAX_RECORDS = 2000;
/** A record and its key take six. */
export const MAX_XML_TAGS = 20_000;

export interface FoundRecord {
  /** File and line. */
  readonly place: string;
  readonly record: OcmfRecord;
  /** A key that came with it, which by itself proves nothing. */
  readonly key: string | undefined;
}

/** Throws an `InputError` for anything that is not a record, a blank line or a comment: none is passed over unseen. */
export function readRecords(text: string, file: string): FoundRecord[] {
  const found = text.trimStart().startsWith("<") ? fromXml(text, file) : fromLines(text, file, 1);
  if (found.length === 0) throw new InputError(`${file}: there is no OCMF record in it`);
  if (found.length > MAX_RECORDS) throw new InputError(`${file}: more than ${MAX_RECORDS} records. Split the file.`);
  return found;
}

function fromLines(text: string, file: string, line: number): FoundRecord[] {
  const found: FoundRecord[] = [];
  const next = /^[^\S\n]*([^\s#].*)/gm;
  for (let match, counted = 0; found.length <= MAX_RECORDS && (match = next.exec(text)) !== null;) {
    const [whole, content] = match;
    line += text.slice(counted, match.index).split("\n").length - 1;
    counted = match.index;
    const place = `${file}:${line}`;
    const start = match.index + whole.length - content.length;
    const decoded = decode(content.trim());
    const source = decoded ?? text.slice(start, start + 2 * MAX_RECORD_CHARACTERS);
    try {
      const { record, length } = parseRecord(source);
      const [tail, key] = /^[^\S\n]*(?:\|(.+))?$/m.exec(source.slice(length).split("\n", 1)[0]) ?? [];
      if (tail === undefined) throw new InputError("something follows the record on its line");
      found.push({ place, record, key });
      if (decoded === undefined) next.lastIndex = start + length + tail.length;
    } catch (thrown) {
      throw thrown instanceof InputError ? new InputError(`${place}: ${thrown.message}`) : thrown;
    }
  }
  return found;
}

/** A line that holds a whole record in some wrapping. */
function decode(line: string): string | undefined {
  const bare = line.replace(/^(["'])(.*)\1,?$/, "$2");
  if (bare.startsWith(`${HEADER}{\\`)) {
    try {
      return JSON.parse(`"${bare}"`);
    } catch {
      return undefined;
    }
  }
  // A spreadsheet doubles the quotes within a cell.
  if (bare.startsWith(`${HEADER}{""`)) return bare.replaceAll('""', '"');
  if (bare.startsWith(HEADER)) return bare === line ? undefined : bare;
  const bytes = bytesOf(bare);
  return bytes && new TextDecoder().decode(bytes);
}

/** Some backends give the elements without a root, so one is put around them. */
function fromXml(text: string, file: string): FoundRecord[] {
  if (text.split("<", MAX_XML_TAGS + 2).length > MAX_XML_TAGS + 1) {
    throw new InputError(`${file}: more than ${MAX_XML_TAGS} XML tags. Split the file.`);
  }
  let elements;
  try {
    const document = `<root>${text.replace(/<\?xml[^>]*>/, "")}</root>`;
    const root = new DOMParser({ onError: onErrorStopParsing }).parseFromString(document, "text/xml");
    elements = [...root.getElementsByTagName("*")].filter(({ localName }) =>
      /^(signedData|publicKey)$/.test(localName!)
    );
  } catch {
    throw new InputError(`${file}: this is not well-formed XML`);
  }
  return elements.slice(0, 2 * (MAX_RECORDS + 1)).flatMap(
    ({ localName, parentNode, textContent, lineNumber }, index) => {
      if (localName !== "signedData") return [];
      const key = [elements[index + 1], elements[index - 1]]
        .find((other) => other?.localName === "publicKey" && other.parentNode === parentNode)?.textContent?.trim();
      const found = fromLines(textContent ?? "", file, lineNumber ?? 1);
      if (found.length === 0) throw new InputError(`${file}:${lineNumber}: this signedData is empty`);
      return found.map((one) => ({ ...one, key: key || one.key }));
    },
  );
}
