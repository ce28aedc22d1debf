/** TCP to a device on the station's own network, such as a meter. */

import { definePort } from "../../runtime/port.ts";
import type { Stream } from "./ip.ts";

export interface LanAddress {
  readonly host: string;
  readonly port: number;
  /** Asks for TLS, and trusts only this certificate, whatever name it bears. A simulation does without TLS. */
  readonly pinned?: { readonly pem: string; readonly validAtMs: number } | undefined;
}

export interface LanEvents {
  data(bytes: Uint8Array): void;
  /** Once, and never after `close`: the connection could not be made, is broken, or was ended by the device. */
  ended(cause: string): void;
}

export type LanConnection = Pick<Stream, "write" | "close">;

/** The connection takes writes at once, and tells of nothing before it is returned. A deadline is the caller's. */
export type Lan = (to: LanAddress, events: LanEvents) => LanConnection;

/** TCP to a device on the local network. */
export const LanPort = definePort<Lan>("lan");
