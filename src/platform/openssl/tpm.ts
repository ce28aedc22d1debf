/** Keys that are made in a TPM and never leave it. The station goes on charging while the TPM thinks. */

import type { KeyType } from "../../contracts/evse_security.ts";
import type { KeyMaker } from "../../contracts/ports/certificate_files.ts";
import { Turns } from "../../runtime/turns.ts";
import { cString } from "../libc.ts";
import { LIBSSL, type OpenSsl, openSsl } from "./library.ts";
import { must, newBio, type Pointer, written } from "./native.ts";
import { PREFER_TPM, Providers } from "./providers.ts";

/** That of RSA-4096. */
const MOST_SIGNATURE_BYTES = 512;

/** Neither `library` nor the TPM is opened before a key is asked for. */
export function tpmKeyMaker(library: string = LIBSSL): KeyMaker {
  // A connection to a TPM takes one caller at a time, so this has one of its own, and jobs wait their turn.
  let providers: Providers | undefined;
  const turns = new Turns();

  function inTurn<Result>(job: (c: OpenSsl, context: Pointer) => Promise<Result>): Promise<Result> {
    return turns.take(() => {
      const c = openSsl(library);
      c.ERR_clear_error();
      providers ??= new Providers(c);
      return job(c, providers.withTpm());
    });
  }

  return {
    generate: (type) => inTurn((c, context) => generate(c, context, type)),
    sign: (keyPem, hash, message) => inTurn((c, context) => sign(c, context, keyPem, hash, message)),
  };
}

async function generate(c: OpenSsl, context: Pointer, type: KeyType): Promise<string> {
  if (type === "Ed448") throw new Error("tpm2-openssl makes no Ed448 keys: ask for P-256 or P-521");
  using owned = new DisposableStack();
  const failure = `the TPM does not make a ${type} key`;
  const generator = must(c, c.EVP_PKEY_CTX_new_from_name(context, cString("EC"), PREFER_TPM), failure);
  owned.adopt(generator, c.EVP_PKEY_CTX_free);
  must(c, c.EVP_PKEY_keygen_init(generator), failure);
  must(c, c.EVP_PKEY_CTX_set_group_name(generator, cString(type)), failure);
  const made = new BigUint64Array(1);
  if (await c.generateKey(generator, made) !== 1) throw new Error(failure);
  const key = owned.adopt(Deno.UnsafePointer.create(made[0]), c.EVP_PKEY_free);
  return new TextDecoder().decode(written(c, (bio) => c.PEM_write_bio_PrivateKey(bio, key, null, null, 0, null, null)));
}

async function sign(c: OpenSsl, context: Pointer, pem: string, hash: string, message: Uint8Array): Promise<Uint8Array> {
  using owned = new DisposableStack();
  const [bio, text] = [owned.adopt(newBio(c), c.BIO_free), cString(pem)];
  c.BIO_write(bio, text, text.length);
  const key = owned.adopt(await c.readKey(bio, null, null, cString(""), context, PREFER_TPM), c.EVP_PKEY_free);
  if (key === null) throw new Error("the TPM does not take the key, which may be that of another TPM");
  const signer = owned.adopt(must(c, c.EVP_MD_CTX_new()), c.EVP_MD_CTX_free);
  const failure = `the TPM does not sign with ${hash}`;
  must(c, c.EVP_DigestSignInit_ex(signer, null, cString(hash), context, PREFER_TPM, key, null), failure);
  const signature = new Uint8Array(MOST_SIGNATURE_BYTES);
  const length = BigUint64Array.of(BigInt(signature.length));
  if (await c.sign(signer, signature, length, message, BigInt(message.length)) !== 1) throw new Error(failure);
  return signature.slice(0, Number(length[0]));
}
