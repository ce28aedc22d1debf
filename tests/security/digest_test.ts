import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { digest, HASH_ALGORITHMS, type HashAlgorithm, MAX_CERTIFICATE_BYTES } from "../../src/security/mod.ts";

const TWO_SHORT_BLOCKS = "abcdbcdecdefdefgefghfghighijhijkijkljklmklmnlmnomnopnopq";
const TWO_LONG_BLOCKS = "abcdefghbcdefghicdefghijdefghijkefghijklfghijklmghijklmn" +
  "hijklmnoijklmnopjklmnopqklmnopqrlmnopqrsmnopqrstnopqrstu";
const MILLION = "a".repeat(1_000_000);

/** The worked examples of FIPS 180-2, appendices A to D. */
const NIST_EXAMPLES: [HashAlgorithm, string, string][] = [
  ["SHA1", "abc", "a9993e364706816aba3e25717850c26c9cd0d89d"],
  ["SHA1", TWO_SHORT_BLOCKS, "84983e441c3bd26ebaae4aa1f95129e5e54670f1"],
  ["SHA1", MILLION, "34aa973cd4c4daa4f61eeb2bdbad27316534016f"],
  ["SHA256", "abc", "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad"],
  ["SHA256", TWO_SHORT_BLOCKS, "248d6a61d20638b8e5c026930c3e6039a33ce45964ff2167f6ecedd419db06c1"],
  ["SHA256", MILLION, "cdc76e5c9914fb9281a1c7e284d73e67f1809a48a497200e046d39ccc7112cd0"],
  ["SHA384", "abc", "cb00753f45a35e8bb5a03d699ac65007272c32ab0eded1631a8b605a43ff5bed8086072ba1e7cc2358baeca134c825a7"],
  [
    "SHA384",
    TWO_LONG_BLOCKS,
    "09330c33f71147e83d192fc782cd1b4753111b173b3b05d22fa08086e3b0f712fcc7c71a557e2db966c3e9fa91746039",
  ],
  [
    "SHA384",
    MILLION,
    "9d0e1809716474cb086e834e310a4a1ced149e9c00f248527972cec5704c2a5b07b8b3dc38ecc4ebae97ddd87f3d8985",
  ],
  [
    "SHA512",
    "abc",
    "ddaf35a193617abacc417349ae20413112e6fa4e89a97ea20a9eeee64b55d39a" +
    "2192992a274fc1a836ba3c23a3feebbd454d4423643ce80e2a9ac94fa54ca49f",
  ],
  [
    "SHA512",
    TWO_LONG_BLOCKS,
    "8e959b75dae313da8cf4f72814fc143f8f7779c6eb9f7fa17299aeadb6889018" +
    "501d289e4900f7e4331b99dec4b5433ac7d329eeb6dd26545e96e55b874be909",
  ],
  [
    "SHA512",
    MILLION,
    "e718483d0ce769644e2e42c7bc15b4638e1f98b13b2044285632a803afa973eb" +
    "de0ff244877ea60a4cb0432ce577c31beb009c5c2c49aa2e4eadb217ad8cc09b",
  ],
];

Deno.test("all four hashes give NIST's example digests", () => {
  for (const [algorithm, message, expected] of NIST_EXAMPLES) {
    assert.equal(digest(algorithm, new TextEncoder().encode(message)).toHex(), expected);
  }
});

Deno.test("padding is right at every length, and where a message outgrows the core's input", () => {
  const noise = Uint8Array.from({ length: 2 * MAX_CERTIFICATE_BYTES + 1 }, (_, at) => Math.imul(at, 0x9e3779b1) >>> 24);
  const seams = [-1, 0, 1].flatMap((step) => [MAX_CERTIFICATE_BYTES + step, 2 * MAX_CERTIFICATE_BYTES + step]);
  for (const algorithm of HASH_ALGORITHMS) {
    for (const length of [...seams, ...Array(400).keys()]) {
      const message = noise.subarray(0, length);
      const expected = createHash(algorithm.toLowerCase()).update(message).digest("hex");
      assert.equal(digest(algorithm, message).toHex(), expected, `${algorithm} of ${length} bytes`);
    }
  }
});

Deno.test("a hash that does not exist is refused by name", () => {
  assert.throws(() => digest("MD5" as HashAlgorithm, new Uint8Array()), /unknown hash algorithm "MD5"/);
});
