/** As much of HTTP/1.1 as a meter speaks: one request and one answer on each connection. */

import { Buffer } from "node:buffer";

/** Head and body together. A meter's longest answer is a few kilobytes. */
export const MOST_MESSAGE_BYTES = 64 * 1024;
const HEAD_END = "\r\n\r\n";

export interface HttpMessage {
  /** The request line or the status line. */
  readonly start: string;
  readonly body: string;
}

/** The bytes are not HTTP, or are too many. */
export class HttpError extends Error {
  override readonly name = "HttpError";
}

export function encodeHttp({ start, body }: HttpMessage, headers: Readonly<Record<string, string>> = {}): Uint8Array {
  const all = { ...headers, "Content-Length": Buffer.byteLength(body), "Connection": "close" };
  const lines = Object.entries(all).map(([name, value]) => `${name}: ${value}`);
  return new TextEncoder().encode([start, ...lines].join("\r\n") + HEAD_END + body);
}

interface Head {
  readonly start: string;
  readonly length: number | "chunked" | undefined;
}

/** Reads one message, however its bytes arrive. What has been parsed is let go of, so none is parsed twice. */
export class HttpReader {
  #receivedBytes = 0;
  #rest: Buffer = Buffer.alloc(0);
  #head: Head | undefined;
  readonly #chunks: Buffer[] = [];

  /** Throws an `HttpError`. */
  push(bytes: Uint8Array): HttpMessage | undefined {
    checkLength(this.#receivedBytes += bytes.length);
    this.#rest = Buffer.concat([this.#rest, bytes]);
    return this.#parse(false);
  }

  /** The connection is over, which completes an answer that has given no length. */
  end(): HttpMessage | undefined {
    return this.#parse(true);
  }

  #parse(isOver: boolean): HttpMessage | undefined {
    this.#head ??= this.#takeHead();
    if (this.#head === undefined) return undefined;
    const { start, length } = this.#head;
    let body: Buffer | undefined;
    if (length === "chunked") body = this.#takeChunks();
    else if (length === undefined) body = isOver || !start.startsWith("HTTP") ? this.#rest : undefined;
    else if (this.#rest.length >= length) body = this.#rest.subarray(0, length);
    return body && { start, body: body.toString() };
  }

  #takeHead(): Head | undefined {
    const headBytes = this.#rest.indexOf(HEAD_END);
    if (headBytes < 0) return undefined;
    const [start, ...lines] = this.#rest.toString("latin1", 0, headBytes).split("\r\n");
    this.#rest = this.#rest.subarray(headBytes + HEAD_END.length);
    if (!/^HTTP\/1\.[01] \d{3}\b| HTTP\/1\.[01]$/.test(start)) throw new HttpError("it is not HTTP");
    const header = (name: string): string | undefined =>
      lines.find((line) => line.toLowerCase().startsWith(`${name}:`))?.slice(name.length + 1).trim();
    if (header("transfer-encoding")?.toLowerCase() === "chunked") return { start, length: "chunked" };
    const length = header("content-length");
    if (length === undefined) return { start, length };
    if (!/^\d+$/.test(length)) throw new HttpError("its length is not a number");
    return { start, length: checkLength(Number(length)) };
  }

  /** Nothing, until the last chunk has come. */
  #takeChunks(): Buffer | undefined {
    for (let lineEnd; (lineEnd = this.#rest.indexOf("\r\n")) >= 0;) {
      const digits = /^[\da-f]{1,8}(?=;|\s*$)/i.exec(this.#rest.toString("latin1", 0, lineEnd))?.[0];
      if (digits === undefined) throw new HttpError("a chunk has no length");
      const length = checkLength(parseInt(digits, 16));
      if (length === 0) return Buffer.concat(this.#chunks);
      const end = lineEnd + 2 + length + 2;
      if (end > this.#rest.length) break;
      this.#chunks.push(this.#rest.subarray(lineEnd + 2, end - 2));
      this.#rest = this.#rest.subarray(end);
    }
    return undefined;
  }
}

function checkLength(bytes: number): number {
  if (bytes > MOST_MESSAGE_BYTES) throw new HttpError(`it is longer than ${MOST_MESSAGE_BYTES} bytes`);
  return bytes;
}
