/** The calling end of a handshake: a car, or the station towards its backend. */

import { isIP } from "node:net";
import type { BackendPolicy, TlsClientOptions } from "../../contracts/ports/tls.ts";
import { cString } from "../libc.ts";
import type { LoadedRoots } from "./certificates.ts";
import { encodeTrustedCaKeys, Extension } from "./extensions.ts";
import { bytesAt, must } from "./native.ts";
import { useVehicleProfile } from "./profile.ts";
import { Control, type Side, type Ssl } from "./ssl.ts";

const OCSP = 1;
const NO_WILDCARDS = 2;

export function clientSide(ssl: Ssl, options: TlsClientOptions): Side {
  const { chain, backendHost, nameRootsBy, versions = backendHost === undefined ? ["1.2"] : ["1.2", "1.3"] } = options;
  if (backendHost === undefined) useVehicleProfile(ssl, versions, versions.includes("1.2"));
  else {
    ssl.allowVersions(versions);
    expectHost(ssl, backendHost, options.backendPolicy?.checksName ?? true);
    if (options.backendPolicy) applyPolicy(ssl, options.backendPolicy);
  }
  const roots = ssl.verifyPeer(options.trust, true);
  if (options.requestStaple) ssl.control(Control.statusType, OCSP);
  if (nameRootsBy && versions.includes("1.3")) ssl.nameRoots(roots);
  ssl.context.keepChains(chain ? [chain] : []);
  if (chain) ssl.present(ssl.context.chain(chain));
  const trustedCaKeys = nameRootsBy && versions.includes("1.2") ? listRoots(roots, nameRootsBy) : undefined;
  return {
    extension: (type) => type === Extension.trustedCaKeys ? trustedCaKeys : undefined,
    credentials: () => ({ chain, staple: receivedStaple(ssl) }),
  };
}

function applyPolicy(ssl: Ssl, { allowsWildcards, suites12, suites13 }: BackendPolicy): void {
  const { c, pointer } = ssl;
  if (!allowsWildcards) c.SSL_set_hostflags(pointer, NO_WILDCARDS);
  if (suites12.length + suites13.length === 0) throw new Error("no cipher suite is allowed");
  if (suites12.length === 0) ssl.allowVersions(["1.3"]);
  else must(c, c.SSL_set_cipher_list(pointer, cString(suites12.join(":"))), "no suite for TLS 1.2 is known");
  if (suites13.length === 0) ssl.allowVersions(["1.2"]);
  else must(c, c.SSL_set_ciphersuites(pointer, cString(suites13.join(":"))), "no suite for TLS 1.3 is known");
}

function expectHost(ssl: Ssl, host: string, checksName: boolean): void {
  // With an empty name, OpenSSL would check none.
  if (host === "") throw new Error("the backend's host name is empty");
  if (checksName) must(ssl.c, ssl.c.SSL_set1_host(ssl.pointer, cString(host)), `${host} is not a host name`);
  // RFC 6066, section 3: an address is not sent as a server name.
  if (isIP(host) === 0) ssl.controlText(Control.serverName, host);
}

function listRoots(roots: LoadedRoots, by: NonNullable<TlsClientOptions["nameRootsBy"]>): Uint8Array<ArrayBuffer> {
  const named = by === "pre_agreed" ? [{ type: by, hex: "" }] : roots.authorities.filter(({ type }) => type === by);
  return new Uint8Array(encodeTrustedCaKeys(named));
}

function receivedStaple(ssl: Ssl): Uint8Array | undefined {
  const out = new BigUint64Array(1);
  const length = Number(ssl.c.controlWithBytes(ssl.pointer, Control.getStatusResponse, 0n, out));
  return length > 0 && out[0] !== 0n ? bytesAt(Deno.UnsafePointer.create(out[0]), length) : undefined;
}
