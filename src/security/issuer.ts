/** Who issued whom, among certificates in any order. This says nothing of trust, validity or constraints. */

import { hashCertificate } from "./certificate_hash.ts";
import { WrongIssuerError } from "./errors.ts";
import { certificateNames } from "./names.ts";
import { checkSignature } from "./signature.ts";

/** The DER of a certificate's issuer, and how sure that is. */
export interface FoundIssuer {
  readonly issuer: Uint8Array;
  /** False if the signature is of a kind that cannot be checked here, so only name and key identifier speak for it. */
  readonly signatureChecked: boolean;
}

/** The candidate that issued `certificate`. If none did, a `WrongIssuerError` says why not. */
export function findIssuer(certificate: Uint8Array, candidates: readonly Uint8Array[]): FoundIssuer {
  const wanted = certificateNames(certificate).issuer;
  const verdicts = candidates
    .filter((candidate) => candidates.length === 1 || certificateNames(candidate).subject.key === wanted.key)
    .map((candidate) => judge(certificate, candidate));
  const found = verdicts.filter((verdict): verdict is FoundIssuer => !(verdict instanceof WrongIssuerError));
  if (found.length > 0) return found.find(({ signatureChecked }) => signatureChecked) ?? found[0];
  const absent = `the certificate was issued by "${wanted.text}", and none of the ${candidates.length} has that name`;
  throw verdicts[0] ?? new WrongIssuerError("name", absent);
}

function judge(certificate: Uint8Array, issuer: Uint8Array): FoundIssuer | WrongIssuerError {
  try {
    hashCertificate(certificate, issuer, "SHA256");
  } catch (error) {
    if (error instanceof WrongIssuerError) return error;
    throw error;
  }
  const signature = checkSignature(certificate, issuer);
  if (signature !== "invalid") return { issuer, signatureChecked: signature === "valid" };
  const name = certificateNames(issuer).subject.text;
  return new WrongIssuerError(
    "signature",
    `the key of this "${name}" did not sign the certificate: it is another of that name, or one of the two is damaged`,
  );
}

/** The first certificate that no other of the bundle names as its issuer: of a chain in any order, the leaf. */
export function leafOf(bundle: readonly Uint8Array[]): Uint8Array {
  const names = bundle.map(certificateNames);
  const issuers = new Set(names.filter(({ subject, issuer }) => subject.key !== issuer.key).map((n) => n.issuer.key));
  return bundle.find((_, index) => !issuers.has(names[index].subject.key)) ?? bundle[0];
}
