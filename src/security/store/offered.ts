import { Certificate } from "../certificate.ts";
import { readCertificates } from "../certificate_file.ts";
import { CertificateError } from "../errors.ts";
import { certificateNames } from "../names.ts";

/** As much as fits into the 5,500 characters that OCPP has for a certificate. */
const MAX_OFFERED_CERTIFICATE_BYTES = 4096;
const MAX_CHAIN_CERTIFICATES = 16;

/** Certificates from outside, as text or bytes, in any form that `readCertificates` takes. */
export type Offered = string | Uint8Array;

/** Throws a `CertificateError`, whose message begins with `source`. */
export function readOffered(
  offered: Offered,
  source: string = "certificate",
  maxCount: number = MAX_CHAIN_CERTIFICATES,
): Certificate[] {
  const ders = readCertificates(offered, source);
  if (ders.length > maxCount) {
    throw new CertificateError("too-large", source, 0, `${ders.length} certificates, over the limit of ${maxCount}`);
  }
  return ders.map((der) => {
    if (der.length <= MAX_OFFERED_CERTIFICATE_BYTES) return new Certificate(der, source);
    const { text } = certificateNames(der).subject;
    const reason = `"${text}" has ${der.length} bytes, over the limit of ${MAX_OFFERED_CERTIFICATE_BYTES}`;
    throw new CertificateError("too-large", source, MAX_OFFERED_CERTIFICATE_BYTES, reason);
  });
}
