/** OCPP's way of naming a certificate, in the contract's spelling. */

import type { CertificateHashData, OCSPRequestData } from "../../contracts/evse_security.ts";
import type { Certificate } from "../certificate.ts";
import { hashCertificate } from "../certificate_hash.ts";

export function hashDataOf(
  certificate: Certificate,
  issuer: Certificate,
  algorithm: CertificateHashData["hash_algorithm"] = "SHA256",
): CertificateHashData {
  const { issuerNameHash, issuerKeyHash, serialNumber } =
    hashCertificate(certificate.der, issuer.der, algorithm).hashData;
  return {
    hash_algorithm: algorithm,
    issuer_name_hash: issuerNameHash,
    issuer_key_hash: issuerKeyHash,
    serial_number: serialNumber,
  };
}

/** The issuer of each certificate of a path, as far as it is known. A root is its own. */
export function withIssuers(path: readonly Certificate[]): { certificate: Certificate; issuer: Certificate }[] {
  return path.flatMap((certificate, index) => {
    const issuer = path[index + 1] ?? (certificate.isRoot ? certificate : undefined);
    return issuer ? [{ certificate, issuer }] : [];
  });
}

/** Whether `wanted` names the first certificate of `path`. Backends differ in case and in leading zeroes. */
export function isNamedBy(path: readonly Certificate[], wanted: CertificateHashData): boolean {
  const [link] = withIssuers(path);
  if (!link) return false;
  const own = hashDataOf(link.certificate, link.issuer, wanted.hash_algorithm);
  return own.issuer_name_hash === wanted.issuer_name_hash.toLowerCase() &&
    own.issuer_key_hash === wanted.issuer_key_hash.toLowerCase() &&
    own.serial_number === wanted.serial_number.toLowerCase().replace(/^(0x)?0*(?=.)/, "");
}

/** What to ask about the certificates of these paths, each once. Nobody is asked about a root. */
export function ocspRequestsFor(paths: readonly (readonly Certificate[])[]): OCSPRequestData[] {
  const requests = new Map<string, OCSPRequestData>();
  for (const { certificate, issuer } of paths.flatMap(withIssuers)) {
    const responder_url = certificate.extensions.ocspUrl;
    if (responder_url === undefined || certificate === issuer) continue;
    requests.set(certificate.fingerprint, { certificate_hash_data: hashDataOf(certificate, issuer), responder_url });
  }
  return [...requests.values()];
}

/** A path from each of its certificates up. */
export function tailsOf(path: readonly Certificate[]): Certificate[][] {
  return path.map((_, index) => path.slice(index));
}
