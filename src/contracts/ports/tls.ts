/** TLS between car and charger: a `Stream` in, a `Stream` out. It has no timers and waits for nothing. */

import { definePort } from "../../runtime/port.ts";
import type { Stream } from "./ip.ts";

/** 1.2 has the suite of ISO 15118-2, and 1.3 those of ISO 15118-20. */
export type TlsVersion = "1.2" | "1.3";

/** It is given anew for each connection, and parsed only when its text has changed. */
export interface TlsChain {
  /** The leaf first, then each issuer, without the root. */
  readonly certificatesPem: string;
  /** A `TSS2 PRIVATE KEY` is used through the TPM. */
  readonly keyPem: string;
  readonly keyPassword?: string | undefined;
  /** Never sent. A car's `trusted_ca_keys` or `certificate_authorities` names it. */
  readonly rootPem?: string | undefined;
  /** DER, in the order of the certificates. */
  readonly ocspResponses?: readonly (Uint8Array | undefined)[] | undefined;
}

/** Whom the peer's chain must lead to, and when it must be valid. */
export interface TlsTrust {
  readonly rootsPem: string;
  readonly wallTimeMs: number;
}

export interface TlsSession {
  readonly version: TlsVersion;
  /** OpenSSL's name, such as `ECDHE-ECDSA-AES128-SHA256`. */
  readonly cipher: string;
  /** The chain that this side had for the handshake. */
  readonly chain: TlsChain | undefined;
  /** DER and verified, from the leaf to the root. Empty if the peer has shown none. */
  readonly peerCertificates: readonly Uint8Array[];
  /** The OCSP response for the charger's leaf, if one was stapled. It has not been judged. */
  readonly staple: Uint8Array | undefined;
}

/** Neither event comes before `accept` or `connect` has returned and `read` has been called, or after `close`. */
export interface TlsEvents {
  /** Once, before the first data. */
  established(session: TlsSession): void;
  /** At most once, in the handshake or later. The connection is closed, and the reader's `ended` follows. */
  failed(why: string): void;
  /** One line of an NSS key log, without its line end. Whoever has these lines can read the connection. */
  readonly keyLog?: ((line: string) => void) | undefined;
}

export interface TlsServerOptions extends TlsEvents {
  /**
   * The best first. A P-256 key serves TLS 1.2, and a P-521 or Ed448 key serves TLS 1.3. Of those that it can use,
   * the car gets one whose root it has named; then 1.3 goes before 1.2, and then the order here decides.
   */
  readonly chains: readonly TlsChain[];
  /** Both by default. Where 1.3 is named first, or 1.2 is ruled out here or by the car, a P-256 key serves 1.3 too. */
  readonly versions?: readonly TlsVersion[] | undefined;
  /** Asks for the car's certificate, in TLS 1.3 only. One that is shown must be good, even if it is not required. */
  readonly clientTrust?: (TlsTrust & { readonly required: boolean }) | undefined;
}

/** The ways in which `trusted_ca_keys` can name a root (RFC 6066, section 6). */
export type TrustedCaIdentifier = "pre_agreed" | "key_sha1_hash" | "x509_name" | "cert_sha1_hash";

/** What a station asks of its backend, beyond a trusted chain. The suites have OpenSSL's names. */
export interface BackendPolicy {
  readonly checksName: boolean;
  readonly allowsWildcards: boolean;
  /** An empty list rules the version out. */
  readonly suites12: readonly string[];
  readonly suites13: readonly string[];
}

export interface TlsClientOptions extends TlsEvents {
  readonly trust: TlsTrust;
  /** For a backend in place of a charger: the name or address in its certificate. OpenSSL's own suites then apply. */
  readonly backendHost?: string | undefined;
  readonly backendPolicy?: BackendPolicy | undefined;
  /** By default 1.2 for a charger, and both for a backend. */
  readonly versions?: readonly TlsVersion[] | undefined;
  /** Names the roots to the charger: this way in TLS 1.2, and by `certificate_authorities` in TLS 1.3. */
  readonly nameRootsBy?: TrustedCaIdentifier | undefined;
  /** Sends `status_request`. */
  readonly requestStaple?: boolean | undefined;
  /** Shown if the charger asks. */
  readonly chain?: TlsChain | undefined;
}

export type TlsSupport =
  | { readonly available: false; readonly why: string }
  | {
    readonly available: true;
    /** Such as `OpenSSL 3.0.19 27 Jan 2026`. */
    readonly library: string;
    /** Whether a car's `status_request_v2` gets the responses of the whole chain. If not, it is passed over. */
    readonly statusRequestV2: boolean;
  };

/**
 * `accept` and `connect` never throw: all trouble is told through `failed`. Their stream can be used at once, and its
 * `read` starts the handshake. What is written early goes out once that is done. A deadline for it is the caller's.
 * What is left open is freed when the station stops.
 */
export interface Tls {
  /** Opens the library, if nothing has yet. */
  support(): TlsSupport;
  /** Why a chain cannot be used, if so. `accept` passes over such a chain. */
  faultOf(chain: TlsChain): string | undefined;
  accept(stream: Stream, options: TlsServerOptions): Stream;
  connect(stream: Stream, options: TlsClientOptions): Stream;
}

export const TlsPort = definePort<Tls>("tls");
