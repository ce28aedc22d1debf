import { unescape } from "node:querystring";
import { Transform, type Writable } from "node:stream";

/** A server that is silent for this long is given up. */
export const SILENCE_MS = 60_000;

export interface Route {
  readonly url: URL;
  /** In place of the runtime's roots. */
  readonly ca: string[] | undefined;
  readonly signal: AbortSignal;
}

export interface OutgoingFile {
  readonly path: string;
  readonly name: string;
  readonly bytes: number;
}

export interface Protocol {
  /** Ends `sink` once the whole file has gone into it. */
  fetch(route: Route, sink: Writable): Promise<void>;
  send(route: Route, file: OutgoingFile): Promise<void>;
}

export function loginOf({ username, password }: URL): { user: string; password: string } | undefined {
  return username + password === "" ? undefined : { user: unescape(username), password: unescape(password) };
}

/** Passes bytes on, and fails at the first one too many. */
export function limitedTo(maxBytes: number): Transform {
  let bytes = 0;
  return new Transform({
    transform(piece: Uint8Array, _, done): void {
      bytes += piece.length;
      done(bytes > maxBytes ? new Error(`the file is larger than the limit of ${maxBytes} bytes`) : null, piece);
    },
  });
}
