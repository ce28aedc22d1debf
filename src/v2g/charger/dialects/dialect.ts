import type { Schema } from "../../../exi/mod.ts";
import type { ServiceName } from "../../iso20.ts";
import type { Request, Response, TransferMode } from "../messages.ts";

export type ProtocolName = "DIN70121" | "ISO15118D2" | "ISO15118D20";

interface Reading {
  /** As `selected_protocol` reports it. */
  readonly title: string;
  readonly namespace: string;
  readonly version: { readonly major: number; readonly minor: number };
  /** By payload type. A packet of any other type is skipped. */
  readonly schemas: Readonly<Partial<Record<number, Schema>>>;
  /** Whether it has renegotiation, metering receipts, services beside charging, and TLS with payment by contract. */
  readonly features: Readonly<Record<"renegotiation" | "receipts" | "services" | "tls", boolean>>;
  /** Nothing, for a message that is not a request. Throws `ExiDecodeError`. */
  read(payload: Uint8Array, schema: Schema): { readonly sessionId: string; readonly request: Request } | undefined;
}

/** DIN 70121 or ISO 15118-2, whose responses are nearly the same. */
export interface EarlyDialect extends Reading {
  readonly protocol: "DIN70121" | "ISO15118D2";
  readonly modes: readonly TransferMode[];
  write(sessionId: string, response: Response): Uint8Array;
}

/** Its responses have little in common with those, and are in `iso20/responses.ts`. */
export interface Iso20Dialect extends Reading {
  readonly protocol: "ISO15118D20";
  readonly services: readonly ServiceName[];
}

/** One standard's way to write the conversation down. It maps the wire and decides nothing. */
export type Dialect = EarlyDialect | Iso20Dialect;
