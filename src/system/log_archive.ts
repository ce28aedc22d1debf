/** The station's logs as a .tar.gz, made piece by piece, with no secret in it. */

import { Buffer } from "node:buffer";
import { gzipSync } from "node:zlib";
import type { Period, StoredLog } from "../contracts/ports/host.ts";
import { maskUrls } from "../runtime/secrets.ts";

const BLOCK_BYTES = 512;
const [NAME_BYTES, PREFIX_BYTES] = [100, 155];
/** A line's own time stands at its start, behind a tag at most. */
const DATED = /^.{0,40}?(\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(?:\.\d+)?Z)/;
/** The lines of an NSS key log. */
const TLS_SECRET = /^(CLIENT_RANDOM|[A-Z_]+_SECRET(_\d+)?) [0-9a-f]{64} /i;

export interface Selection extends Period {
  /** Of text. What does not fit is left out, so give the most wanted logs first. */
  readonly maxBytes: number;
  readonly madeAtMs: number;
}

/** Each piece is a gzip member of its own (RFC 1952, section 2.2), so no step holds up the station for long. */
export async function* logArchive(logs: readonly StoredLog[], selection: Selection): AsyncIterable<Uint8Array> {
  let roomBytes = selection.maxBytes;
  for (const log of logs) {
    // A log may have been rotated away since it was listed.
    const pieces = await extract(log, selection).catch(() => []);
    const bytes = pieces.reduce((sum, { length }) => sum + length, 0);
    if (bytes === 0 || bytes > roomBytes) continue;
    roomBytes -= bytes;
    const padding = new Uint8Array(-bytes & (BLOCK_BYTES - 1));
    for (const piece of [tarHeader(log.path, bytes, selection.madeAtMs), ...pieces, padding]) yield gzipSync(piece);
  }
  yield gzipSync(new Uint8Array(2 * BLOCK_BYTES));
}

/** A line with no time of its own goes with the one before it. */
async function extract(log: StoredLog, { fromMs, toMs }: Selection): Promise<Uint8Array[]> {
  const pieces: Uint8Array[] = [];
  const decoder = new TextDecoder();
  let [unfinished, timely, inKey] = ["", true, false];
  const wanted = (line: string): boolean => {
    const atMs = Date.parse(DATED.exec(line)?.[1] ?? "");
    if (!Number.isNaN(atMs)) [timely, inKey] = [fromMs <= atMs && atMs <= toMs, false];
    const secret = inKey || line.includes("PRIVATE KEY-----") || TLS_SECRET.test(line);
    if (line.includes("PRIVATE KEY-----")) inKey = !line.includes("-----END");
    return timely && !secret;
  };
  const take = (lines: string[]): void => {
    const text = lines.filter(wanted).map((line) => `${line}\n`).join("");
    pieces.push(Buffer.from(maskUrls(text)));
  };
  await log.readInPieces((piece) => {
    const lines = (unfinished + decoder.decode(piece, { stream: true })).split("\n");
    unfinished = lines.pop()!;
    take(lines);
  });
  if (unfinished !== "") take([unfinished]);
  return pieces;
}

/** POSIX ustar. Of a name or a directory that is too long, the end is kept. */
function tarHeader(path: string, bytes: number, atMs: number): Uint8Array {
  const header = Buffer.alloc(BLOCK_BYTES);
  const slash = path.lastIndexOf("/");
  const octal = (value: number, digits: number): string => Math.floor(value).toString(8).padStart(digits, "0");
  header.set(Buffer.from(path.slice(slash + 1)).subarray(-NAME_BYTES), 0);
  const numbers = [octal(0o644, 7), octal(0, 7), octal(0, 7), octal(bytes, 11), octal(atMs / 1000, 11)];
  header.write(`${numbers.join("\0")}\0${" ".repeat(8)}0`, NAME_BYTES);
  header.write("ustar\u000000", 257);
  header.set(Buffer.from(path.slice(0, Math.max(0, slash))).subarray(-PREFIX_BYTES), 345);
  header.write(`${octal(header.reduce((sum, byte) => sum + byte, 0), 6)}\0`, 148);
  return header;
}
