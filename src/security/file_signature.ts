/** The signature of a firmware image, which may be far larger than memory. */

import { constants, createVerify, type KeyObject, type VerifyKeyObjectInput } from "node:crypto";
import type { CertificateFiles } from "../contracts/ports/certificate_files.ts";
import { InputError } from "../runtime/input_error.ts";
import { keyTypeOf } from "./keys.ts";

const SHA256_BYTES = 32;

/** Whether `key` signed the file's SHA-256, by ECDSA, RSA-PSS or RSA PKCS #1 v1.5. */
export async function isFileSigned(
  files: CertificateFiles,
  path: string,
  key: KeyObject | undefined,
  signature: Uint8Array,
): Promise<boolean> {
  const attempts = waysToSign(key).map((options) => ({ options, verifier: createVerify("sha256") }));
  await files.readInPieces(path, (piece) => attempts.forEach(({ verifier }) => verifier.update(piece)));
  return attempts.some(({ options, verifier }) => {
    try {
      return verifier.verify(options, signature);
    } catch {
      return false; // It does not have the form of such a signature.
    }
  });
}

/** OCPP does not say which was used. PSS salts are as long as the hash or, as OpenSSL 3.0 makes them, as long as fit. */
function waysToSign(key: KeyObject | undefined): VerifyKeyObjectInput[] {
  const type = keyTypeOf(key);
  if (key && (type === "P-256" || type === "P-384")) return [{ key }];
  if (!key || type !== "RSA") throw new InputError(`files signed with a key of the kind ${type} cannot be checked`);
  const longestSalt = Math.ceil((key.asymmetricKeyDetails!.modulusLength! - 1) / 8) - SHA256_BYTES - 2;
  const padding = constants.RSA_PKCS1_PSS_PADDING;
  return [{ key }, ...[SHA256_BYTES, longestSalt].map((saltLength) => ({ key, padding, saltLength }))];
}
