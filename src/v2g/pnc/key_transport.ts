/**
 * How a contract's private key reaches a car: under AES-128-CBC, with a key that the sender's one-time key and the
 * car's own agree on by ECDH.
 */

import { Buffer } from "node:buffer";
import { createCipheriv, createDecipheriv, createECDH, createHash, createPrivateKey, type ECDH } from "node:crypto";
import type { KeyObject } from "node:crypto";
import type { Random } from "../../runtime/random.ts";
import { generateKey } from "../../security/mod.ts";

const BLOCK_BYTES = 16;
const SECRET_BYTES = 32;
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
    const jwk = { ...expected.export({ format: "jwk" }), d: secret.toString("base64url") };
    return createPrivateKey({ key: jwk, format: "jwk" });
  } catch {
    return undefined; // The point is not on the curve, or the secret is out of range.
  }
}

function agreement(secret: Uint8Array): ECDH {
  const ecdh = createECDH("prime256v1");
  ecdh.setPrivateKey(secret);
  return ecdh;
}

function sessionKey(own: ECDH, otherPoint: Uint8Array): Uint8Array {
  const shared = own.computeSecret(otherPoint);
  return createHash("sha256").update(KDF.counter).update(shared).update(KDF.otherInfo).digest().subarray(
    0,
    BLOCK_BYTES,
  );
}

function secretOf(key: KeyObject): Uint8Array {
  return Buffer.from(key.export({ format: "jwk" }).d!, "base64url");
}

function pointOf(key: KeyObject): Uint8Array {
  const { x, y } = key.export({ format: "jwk" });
  return Buffer.concat([Uint8Array.of(4), Buffer.from(x!, "base64url"), Buffer.from(y!, "base64url")]);
}
