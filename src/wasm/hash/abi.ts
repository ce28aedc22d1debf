/** What the hash core and its host (src/security/hash_core.ts) agree on. Both compile this file. */

/** The largest certificate that is read. It is also the size of each of the core's two inputs. */
export const MAX_CERTIFICATE_BYTES = 65536;

/** The longest serial number that is read. RFC 5280 allows 20 bytes, but some authorities exceed that. */
export const MAX_SERIAL_BYTES = 64;

export enum Algorithm {
  Sha1,
  Sha256,
  Sha384,
  Sha512,
}

export enum Fault {
  Missing,
  Truncated,
  WrongTag,
  BadLength,
  Surplus,
  BadInteger,
  BadBitString,
  SerialTooLong,
}

/** The part of a certificate (RFC 5280, 4.1) that was being read. */
export enum Field {
  Certificate,
  TbsCertificate,
  Version,
  SerialNumber,
  Signature,
  Issuer,
  Validity,
  Subject,
  SubjectPublicKeyInfo,
  UniqueId,
  Extensions,
  SignatureAlgorithm,
  SignatureValue,
}

/** What the walk notes of a certificate. Each is two 32-bit addresses, its start and its end; both zero if absent. */
export enum Span {
  /** With tag and length, as are the four that follow. */
  TbsCertificate,
  SerialNumber,
  Issuer,
  Subject,
  SubjectPublicKeyInfo,
  /** Contents only, as are all that follow. A BIT STRING's count of unused bits is left out. */
  PublicKey,
  AuthorityKeyId,
  SubjectKeyId,
  SignatureOid,
  SignatureValue,
  Count,
}

/** How a certificate fails to point at its supposed issuer. These are bits. */
export enum Mismatch {
  NameBytes = 1,
  KeyId = 2,
}

/** The output, in bytes from its start. Four 32-bit words say where the parts of the CertID that follows them lie. */
export enum Output {
  NameHashStart = 0,
  KeyHashStart = 4,
  SerialStart = 8,
  CertIdLength = 12,
  CertId = 16,
  Size = 272,
}
