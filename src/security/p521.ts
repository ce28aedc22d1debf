/** ECDH on P-521, which Deno's `createECDH` lacks. Each throws for a secret out of range, or a point off the curve. */

import { nistCurves } from "./libraries.ts";

/** The public half of a secret, uncompressed. */
export function p521Point(secret: Uint8Array): Uint8Array {
  return nistCurves().p521.getPublicKey(secret, false);
}

export function p521SharedSecret(secret: Uint8Array, otherPoint: Uint8Array): Uint8Array {
  return nistCurves().p521.getSharedSecret(secret, otherPoint).subarray(1);
}
