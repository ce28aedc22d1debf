/** Who does OpenSSL's arithmetic. The tpm2 provider offers all of it, slowly, and is asked only for its own keys. */

import { cString } from "../libc.ts";
import type { OpenSsl } from "./library.ts";
import { must, type Pointer } from "./native.ts";

export const PREFER_TPM = cString("?provider=tpm2,?tpm2.digest!=yes");
const IN_SOFTWARE = cString("?provider=default");
const SIGN_IN_TPM = cString("?tpm2.signature,?tpm2.digest!=yes,?tpm2.cipher!=yes,?tpm2.rand!=yes");
const NO_TPM = "the TPM cannot be used: it takes the package tpm2-openssl, and a TPM at /dev/tpmrm0 or where " +
  "TPM2OPENSSL_TCTI says";

/** A library context. It lasts as long as the process, since each thread that has used it keeps pointers into it. */
export class Providers {
  readonly context: Pointer;
  #hasTpm = false;
  #signsInTpm = false;

  constructor(private readonly c: OpenSsl) {
    using owned = new DisposableStack();
    const context = this.context = owned.adopt(must(c, c.OSSL_LIB_CTX_new()), c.OSSL_LIB_CTX_free);
    must(c, c.OSSL_PROVIDER_load(context, cString("default")));
    this.#prefer(IN_SOFTWARE);
    owned.move();
  }

  /** The context, once the TPM has been added to it. After a failure, the next call tries again. */
  withTpm(): Pointer {
    if (!this.#hasTpm) must(this.c, this.c.OSSL_PROVIDER_load(this.context, cString("tpm2")), NO_TPM);
    this.#hasTpm = true;
    return this.context;
  }

  /**
   * Left to itself, OpenSSL copies the public half out of a key of tpm2-openssl 1.1, and tries to sign with that. Were
   * this always on, the TPM would also have to check the peer's signatures, on curves that it may not have.
   */
  signInTpm(on: boolean): void {
    if (on !== this.#signsInTpm) this.#prefer(on ? SIGN_IN_TPM : IN_SOFTWARE);
    this.#signsInTpm = on;
  }

  /** No property keeps tpm2 out of key agreement, but OpenSSL stays with the provider that it has fetched first. */
  #prefer(properties: Uint8Array): void {
    const { c, context } = this;
    c.EVP_set_default_properties(context, properties);
    c.EVP_KEYMGMT_free(c.EVP_KEYMGMT_fetch(context, cString("EC"), null));
    c.EVP_KEYEXCH_free(c.EVP_KEYEXCH_fetch(context, cString("ECDH"), null));
  }
}

const shared = new Map<OpenSsl, Providers>();

/** Those of all handshakes, which run on the main thread. */
export function handshakeProviders(c: OpenSsl): Providers {
  return shared.getOrInsertComputed(c, () => new Providers(c));
}
