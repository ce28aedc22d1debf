/** Private keys, in software or in a TPM. */

import type { OpenSsl } from "./library.ts";
import { cString, must, type Pointer, reading, takeReason } from "./native.ts";

const tpmContexts = new Map<OpenSsl, Pointer>();

/**
 * The tpm2 provider also offers hashes, ciphers and random numbers, all slow. In a library context of its own it is
 * asked for nothing but its keys. The context lasts as long as the process, and a failure is tried again.
 */
export function tpmContext(c: OpenSsl): Pointer {
  return tpmContexts.getOrInsertComputed(c, () => {
    using owned = new DisposableStack();
    const context = owned.adopt(must(c, c.OSSL_LIB_CTX_new()), c.OSSL_LIB_CTX_free);
    owned.adopt(must(c, c.OSSL_PROVIDER_load(context, cString("default"))), c.OSSL_PROVIDER_unload);
    const failure = "the TPM cannot be used: it takes the package tpm2-openssl, and a TPM at /dev/tpmrm0 or where " +
      "TPM2OPENSSL_TCTI says";
    must(c, c.OSSL_PROVIDER_load(context, cString("tpm2")), failure);
    owned.move();
    return context;
  });
}

/** The caller frees it. */
export function readKey(c: OpenSsl, pem: string, password: string | undefined): Pointer {
  c.ERR_clear_error();
  const inTpm = pem.includes("BEGIN TSS2 PRIVATE KEY");
  const context = inTpm ? tpmContext(c) : null;
  // With no password at all, OpenSSL would ask for one at the terminal.
  const secret = cString(password ?? "");
  const key = reading(c, cString(pem), (bio) => c.PEM_read_bio_PrivateKey_ex(bio, null, null, secret, context, null));
  if (key !== null) return key;
  const reason = takeReason(c);
  if (inTpm) throw new Error(`the TPM does not take the key, which may be that of another TPM: ${reason}`);
  if (!pem.includes("ENCRYPTED")) throw new Error("the key is not a private key in PEM");
  throw new Error(password ? "the password does not open the key" : "the key is encrypted, and no password is set");
}
