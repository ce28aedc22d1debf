/** Files to and from the servers that a backend names. A URL may hold a password, so no message quotes one. */

import { definePort } from "../../runtime/port.ts";

export const TRANSFER_PROTOCOLS = ["FTP", "FTPS", "HTTP", "HTTPS"] as const;

/** A URL's protocol as OCPP writes it, or nothing if it is no URL. */
export function protocolOf(url: string): string | undefined {
  return URL.parse(url)?.protocol.slice(0, -1).toUpperCase();
}

export interface TransferOrder {
  readonly url: string;
  /** Trusted besides the runtime's own roots. */
  readonly rootsPem: readonly string[];
  readonly signal: AbortSignal;
}

export interface DownloadedFile {
  readonly path: string;
  /** A piece holds only during the call. */
  readInPieces(take: (piece: Uint8Array) => void): Promise<void>;
  discard(): Promise<void>;
}

/** The server has refused the station's credentials. */
export class AccessDenied extends Error {
  override readonly name = "AccessDenied";
}

/** Each call is one attempt, and rejects with the cause. None holds a whole file in memory, or waits for ever. */
export interface Transfers {
  download(order: TransferOrder & { readonly maxBytes: number }): Promise<DownloadedFile>;
  /** `url` is a directory. Over HTTP it is the file's own address, unless it ends in a slash. */
  upload(order: TransferOrder & { readonly fileName: string }, contents: AsyncIterable<Uint8Array>): Promise<void>;
}

export const TransferPort = definePort<Transfers>("transfer");
