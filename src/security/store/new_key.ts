/** The key for a CSR: made here, or in a TPM. */

import { createPublicKey, type KeyObject, sign } from "node:crypto";
import type { KeyType } from "../../contracts/evse_security.ts";
import type { KeyMaker } from "../../contracts/ports/certificate_files.ts";
import { InputError } from "../../runtime/input_error.ts";
import type { Random } from "../../runtime/random.ts";
import { keyFileText, readKey } from "../key_file.ts";
import { generateKey, type SigningHash } from "../keys.ts";

interface NewKey {
  readonly publicKey: KeyObject;
  readonly fileText: string;
  sign(hash: SigningHash | null, message: Uint8Array): Uint8Array | Promise<Uint8Array>;
}

export function softwareKey(type: KeyType, password: string, random: Random): NewKey {
  const privateKey = generateKey(type, random);
  return {
    publicKey: createPublicKey(privateKey),
    fileText: keyFileText(privateKey, password, random),
    sign: (hash, message) => sign(hash, message, privateKey),
  };
}

/** Never falls back on a key in a file: whoever asks for a TPM relies on it. */
export async function tpmKey(type: KeyType, tpm: KeyMaker | undefined): Promise<NewKey> {
  if (!tpm) throw new InputError("a key in a TPM is asked for, but the store has no access to a TPM");
  if (type === "Ed448") throw new InputError("a TPM makes no Ed448 keys");
  const { publicKey, privateKey, pem } = readKey(await tpm.generate(type), "the TPM's new key");
  if (privateKey) throw new InputError("the TPM's provider has made an ordinary key, which the TPM does not guard");
  return { publicKey, fileText: pem, sign: (hash, message) => tpm.sign(pem, hash!, message) };
}
