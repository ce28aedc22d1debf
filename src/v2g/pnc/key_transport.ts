/**
 * How a contract's private key reaches a car: under a key that the sender's one-time key and the car's own agree on by
 * ECDH. ISO 15118-2 has P-256 and AES-128-CBC for that, and ISO 15118-20 has P-521 and AES-256-GCM.
 */

import { Buffer } from "node:buffer";
import { createCipheriv, createDecipheriv, createECDH, createHash, createPrivateKey, type ECDH } from "node:crypto";
import type { KeyObject } from "node:crypto";
import type { Random } from "../../runtime/random.ts";
import { p521Point, p521SharedSecret } from "../../security/internal.ts";
import { type Certificate, generateKey } from "../../security/mod.ts";
import type { KeyedChain } from "./contract.ts";

const BLOCK_BYTES = 16;
const SECRET_BYTES = 32;
const GCM = { ivBytes: 12, keyBytes: 32, tagBytes: 16 } as const;
/** The concatenation KDF of NIST SP 800-56A: one round, then the algorithm's id and the parties "U" and "V". */
const KDF = { counter: Uint8Array.of(0, 0, 0, 1), otherInfo: Uint8Array.of(0x01, 0x55, 0x56) };

export interface SealedKey {
  /** The IV, then the encrypted secret. */
  readonly encrypted: Uint8Array;
  /** The sender's one-time public key, as an uncompressed point. */
  readonly senderPoint: Uint8Array;
}

export function sealKey(key: KeyObject, recipient: KeyObject, random: Random): SealedKey {
  const sender = agreement(secretOf(generateKey("P-256", random)));
  const iv = random.bytes(BLOCK_BYTES);
  const cipher = createCipheriv("aes-128-cbc", sessionKey(sender, pointOf(recipient)), iv).setAutoPadding(false);
  const encrypted = Buffer.concat([iv, cipher.update(secretOf(key)), cipher.final()]);
  return { encrypted, senderPoint: sender.getPublicKey() };
}

/** The private half of `expected`. Nothing, if that is not what was sealed for `recipient`. */
export function unsealKey(sealed: SealedKey, recipient: KeyObject, expected: KeyObject): KeyObject | undefined {
  const { encrypted, senderPoint } = sealed;
  if (encrypted.length !== BLOCK_BYTES + SECRET_BYTES) return undefined;
  try {
    const key = sessionKey(agreement(secretOf(recipient)), senderPoint);
    const decipher = createDecipheriv("aes-128-cbc", key, encrypted.subarray(0, BLOCK_BYTES)).setAutoPadding(false);
    const secret = Buffer.concat([decipher.update(encrypted.subarray(BLOCK_BYTES)), decipher.final()]);
    if (!agreement(secret).getPublicKey().equals(pointOf(expected))) return undefined;
    return withSecret(expected, secret);
  } catch {
    return undefined; // The point is not on the curve, or the secret is out of range.
  }
}

/** `car` is the maker's certificate that the request was signed with. */
export function sealIso20Key({ chain: [contract], key }: KeyedChain, car: Certificate, random: Random): SealedKey {
  const sender = generateKey("P-521", random);
  const iv = random.bytes(GCM.ivBytes);
  const cipher = createCipheriv("aes-256-gcm", iso20SessionKey(sender, pointOf(car.publicKey!)), iv);
  cipher.setAAD(bindingOf(car, contract));
  const encrypted = Buffer.concat([iv, cipher.update(secretOf(key)), cipher.final(), cipher.getAuthTag()]);
  return { encrypted, senderPoint: pointOf(sender) };
}

/** The private half of `contract`. Nothing, if that is not what was sealed for `car`. */
export function unsealIso20Key(
  { encrypted, senderPoint }: SealedKey,
  car: KeyedChain,
  contract: Certificate,
): KeyObject | undefined {
  try {
    const decipher = createDecipheriv(
      "aes-256-gcm",
      iso20SessionKey(car.key, senderPoint),
      encrypted.subarray(0, GCM.ivBytes),
    );
    decipher.setAAD(bindingOf(car.chain[0], contract));
    decipher.setAuthTag(encrypted.subarray(-GCM.tagBytes));
    const secret = Buffer.concat([decipher.update(encrypted.subarray(GCM.ivBytes, -GCM.tagBytes)), decipher.final()]);
    const point = Buffer.from(p521Point(secret));
    return point.equals(pointOf(contract.publicKey!)) ? withSecret(contract.publicKey!, secret) : undefined;
  } catch {
    return undefined; // The tag is wrong, or the point is not on the curve.
  }
}

/** [V2G20-2492]: the car's PCID, and the contract's key identifier. */
function bindingOf(car: Certificate, contract: Certificate): Uint8Array {
  const text = `${car.subject.commonName?.replace(/[^a-z\d]/gi, "")}${contract.extensions.subjectKeyId ?? ""}`;
  return new TextEncoder().encode(text.toUpperCase());
}

/** [V2G20-2535] */
function iso20SessionKey(own: KeyObject, otherPoint: Uint8Array): Uint8Array {
  return derive("sha512", p521SharedSecret(secretOf(own), otherPoint), GCM.keyBytes);
}

function derive(hash: string, shared: Uint8Array, length: number): Uint8Array {
  return createHash(hash).update(KDF.counter).update(shared).update(KDF.otherInfo).digest().subarray(0, length);
}

function withSecret(publicKey: KeyObject, secret: Buffer): KeyObject {
  return createPrivateKey({
    key: { ...publicKey.export({ format: "jwk" }), d: secret.toString("base64url") },
    format: "jwk",
  });
}

function agreement(secret: Uint8Array): ECDH {
  const ecdh = createECDH("prime256v1");
  ecdh.setPrivateKey(secret);
  return ecdh;
}

function sessionKey(own: ECDH, otherPoint: Uint8Array): Uint8Array {
  return derive("sha256", own.computeSecret(otherPoint), BLOCK_BYTES);
}

function secretOf(key: KeyObject): Uint8Array {
  return Buffer.from(key.export({ format: "jwk" }).d!, "base64url");
}

function pointOf(key: KeyObject): Uint8Array {
  const { x, y } = key.export({ format: "jwk" });
  return Buffer.concat([Uint8Array.of(4), Buffer.from(x!, "base64url"), Buffer.from(y!, "base64url")]);
}
