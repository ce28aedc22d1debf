/** Making keys and signing with them. */

import { Buffer } from "node:buffer";
import { createPrivateKey, type KeyObject, sign } from "node:crypto";
import type { KeyType } from "../contracts/evse_security.ts";
import { InputError } from "../runtime/input_error.ts";
import type { Random } from "../runtime/random.ts";
import { bits, count, element, octets, oid, sequence, Tag } from "./der.ts";
import { SCHEMES } from "./signature.ts";

const EC_KEY_OID = "2a8648ce3d0201";
const ED448_OID = "2b6571";
const ED448_SECRET_BYTES = 57;

/** The orders are from SEC 2. */
const CURVES = {
  "P-256": {
    id: "2a8648ce3d030107",
    order: "ffffffff00000000ffffffffffffffffbce6faada7179e84f3b9cac2fc632551",
  },
  "P-521": {
    id: "2b81040023",
    order: `01${"ff".repeat(32)}fa51868783bf2f966b7fcc0148f709a5d03bb5c9b8899c47aebb6fb71e91386409`,
  },
};

const TYPE_NAMES: Readonly<Record<string, string>> = {
  prime256v1: "P-256",
  secp384r1: "P-384",
  secp521r1: "P-521",
  ed25519: "Ed25519",
  ed448: "Ed448",
  rsa: "RSA",
};

export type SigningHash = "sha256" | "sha384" | "sha512";
const HASH_BY_TYPE: Readonly<Record<string, SigningHash>> = { "P-384": "sha384", "P-521": "sha512" };

/** A private key that is as secret as `random` is: a seeded source gives the same key again. */
export function generateKey(type: KeyType, random: Random): KeyObject {
  const [algorithm, secret] = type === "Ed448"
    ? [sequence(oid(ED448_OID)), octets(random.bytes(ED448_SECRET_BYTES))]
    : [sequence(oid(EC_KEY_OID), oid(CURVES[type].id)), sequence(count(1), octets(scalar(CURVES[type].order, random)))];
  const key = Buffer.from(sequence(count(0), algorithm, octets(secret)));
  return createPrivateKey({ key, format: "der", type: "pkcs8" });
}

/** Drawn again until it is in range, so that no value is likelier than another. */
function scalar(orderHex: string, random: Random): Uint8Array {
  for (;;) {
    const candidate = random.bytes(orderHex.length / 2);
    candidate[0] &= parseInt(orderHex.slice(0, 2), 16);
    if (candidate.toHex() < orderHex && candidate.some(Boolean)) return candidate;
  }
}

/** `P-256`, `P-521`, `Ed448`, `RSA` and so on. */
export function keyTypeOf(key: KeyObject | undefined): string {
  const name = key?.asymmetricKeyDetails?.namedCurve ?? key?.asymmetricKeyType ?? "unknown";
  return TYPE_NAMES[name] ?? name;
}

/** The DER of a public key's SubjectPublicKeyInfo. */
export function publicKeyInfoOf(publicKey: KeyObject): Uint8Array {
  return new Uint8Array(publicKey.export({ format: "der", type: "spki" }));
}

/** The hash that suits a key, and the AlgorithmIdentifier of the two together. */
export function signingScheme(key: KeyObject): { hash: SigningHash | null; algorithm: Uint8Array } {
  const kind = key.asymmetricKeyType;
  const hash = kind?.startsWith("ed") ? null : HASH_BY_TYPE[keyTypeOf(key)] ?? "sha256";
  const id = Object.keys(SCHEMES).find((id) => SCHEMES[id][0] === kind && SCHEMES[id][1] === hash);
  if (!id) throw new InputError(`a key of the kind ${keyTypeOf(key)} cannot sign here`);
  return { hash, algorithm: sequence(oid(id), kind === "rsa" ? element(Tag.Null) : undefined) };
}

/** `body`, its algorithm and its signature. Deno's ECDSA is deterministic, so the same input gives the same bytes. */
export function signed(body: Uint8Array, privateKey: KeyObject, trailer?: Uint8Array): Uint8Array {
  const { hash, algorithm } = signingScheme(privateKey);
  return sequence(body, algorithm, bits(sign(hash, body, privateKey)), trailer);
}
