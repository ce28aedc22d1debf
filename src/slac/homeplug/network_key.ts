import { createHash } from "node:crypto";

/** What makes modems one logical network: its membership key and its id, in hex. */
export interface NetworkKey {
  readonly nmk: string;
  readonly nid: string;
}

export const NMK_BYTES = 16;

/** HomePlug's id for a key: the first 52 bits of PBKDF1 (SHA-256, five rounds, no salt), at security level 0. */
export function networkKey(nmk: Uint8Array): NetworkKey {
  let digest = nmk;
  for (let round = 0; round < 5; round++) digest = createHash("sha256").update(digest).digest();
  return { nmk: nmk.toHex(), nid: Uint8Array.of(...digest.subarray(0, 6), digest[6] >> 4).toHex() };
}
