/** Certificates: reading them from PEM or DER, finding their issuers, and naming them for OCPP and OCSP. */

export { MAX_CERTIFICATE_BYTES, MAX_SERIAL_BYTES } from "../wasm/hash/abi.ts";
export { MAX_CERTIFICATE_FILE_BYTES, readCertificates } from "./certificate_file.ts";
export { type CertificateHash, type CertificateHashData, hashCertificate } from "./certificate_hash.ts";
export { digest, HASH_ALGORITHMS, type HashAlgorithm } from "./digest.ts";
export { CertificateError, type CertificateErrorCode, WrongIssuerError } from "./errors.ts";
export { findIssuer, type FoundIssuer, leafOf } from "./issuer.ts";
export { certificateNames, type DistinguishedName } from "./names.ts";
