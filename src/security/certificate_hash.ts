import { Mismatch, Output } from "../wasm/hash/abi.ts";
import { factsOf, type HashAlgorithm } from "./digest.ts";
import { WrongIssuerError } from "./errors.ts";
import { hashCore } from "./hash_core.ts";
import { certificateNames } from "./names.ts";

/** How OCPP names a certificate. All hex is lower case. */
export interface CertificateHashData<A extends HashAlgorithm = HashAlgorithm> {
  readonly hashAlgorithm: A;
  /** Of the DER of the issuer's name, as it stands in the certificate. */
  readonly issuerNameHash: string;
  /** Of the issuer's public key: the bits alone, without tag, length or the count of unused bits. */
  readonly issuerKeyHash: string;
  /** The number in hex, without `0x` and without leading zeroes. */
  readonly serialNumber: string;
}

/** The names of a certificate in OCPP and in OCSP. */
export interface CertificateHash<A extends HashAlgorithm = HashAlgorithm> {
  readonly hashData: CertificateHashData<A>;
  /** How OCSP names it: the DER of a CertID (RFC 6960, 4.1.1), in hex, so that it can be compared and be a key. */
  readonly certId: string;
}

/**
 * Names a DER certificate for OCPP and for OCSP. A root is its own issuer.
 * Throws a `CertificateError` if either is malformed, and a `WrongIssuerError` if the issuer has another name or key
 * identifier than the certificate asks for. It checks no signature: `findIssuer` does.
 */
export function hashCertificate<A extends HashAlgorithm>(
  certificate: Uint8Array,
  issuer: Uint8Array,
  algorithm: A,
): CertificateHash<A> {
  const { id, digestBytes } = factsOf(algorithm);
  const core = hashCore();
  core.put("certificate", certificate);
  core.put("issuer", issuer);
  const mismatch = core.exports.identify(id, certificate.length, issuer.length);

  // One conversion to hex serves all four results.
  const { bytes, words, output } = core;
  const start = output + Output.CertId;
  const certId = bytes.subarray(start, start + words[(output + Output.CertIdLength) / 4]).toHex();
  const nameHash = 2 * words[(output + Output.NameHashStart) / 4];
  const keyHash = 2 * words[(output + Output.KeyHashStart) / 4];
  const hashData = {
    hashAlgorithm: algorithm,
    issuerNameHash: certId.slice(nameHash, nameHash + 2 * digestBytes),
    issuerKeyHash: certId.slice(keyHash, keyHash + 2 * digestBytes),
    serialNumber: serialText(certId.slice(2 * words[(output + Output.SerialStart) / 4])),
  };
  if (mismatch !== 0) checkMismatch(mismatch, certificate, issuer);
  return { hashData, certId };
}

/** `hex` is two's complement. RFC 5280 forbids negative serials, yet asks readers to cope with them. */
function serialText(hex: string): string {
  if (hex[0] >= "8") return BigInt.asIntN(4 * hex.length, BigInt(`0x${hex}`)).toString(16);
  let start = 0;
  while (start < hex.length - 1 && hex[start] === "0") start++;
  return hex.slice(start);
}

/** Passes only names that are the same but for their encoding. */
function checkMismatch(mismatch: number, certificate: Uint8Array, issuer: Uint8Array): void {
  const wanted = certificateNames(certificate).issuer;
  const given = certificateNames(issuer).subject;
  if (wanted.key !== given.key) {
    throw new WrongIssuerError("name", `the certificate was issued by "${wanted.text}", not by "${given.text}"`);
  }
  if (mismatch & Mismatch.KeyId) {
    throw new WrongIssuerError("key-id", `the certificate was issued by another "${wanted.text}", with another key`);
  }
}
