/** An HTTP server. Each answer is whole, so nothing ever queues up for a client that reads slowly. */

export interface HttpRequest {
  readonly method: string;
  /** The path and the query, as they were sent. */
  readonly target: string;
  /** The client's IP address. */
  readonly peer: string;
  header(name: string): string | undefined;
  /** Nothing is read until this is called. Gives nothing if the body is longer, or does not arrive. */
  body(maxBytes: number): Promise<Uint8Array | undefined>;
}

export interface HttpResponse {
  readonly status: number;
  readonly headers: Readonly<Record<string, string>>;
  readonly body: Uint8Array | string;
}

export interface HttpOptions {
  readonly address: string;
  /** 0 picks a free one. */
  readonly port: number;
  /** A further connection is closed at once. */
  readonly maxConnections: number;
  readonly maxHeaderBytes: number;
  /** A connection is closed once it has gone this long without taking a whole answer. */
  readonly patienceMs: number;
}

export interface HttpServer {
  readonly port: number;
  /** Ends every connection too. */
  close(): Promise<void>;
}

/** Rejects with an `InputError` if it cannot listen. `answer` must not reject. */
export type ServeHttp = (
  options: HttpOptions,
  answer: (request: HttpRequest) => Promise<HttpResponse>,
) => Promise<HttpServer>;
