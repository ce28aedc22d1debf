import type { Schema } from "../../../exi/mod.ts";
import type { Request, Response, TransferMode } from "../messages.ts";

export type ProtocolName = "DIN70121" | "ISO15118D2" | "ISO15118D20";

/** One standard's way to write the conversation down. It maps the wire and decides nothing. */
export interface Dialect {
  readonly protocol: ProtocolName;
  /** As `selected_protocol` reports it. */
  readonly title: string;
  readonly namespace: string;
  readonly version: { readonly major: number; readonly minor: number };
  readonly schema: Schema;
  readonly modes: readonly TransferMode[];
  /** Whether it has renegotiation, metering receipts, services beside charging, and TLS with payment by contract. */
  readonly features: Readonly<Record<"renegotiation" | "receipts" | "services" | "tls", boolean>>;
  /** Nothing, for a message that is not a request. Throws `ExiDecodeError`. */
  read(payload: Uint8Array): { readonly sessionId: string; readonly request: Request } | undefined;
  write(sessionId: string, response: Response): Uint8Array;
}
