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

/** Reads one message, however its bytes arrive. */
export class HttpReader {
  #bytes: Buffer = Buffer.alloc(0);

  /** Throws an `HttpError`. */
  push(chunk: Uint8Array): HttpMessage | undefined {
    if (this.#bytes.length + chunk.length > MOST_MESSAGE_BYTES) {
      throw new HttpError(`it is longer than ${MOST_MESSAGE_BYTES} bytes`);
    }
    this.#bytes = Buffer.concat([this.#bytes, chunk]);
    return this.#parse(false);
  }

  /** The connection is over, which completes an answer that has given no length. */
  end(): HttpMessage | undefined {
    return this.#parse(true);
  }

  #parse(isOver: boolean): HttpMessage | undefined {
    const headBytes = this.#bytes.indexOf(HEAD_END);
    if (headBytes < 0) return undefined;
    const [start, ...lines] = this.#bytes.toString("latin1", 0, headBytes).split("\r\n");
    if (!/^HTTP\/1\.[01] \d{3}\b| HTTP\/1\.[01]$/.test(start)) throw new HttpError("it is not HTTP");
    const header = (name: string): string | undefined =>
      lines.find((line) => line.toLowerCase().startsWith(`${name}:`))?.slice(name.length + 1).trim();
    const [rest, length] = [this.#bytes.subarray(headBytes + HEAD_END.length), header("content-length")];
    let body: Buffer | undefined;
    if (header("transfer-encoding")?.toLowerCase() === "chunked") body = joinChunks(rest);
    else if (length === undefined) body = isOver || !start.startsWith("HTTP") ? rest : undefined;
    else if (!/^\d+$/.test(length)) throw new HttpError("its length is not a number");
    else if (rest.length >= Number(length)) body = rest.subarray(0, Number(length));
    return body && { start, body: body.toString() };
  }
}

/** Nothing, until the last chunk has come. */
function joinChunks(bytes: Buffer): Buffer | undefined {
  const chunks: Buffer[] = [];
  for (let at = 0, lineEnd; (lineEnd = bytes.indexOf("\r\n", at)) >= 0;) {
    const digits = /^[\da-f]{1,8}(?=;|\s*$)/i.exec(bytes.toString("latin1", at, lineEnd))?.[0];
    if (digits === undefined) throw new HttpError("a chunk has no length");
    const length = parseInt(digits, 16);
    if (length === 0) return Buffer.concat(chunks);
    at = lineEnd + 2 + length + 2;
    if (at > bytes.length) break;
    chunks.push(bytes.subarray(lineEnd + 2, at - 2));
  }
  return undefined;
}
