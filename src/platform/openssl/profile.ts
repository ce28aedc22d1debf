/** The suites, groups and signatures of ISO 15118. */

import type { TlsVersion } from "../../contracts/ports/tls.ts";
import { cString } from "../libc.ts";
import { must } from "./native.ts";
import { Control, type Ssl } from "./ssl.ts";

/** ISO 15118-2 also names the suite with static ECDH. OpenSSL has dropped it, and some cars fail if it is picked. */
const TLS12_SUITE = cString("ECDHE-ECDSA-AES128-SHA256");
const TLS13_SUITES = cString("TLS_AES_256_GCM_SHA384:TLS_CHACHA20_POLY1305_SHA256");
const MIDDLEBOX_COMPATIBILITY = 1n << 20n;

/** `p256` lets TLS 1.3 agree on a key with that curve too. */
export function useVehicleProfile(ssl: Ssl, versions: readonly TlsVersion[], p256: boolean): void {
  const { c, pointer } = ssl;
  const tls13 = versions.includes("1.3");
  ssl.allowVersions(versions);
  must(c, c.SSL_set_ciphersuites(pointer, TLS13_SUITES));
  must(c, c.SSL_set_cipher_list(pointer, TLS12_SUITE));
  ssl.controlText(Control.groups, [...tls13 ? ["P-521", "X448"] : [], ...p256 ? ["P-256"] : []].join(":"));
  ssl.controlText(Control.signatures, `${tls13 ? "ecdsa_secp521r1_sha512:ed448:" : ""}ecdsa_secp256r1_sha256`);
  c.SSL_clear_options(pointer, MIDDLEBOX_COMPATIBILITY);
}
