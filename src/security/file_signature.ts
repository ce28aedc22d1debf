/** The signature of a firmware image, which may be far larger than memory. */

import { constants, createHash, createVerify, type KeyObject, type VerifyKeyObjectInput } from "node:crypto";
import type { CertificateFiles } from "../contracts/ports/certificate_files.ts";
import { InputError } from "../runtime/input_error.ts";
import { keyTypeOf } from "./keys.ts";
import { signsShortDigest } from "./signature.ts";

const SHA256_BYTES = 32;

interface Attempt {
  update(piece: Uint8Array): void;
  accepts(signature: Uint8Array): boolean;
}

/** Whether `key` signed the file's SHA-256, by ECDSA, RSA-PSS or RSA PKCS #1 v1.5. */
export async function isFileSigned(
  files: Pick<CertificateFiles, "readInPieces">,
  path: string,
  key: KeyObject | undefined,
  signature: Uint8Array,
): Promise<boolean> {
  const attempts = attemptsWith(key);
  await files.readInPieces(path, (piece) => attempts.forEach(({ update }) => update(piece)));
  return attempts.some(({ accepts }) => {
    try {
      return accepts(signature);
    } catch {
      return false; // It does not have the form of such a signature.
    }
  });
}

/** OCPP does not say which was used. A PSS salt is as long as the hash or, from OpenSSL 3.0, as long as fits. */
function attemptsWith(key: KeyObject | undefined): Attempt[] {
  const type = keyTypeOf(key);
  if (key && (type === "P-256" || type === "P-384")) return [attempt({ key })];
  if (key && type === "P-521") {
    const hash = createHash("sha256");
    return [{ update: (piece) => hash.update(piece), accepts: (given) => signsShortDigest(key, hash.digest(), given) }];
  }
  if (!key || type !== "RSA") throw new InputError(`files signed with a key of the kind ${type} cannot be checked`);
  const longestSalt = Math.ceil((key.asymmetricKeyDetails!.modulusLength! - 1) / 8) - SHA256_BYTES - 2;
  const padding = constants.RSA_PKCS1_PSS_PADDING;
  return [{ key }, ...[SHA256_BYTES, longestSalt].map((saltLength) => ({ key, padding, saltLength }))].map(attempt);
}

function attempt(options: VerifyKeyObjectInput): Attempt {
  const verifier = createVerify("sha256");
  return { update: (piece) => verifier.update(piece), accepts: (signature) => verifier.verify(options, signature) };
}
