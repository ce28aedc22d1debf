/** Private keys, in software or in a TPM. */

import { cString } from "../libc.ts";
import type { OpenSsl } from "./library.ts";
import { type Pointer, reading, takeReason } from "./native.ts";
import { handshakeProviders, PREFER_TPM } from "./providers.ts";

export function isInTpm(keyPem: string): boolean {
  return keyPem.includes("BEGIN TSS2 PRIVATE KEY");
}

/** The caller frees it. */
export function readKey(c: OpenSsl, pem: string, password: string | undefined): Pointer {
  c.ERR_clear_error();
  const inTpm = isInTpm(pem);
  const [context, query] = inTpm ? [handshakeProviders(c).withTpm(), PREFER_TPM] : [null, null];
  // With no password at all, OpenSSL would ask for one at the terminal.
  const secret = cString(password ?? "");
  const key = reading(c, cString(pem), (bio) => c.PEM_read_bio_PrivateKey_ex(bio, null, null, secret, context, query));
  if (key !== null) return key;
  const reason = takeReason(c);
  if (inTpm) throw new Error(`the TPM does not take the key, which may be that of another TPM: ${reason}`);
  if (!pem.includes("ENCRYPTED")) throw new Error("the key is not a private key in PEM");
  throw new Error(password ? "the password does not open the key" : "the key is encrypted, and no password is set");
}
