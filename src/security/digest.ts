import { Algorithm, MAX_CERTIFICATE_BYTES } from "../wasm/hash/abi.ts";
import { hashCore } from "./hash_core.ts";

/** Spelled as in OCPP, which has all but SHA1. That one is for OCSP. */
export const HASH_ALGORITHMS = ["SHA1", "SHA256", "SHA384", "SHA512"] as const;
/** One of `HASH_ALGORITHMS`. */
export type HashAlgorithm = typeof HASH_ALGORITHMS[number];

/** By the hex of the OID's contents. */
export const HASH_OIDS: ReadonlyMap<string, HashAlgorithm> = new Map([
  ["2b0e03021a", "SHA1"],
  ["608648016503040201", "SHA256"],
  ["608648016503040202", "SHA384"],
  ["608648016503040203", "SHA512"],
]);

interface AlgorithmFacts {
  readonly id: Algorithm;
  readonly digestBytes: number;
}

const FACTS = new Map<HashAlgorithm, AlgorithmFacts>([
  ["SHA1", { id: Algorithm.Sha1, digestBytes: 20 }],
  ["SHA256", { id: Algorithm.Sha256, digestBytes: 32 }],
  ["SHA384", { id: Algorithm.Sha384, digestBytes: 48 }],
  ["SHA512", { id: Algorithm.Sha512, digestBytes: 64 }],
]);

export function factsOf(algorithm: HashAlgorithm): AlgorithmFacts {
  const facts = FACTS.get(algorithm);
  if (!facts) {
    throw new RangeError(`unknown hash algorithm "${algorithm}". Choose from: ${HASH_ALGORITHMS.join(", ")}.`);
  }
  return facts;
}

/** The hash of a message of any length. Of a certificate's DER, this is its fingerprint. */
export function digest(algorithm: HashAlgorithm, message: Uint8Array): Uint8Array {
  const { id, digestBytes } = factsOf(algorithm);
  const core = hashCore();
  core.exports.startDigest(id);
  let rest = message;
  for (; rest.length > MAX_CERTIFICATE_BYTES; rest = rest.subarray(MAX_CERTIFICATE_BYTES)) {
    core.put("certificate", rest.subarray(0, MAX_CERTIFICATE_BYTES));
    core.exports.continueDigest(id);
  }
  core.put("certificate", rest);
  core.exports.finishDigest(id, rest.length, message.length);
  return core.bytes.slice(core.output, core.output + digestBytes);
}
