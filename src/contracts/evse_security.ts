/** The certificate store. Certificates travel as PEM text, and OCSP responses as base64 of their DER. */

import { z } from "zod";
import { command, defineInterface } from "../runtime/interface.ts";

export const CaCertificateType = z.enum(["V2G", "MO", "CSMS", "MF"]);
export type CaCertificateType = z.infer<typeof CaCertificateType>;

/** The station has leaves of its own for `V2G` and `CSMS`. Those of `MO` and `MF` are only ever verified. */
export const LeafCertificateType = z.enum(["CSMS", "V2G", "MF", "MO"]);
export type LeafCertificateType = z.infer<typeof LeafCertificateType>;

export const CertificateType = z.enum([
  "V2GRootCertificate",
  "MORootCertificate",
  "CSMSRootCertificate",
  "V2GCertificateChain",
  "MFRootCertificate",
]);
export type CertificateType = z.infer<typeof CertificateType>;

/** The kinds of key of ISO 15118: P-256 for -2, the other two for -20. */
export const KeyType = z.enum(["P-256", "P-521", "Ed448"]);
export type KeyType = z.infer<typeof KeyType>;

export const InstallCertificateResult = z.enum([
  "InvalidSignature",
  "InvalidCertificateChain",
  "InvalidFormat",
  "InvalidCommonName",
  "NoRootCertificateInstalled",
  "Expired",
  "CertificateStoreMaxLengthExceeded",
  /** Also for a leaf whose private key the store does not hold. */
  "WriteError",
  "Accepted",
]);
export type InstallCertificateResult = z.infer<typeof InstallCertificateResult>;

export const CertificateValidationResult = z.enum([
  "Valid",
  /** Sound, but a certificate on the path has expired or is not valid yet. */
  "Expired",
  /** The signature on a CA's certificate is wrong. */
  "InvalidSignature",
  /** It leads to no installed root: it is foreign or incomplete. Central validation may still accept it. */
  "IssuerNotFound",
  "InvalidLeafSignature",
  /** It breaks a constraint: CA flag, key usage, path length, names, or an unknown critical extension. */
  "InvalidChain",
  /** It cannot be read, or is signed in a way that cannot be checked. */
  "Unknown",
]);
export type CertificateValidationResult = z.infer<typeof CertificateValidationResult>;

export const DeleteCertificateResult = z.enum(["Accepted", "Failed", "NotFound"]);
export type DeleteCertificateResult = z.infer<typeof DeleteCertificateResult>;

/** Given out in lower case with SHA256. Taken in any case and algorithm, and with leading zeroes in the serial. */
export const CertificateHashData = z.object({
  hash_algorithm: z.enum(["SHA256", "SHA384", "SHA512"]),
  issuer_name_hash: z.string(),
  issuer_key_hash: z.string(),
  serial_number: z.string(),
});
export type CertificateHashData = z.infer<typeof CertificateHashData>;

/** A root with the sub-CAs installed under it; or a V2G leaf with its sub-CAs, the nearest first. */
export const CertificateHashDataChain = z.object({
  certificate_type: CertificateType,
  certificate_hash_data: CertificateHashData,
  child_certificate_hash_data: z.array(CertificateHashData).optional(),
});
export type CertificateHashDataChain = z.infer<typeof CertificateHashDataChain>;

export const OCSPRequestData = z.object({ certificate_hash_data: CertificateHashData, responder_url: z.string() });
export type OCSPRequestData = z.infer<typeof OCSPRequestData>;

const OCSPRequestDataList = z.object({ ocsp_request_data_list: z.array(OCSPRequestData) });

export const CertificateOCSP = z.object({
  hash: CertificateHashData,
  ocsp_path: z.string().optional(),
  /** Denali's: the response itself. Both are absent if none is cached, or if its nextUpdate has passed. */
  ocsp_response: z.string().optional(),
});
export type CertificateOCSP = z.infer<typeof CertificateOCSP>;

/** A leaf of the station's own. It holds secrets: never log or publish it. */
export const CertificateInfo = z.object({
  /** The path of the private key. */
  key: z.string(),
  /** The PEM of the installed root that the chain leads to, if there is one. */
  certificate_root: z.string().optional(),
  /** The path of a file with the leaf and its sub-CAs. */
  certificate: z.string().optional(),
  /** The path of a file with the leaf alone. */
  certificate_single: z.string().optional(),
  /** Of `chain_pem`. */
  certificate_count: z.number().int(),
  password: z.string().optional(),
  /** With `include_ocsp`: in the order of `chain_pem`, for each certificate whose issuer is known. */
  ocsp: z.array(CertificateOCSP).optional(),
  /** Denali's: the leaf, then each sub-CA upwards, without the root. */
  chain_pem: z.string(),
  /** Denali's: an unencrypted `PRIVATE KEY`, or the `TSS2 PRIVATE KEY` of a TPM. */
  key_pem: z.string(),
  /** Denali's. */
  key_in_tpm: z.boolean(),
  /** Denali's: a `KeyType`, or another kind such as `P-384` or `RSA`. */
  key_type: z.string(),
});
export type CertificateInfo = z.infer<typeof CertificateInfo>;

export const GetCertificateInfoStatus = z.enum([
  "Accepted",
  /** The station has no leaves of this type. */
  "Rejected",
  "NotFound",
  /** There are leaves, but none is valid now. */
  "NotFoundValid",
  "PrivateKeyNotFound",
]);
export type GetCertificateInfoStatus = z.infer<typeof GetCertificateInfoStatus>;

export const GetCertificateSignRequestResult = z.object({
  status: z.enum(["Accepted", "InvalidRequestedType", "KeyGenError", "GenerationError"]),
  csr: z.string().optional(),
});
export type GetCertificateSignRequestResult = z.infer<typeof GetCertificateSignRequestResult>;

export const CertificateStoreUpdate = z.object({
  operation: z.enum(["Installed", "Deleted"]),
  leaf_certificate_type: LeafCertificateType.optional(),
  ca_certificate_type: CaCertificateType.optional(),
});
export type CertificateStoreUpdate = z.infer<typeof CertificateStoreUpdate>;

const leafQuery = {
  certificate_type: LeafCertificateType,
  /** Which files the paths name, where a leaf is there in both forms. */
  encoding: z.enum(["DER", "PEM"]),
  include_ocsp: z.boolean(),
};

/** A TPM can take many seconds to make a key, and a firmware image as long to be read. */
const SLOW_DEADLINE_MS = 120_000;

/** A command that changes the store answers once the change is durable. The cause of each refusal is logged. */
export const EvseSecurity = defineInterface({
  name: "evse_security",
  summary: "The store of certificates and keys.",
  commands: {
    /** Adds to the CAs of that type. Only a root becomes an anchor. */
    install_ca_certificate: command({ certificate: z.string(), certificate_type: CaCertificateType }, {
      result: InstallCertificateResult,
    }),
    /** A CA takes its installed sub-CAs along, a V2G leaf its key. Fails for the CSMS leaf and the last CSMS root. */
    delete_certificate: command({ certificate_hash_data: CertificateHashData }, { result: DeleteCertificateResult }),
    /** The answer to a CSR: a lone leaf, or a chain in any order. One that is not valid yet waits for its day. */
    update_leaf_certificate: command({ certificate_chain: z.string(), certificate_type: LeafCertificateType }, {
      result: InstallCertificateResult,
    }),
    /** Against the roots of all these types. A contract may chain to either: give `["MO", "V2G"]`. No revocation. */
    verify_certificate: command({ certificate_chain: z.string(), certificate_types: z.array(LeafCertificateType) }, {
      result: CertificateValidationResult,
    }),
    get_installed_certificates: command({ certificate_types: z.array(CertificateType) }, {
      result: z.object({
        status: z.enum(["Accepted", "NotFound"]),
        certificate_hash_data_chain: z.array(CertificateHashDataChain),
      }),
    }),
    /** For the V2G leaves in use and their sub-CAs, as far as they name a responder. */
    get_v2g_ocsp_request_data: command({}, { result: OCSPRequestDataList }),
    /** Leaf first. A certificate that names no responder, or whose issuer is not at hand, is left out. */
    get_mo_ocsp_request_data: command({ certificate_chain: z.string() }, { result: OCSPRequestDataList }),
    /**
     * About a certificate of the store, or of a chain lately given to `get_mo_ocsp_request_data`. A response that is
     * damaged, stale, not about that certificate, or not signed for its issuer is dropped.
     */
    update_ocsp_cache: command({ certificate_hash_data: CertificateHashData, ocsp_response: z.string() }),
    /** Denali's: whether a cached response calls a certificate of this contract's chain revoked. Nobody is asked. */
    is_contract_revoked: command({ certificate_chain: z.string() }, { result: z.boolean() }),
    is_ca_certificate_installed: command({ certificate_type: CaCertificateType }, { result: z.boolean() }),
    generate_certificate_signing_request: command({
      certificate_type: LeafCertificateType,
      country: z.string(),
      organization: z.string(),
      common: z.string(),
      use_tpm: z.boolean(),
      /** Denali's. P-256 if left out. */
      key_type: KeyType.optional(),
    }, { result: GetCertificateSignRequestResult, deadlineMs: SLOW_DEADLINE_MS }),
    /** The newest leaf that is valid now and has its key. For V2G, one with a P-256 key comes before any other. */
    get_leaf_certificate_info: command(leafQuery, {
      result: z.object({ status: GetCertificateInfoStatus, info: CertificateInfo.optional() }),
    }),
    /** The same for each root and kind of key, the best first. */
    get_all_valid_certificates_info: command(leafQuery, {
      result: z.object({ status: GetCertificateInfoStatus, info: z.array(CertificateInfo) }),
    }),
    /** The path of a PEM bundle, or "" if no CA of the type is installed. */
    get_verify_file: command({ certificate_type: CaCertificateType }, { result: z.string() }),
    /** The same; but where the CAs are a directory, that directory, with the hashed names that OpenSSL looks for. */
    get_verify_location: command({ certificate_type: CaCertificateType }, { result: z.string() }),
    /** Denali's: the PEM of each root of that type, for a TLS library to trust. */
    get_root_certificates: command({ certificate_type: CaCertificateType }, { result: z.array(z.string()) }),
    /** Whole days until the leaf, or a successor that is already installed, expires. 0 if there is no valid one. */
    get_leaf_expiry_days_count: command({ certificate_type: LeafCertificateType }, { result: z.number().int() }),
    /** ECDSA, RSA-PSS or RSA PKCS #1 over SHA-256. Whether the signer is trusted is for `verify_certificate` to say. */
    verify_file_signature: command({ file_path: z.string(), signing_certificate: z.string(), signature: z.string() }, {
      result: z.boolean(),
      deadlineMs: SLOW_DEADLINE_MS,
    }),
  },
  variables: {
    /**
     * Ask for the leaves anew on each. A leaf type is also reported as `Installed` when the clock or a new OCSP
     * response changes what `get_all_valid_certificates_info` gives.
     */
    certificate_store_update: CertificateStoreUpdate,
  },
});
