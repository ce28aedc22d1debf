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
  /** Whether it has renegotiation, metering receipts and services beside charging. */
  readonly features: { readonly renegotiation: boolean; readonly receipts: boolean; readonly services: boolean };
  /** Nothing, for a message that is not a request. Throws `ExiDecodeError`. */
  read(payload: Uint8Array): { readonly sessionId: string; readonly request: Request } | undefined;
  write(sessionId: string, response: Response): Uint8Array;
}
