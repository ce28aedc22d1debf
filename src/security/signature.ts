/** Whether a key made the signature on a certificate, a CSR or an OCSP response. */

import { Buffer } from "node:buffer";
import { constants, createHash, createPublicKey, type KeyObject, verify } from "node:crypto";
import { Span } from "../wasm/hash/abi.ts";
import { readCount, readDer, readOid, Tag } from "./der.ts";
import { HASH_OIDS } from "./digest.ts";
import { walked } from "./hash_core.ts";
import { nistCurves } from "./libraries.ts";

export type SignatureVerdict = "valid" | "invalid" | "unsupported";

/** By the hex of the OID's contents (RFC 3279, 4055, 5758 and 8410). */
export const SCHEMES: Readonly<Record<string, readonly [keyType: string, hash: string | null]>> = {
  "2a864886f70d010105": ["rsa", "sha1"],
  "2a864886f70d01010b": ["rsa", "sha256"],
  "2a864886f70d01010c": ["rsa", "sha384"],
  "2a864886f70d01010d": ["rsa", "sha512"],
  "2a8648ce3d0401": ["ec", "sha1"],
  "2a8648ce3d040302": ["ec", "sha256"],
  "2a8648ce3d040303": ["ec", "sha384"],
  "2a8648ce3d040304": ["ec", "sha512"],
  "2b6570": ["ed25519", null],
  "2b6571": ["ed448", null],
};
const RSA_PSS_OID = "2a864886f70d01010a";
const DEFAULT_SALT_BYTES = 20;

/** Deno's ECDSA calls a good signature bad when the hash is under half as long as the curve's field. */
const BEYOND_DENO = new Set(["secp384r1 sha1", "secp521r1 sha1", "secp521r1 sha256"]);

/** Not `X509Certificate.verify`: in Deno it throws for P-521 and rejects good Ed448, the two keys of ISO 15118-20. */
export function checkSignature(certificate: Uint8Array, issuer: Uint8Array): SignatureVerdict {
  const key = publicKeyFrom(walked(issuer).span(Span.SubjectPublicKeyInfo));
  const core = walked(certificate);
  const algorithm = core.span(Span.SignatureOid).toHex();
  if (algorithm === RSA_PSS_OID) return checkSigned(certificate, key);
  return check(algorithm, core.span(Span.TbsCertificate), core.span(Span.SignatureValue), key);
}

/** For any SEQUENCE that begins with what is signed, the algorithm and the signature. */
export function checkSigned(der: Uint8Array, key: KeyObject | undefined): SignatureVerdict {
  try {
    const [signed, { children: [algorithm, parameters] }, { contents }] = readDer(der).children;
    const signature = contents.subarray(1);
    if (readOid(algorithm) !== RSA_PSS_OID) return check(readOid(algorithm), signed.bytes, signature, key);
    const [hashId, salt] = [0, 2].map((n) => parameters.children.find(({ tag }) => tag === Tag.Explicit + n));
    const hash = hashId && HASH_OIDS.get(readOid(hashId.children[0].children[0]));
    if (!key || !hash || hash === "SHA1") return "unsupported";
    const saltLength = salt ? readCount(salt.children[0]) : DEFAULT_SALT_BYTES;
    const options = { key, padding: constants.RSA_PKCS1_PSS_PADDING, saltLength };
    const isValid = key.asymmetricKeyType?.startsWith("rsa") && verify(hash, signed.bytes, options, signature);
    return isValid ? "valid" : "invalid";
  } catch {
    return "invalid";
  }
}

function check(algorithm: string, signed: Uint8Array, signature: Uint8Array, key?: KeyObject): SignatureVerdict {
  if (!key || !SCHEMES[algorithm]) return "unsupported";
  const [keyType, hash] = SCHEMES[algorithm];
  if (key.asymmetricKeyType !== keyType) return "invalid";
  try {
    const isValid = BEYOND_DENO.has(`${key.asymmetricKeyDetails?.namedCurve} ${hash}`)
      ? signsShortDigest(key, createHash(hash!).update(signed).digest(), signature)
      : verify(hash, signed, key, signature);
    return isValid ? "valid" : "invalid";
  } catch {
    return "invalid"; // It does not even have the form of a signature.
  }
}

/** ECDSA on P-384 or P-521, in JavaScript. Throws for a signature that is not DER. */
export function signsShortDigest(key: KeyObject, digest: Uint8Array, signature: Uint8Array): boolean {
  const curve = nistCurves()[key.asymmetricKeyDetails?.namedCurve === "secp384r1" ? "p384" : "p521"];
  const point = readDer(key.export({ format: "der", type: "spki" })).children[1].contents.subarray(1);
  return curve.verify(signature, digest, point, { prehash: false, lowS: false, format: "der" });
}

export function usesSha1(algorithm: string): boolean {
  return SCHEMES[algorithm]?.[1] === "sha1";
}

/** From a SubjectPublicKeyInfo. Nothing, if it is damaged or of a kind that Deno does not have. */
export function publicKeyFrom(publicKeyInfo: Uint8Array): KeyObject | undefined {
  try {
    return createPublicKey({ key: Buffer.from(publicKeyInfo), format: "der", type: "spki" });
  } catch {
    return undefined;
  }
}
