import { definePort } from "../../runtime/port.ts";

/** A chain, leaf first and without its root, and the leaf's unencrypted key. */
export interface PemIdentity {
  readonly chainPem: string;
  readonly keyPem: string;
}

export interface CarIdentities {
  readonly contract?: PemIdentity | undefined;
  /** Its maker's certificate, with which it can ask for a contract. */
  readonly provisioning?: PemIdentity | undefined;
}

/** What a simulated car has left its factory with. */
export interface CarCredentials extends CarIdentities {
  /** The V2G roots, which vouch for chargers and for the service that sends contracts. */
  readonly rootsPem: string;
  /** What it shows in TLS 1.3. */
  readonly vehicle?: PemIdentity | undefined;
  /** On P-521. Without them, ISO 15118-20 is paid with the other contract. */
  readonly iso20?: CarIdentities | undefined;
}

/** A car without credentials can trust no charger, and so has no TLS. */
export const CarCredentialsPort = definePort<CarCredentials | undefined>("car credentials");
