/** The curves that OCMF allows. Deno's own ECDSA lacks four of them. */

import { createHash } from "node:crypto";
import { type ECDSA, ecdsa, weierstrass } from "@noble/curves/abstract/weierstrass.js";
import { brainpoolP256r1, brainpoolP384r1 } from "@noble/curves/misc.js";
import { p256, p384, p521 } from "@noble/curves/nist.js";
import { secp256k1 } from "@noble/curves/secp256k1.js";

export interface Curve {
  /** The hex of its OID's contents. */
  readonly oid: string;
  readonly ecdsa: ECDSA;
}

/** A curve is made with a hash, though verifying a digest does not use it. */
const sha256 = Object.assign((bytes: Uint8Array) => createHash("sha256").update(bytes).digest(), {
  outputLen: 32,
  blockLen: 64,
  create: () => createHash("sha256"),
}) as unknown as Parameters<typeof ecdsa>[1];

/** From SEC 2. */
const secp192k1 = weierstrass({
  p: 0xfffffffffffffffffffffffffffffffffffffffeffffee37n,
  n: 0xfffffffffffffffffffffffe26f2fc170f69466a74defd8dn,
  a: 0x0n,
  b: 0x3n,
  Gx: 0xdb4ff10ec057e9ae26b07d0280b7f4341da5d1b1eae06c7dn,
  Gy: 0x9b2f2f6d9c5628a7844163d015be86344082aa88d95e2f9dn,
  h: 1n,
});
const secp192r1 = weierstrass({
  p: 0xfffffffffffffffffffffffffffffffeffffffffffffffffn,
  n: 0xffffffffffffffffffffffff99def836146bc9b1b4d22831n,
  a: 0xfffffffffffffffffffffffffffffffefffffffffffffffcn,
  b: 0x64210519e59c80e70fa7e9ab72243049feb8deecc146b9b1n,
  Gx: 0x188da80eb03090f67cbf20eb43a18800f4ff0afd82ff1012n,
  Gy: 0x7192b95ffc8da78631011ed6b24cdd573f977a11e794811n,
  h: 1n,
});

export const CURVES: Readonly<Record<string, Curve>> = {
  secp192k1: { oid: "2b8104001f", ecdsa: ecdsa(secp192k1, sha256) },
  secp192r1: { oid: "2a8648ce3d030101", ecdsa: ecdsa(secp192r1, sha256) },
  secp256k1: { oid: "2b8104000a", ecdsa: secp256k1 },
  secp256r1: { oid: "2a8648ce3d030107", ecdsa: p256 },
  secp384r1: { oid: "2b81040022", ecdsa: p384 },
  secp521r1: { oid: "2b81040023", ecdsa: p521 },
  brainpool256r1: { oid: "2b2403030208010107", ecdsa: brainpoolP256r1 },
  brainpool384r1: { oid: "2b240303020801010b", ecdsa: brainpoolP384r1 },
};
