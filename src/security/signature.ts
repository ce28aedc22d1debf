/** Whether an issuer's key made a certificate's signature. */

import { Buffer } from "node:buffer";
import { createPublicKey, type KeyObject, verify } from "node:crypto";
import { Span } from "../wasm/hash/abi.ts";
import { walked } from "./hash_core.ts";

export type SignatureVerdict = "valid" | "invalid" | "unsupported";

/** By the hex of the OID's contents (RFC 3279, 4055, 5758 and 8410). */
const SCHEMES: Readonly<Record<string, readonly [keyType: string, hash: string | null]>> = {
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

/** Deno's ECDSA calls a good signature bad when the hash is under half as long as the curve's field. */
const UNVERIFIABLE = new Set(["secp384r1 sha1", "secp521r1 sha1", "secp521r1 sha256"]);

/** Not `X509Certificate.verify`: in Deno it throws for P-521 and rejects good Ed448, the two keys of ISO 15118-20. */
export function checkSignature(certificate: Uint8Array, issuer: Uint8Array): SignatureVerdict {
  const key = publicKeyOf(issuer);
  const core = walked(certificate);
  const scheme = SCHEMES[core.span(Span.SignatureOid).toHex()];
  if (!key || !scheme) return "unsupported";
  const [keyType, hash] = scheme;
  if (key.asymmetricKeyType !== keyType) return "invalid";
  if (UNVERIFIABLE.has(`${key.asymmetricKeyDetails?.namedCurve} ${hash}`)) return "unsupported";
  try {
    return verify(hash, core.span(Span.TbsCertificate), key, core.span(Span.SignatureValue)) ? "valid" : "invalid";
  } catch {
    return "invalid"; // It does not even have the form of a signature.
  }
}

function publicKeyOf(der: Uint8Array): KeyObject | undefined {
  const key = Buffer.from(walked(der).span(Span.SubjectPublicKeyInfo));
  try {
    return createPublicKey({ key, format: "der", type: "spki" });
  } catch {
    return undefined;
  }
}
