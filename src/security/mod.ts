/** Certificates: reading, hashing, verifying and issuing them, and the store that keeps a station's. */

import { resolve } from "node:path";
import { diskFiles } from "../platform/certificate_files.ts";
import { systemRandom } from "../platform/random.ts";
import { systemTime } from "../platform/time.ts";
import { CertificateStore, type StoreOptions } from "./store/store.ts";

export type { CertificateDirectory, CertificateFiles, KeyMaker } from "../contracts/ports/certificate_files.ts";
export { diskFiles } from "../platform/certificate_files.ts";
export { systemRandom } from "../platform/random.ts";
export { seededRandom } from "../runtime/random.ts";
export { MAX_CERTIFICATE_BYTES, MAX_SERIAL_BYTES } from "../wasm/hash/abi.ts";
export { Certificate, pemOf } from "./certificate.ts";
export { MAX_CERTIFICATE_FILE_BYTES, readCertificates } from "./certificate_file.ts";
export { type CertificateHash, type CertificateHashData, hashCertificate } from "./certificate_hash.ts";
export { type ChainVerdict, type Trust, verifyChain } from "./chain.ts";
export { readCsr, type SigningRequest } from "./csr.ts";
export { DevPki, type DevPkiOptions } from "./dev_pki/dev_pki.ts";
export { DEV_EMAID, type RoleName } from "./dev_pki/roles.ts";
export { digest, HASH_ALGORITHMS, type HashAlgorithm } from "./digest.ts";
export { CertificateError, type CertificateErrorCode, WrongIssuerError } from "./errors.ts";
export { findIssuer, type FoundIssuer, leafOf } from "./issuer.ts";
export { type CertificateOrder, type Credential, issueCertificate, type Subject } from "./issuing.ts";
export { readKey, type StoredKey } from "./key_file.ts";
export { generateKey, keyTypeOf } from "./keys.ts";
export { certificateNames, type DistinguishedName } from "./names.ts";
export { makeOcspResponse, type OcspAnswer, type OcspOrder, OcspResponse } from "./ocsp.ts";
export type { Outcome } from "./store/outcome.ts";
export { CertificateStore, type StoreOptions } from "./store/store.ts";

/** The store in `directory`, which holds `ca/` and `client/`. The clock and the chance are the system's by default. */
export function openCertificateStore(directory: string, options: Partial<StoreOptions> = {}): CertificateStore {
  const { clock = systemTime(), random = systemRandom } = options;
  const locate = (path: string): string => resolve(directory, path);
  return new CertificateStore({ files: diskFiles(), locate }, { ...options, clock, random });
}
