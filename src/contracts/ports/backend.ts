/** The way to the operator's backend: a WebSocket, or something that behaves like one. */

import { definePort } from "../../runtime/port.ts";
import type { BackendPolicy, TlsChain, TlsEvents, TlsTrust } from "./tls.ts";

export interface BackendTls extends TlsTrust, Pick<TlsEvents, "keyLog"> {
  /** The operating system's roots are trusted too. */
  readonly systemRoots: boolean;
  /** The station's own certificate. */
  readonly chain?: TlsChain | undefined;
  readonly policy: BackendPolicy;
}

/**
 * A failed dial that bears on security: the backend is not trusted, or it does not take the station, or no TLS fits.
 */
export type DialFault = "untrusted" | "unauthorized" | "tls_version" | "cipher_suite";

export interface BackendAddress {
  /** `ws://` or `wss://`, ending in the station's id, with no credentials in it. */
  readonly url: string;
  /** For HTTP Basic authentication. */
  readonly credentials?: { readonly user: string; readonly password: string };
  /** The `Host` header, where it is not the URL's. */
  readonly hostName?: string;
  /** The connection leaves from an address of this interface, or not at all. */
  readonly networkInterface?: string;
  /** A longer message ends the connection, as soon as its header is read. */
  readonly maxMessageBytes?: number;
  /** For `wss://`. Without it, the runtime's own TLS and roots serve. */
  readonly tls?: BackendTls;
}

/** Nothing is called before `connect` has returned, or after `closed` or `close`. */
export interface BackendListener {
  /** The handshake is done, and the backend has agreed to this one of the offered subprotocols. */
  opened(subprotocol: string): void;
  /** One whole text message, in however many pieces it came. */
  received(text: string): void;
  ponged(): void;
  /** The connection has ended, or never came about. */
  closed(reason: string, fault?: DialFault): void;
}

/** The backend's pings are answered by the port. What is sent while the socket is not open is lost. */
export interface BackendSocket {
  send(text: string): void;
  ping(payload: string): void;
  close(): void;
}

export interface Backend {
  connect(address: BackendAddress, subprotocols: readonly string[], listener: BackendListener): BackendSocket;
}

export const BackendPort = definePort<Backend>("backend");
