import assert from "node:assert/strict";
import { createPublicKey } from "node:crypto";
import { generateKey, seededRandom } from "../../src/security/mod.ts";
import { sealKey, unsealKey } from "../../src/v2g/pnc/key_transport.ts";
import { type Signature, signatureFault, signElements } from "../../src/v2g/pnc/signature.ts";

const random = seededRandom(1, "signatures");
const [key, otherKey] = [generateKey("P-256", random), generateKey("P-256", random)];
const publicKey = createPublicKey(key);
const point = { DHpublickey: { Id: "id1", value: "AQID" } };
const emaid = { eMAID: { Id: "id2", value: "DEDNLC12345678" } };
const good = signElements([point, emaid], key);

Deno.test("a signature holds for its elements in any order, and for its key alone", () => {
  assert.equal(signatureFault(good, [emaid, point], publicKey), undefined);
  assert.match(signatureFault(good, [point, emaid], createPublicKey(otherKey))!, /another key/);
  assert.match(signatureFault(good, [point, emaid], createPublicKey(generateKey("P-521", random)))!, /another key/);
});

Deno.test("every element needs its own reference, and every reference its element", () => {
  const faults = [
    signatureFault(good, [point], publicKey),
    signatureFault(signElements([point], key), [point, emaid], publicKey),
    signatureFault(signElements([point, point], key), [point, emaid], publicKey),
    signatureFault(good, [point, { eMAID: { ...emaid.eMAID, Id: "id1" } }], publicKey),
    signatureFault(good, [point, { eMAID: { ...emaid.eMAID, value: "DEDNLC00000000" } }], publicKey),
    signatureFault(signElements([{ AuthorizationReq: {} }], key), [{ AuthorizationReq: {} }], publicKey),
  ];
  assert.deepEqual(faults, [
    "the signature has 2 references, for 1 elements",
    "the signature has 1 references, for 2 elements",
    "the signature does not refer to the eMAID",
    "two signed elements share an Id",
    "the eMAID is not the one that was signed",
    "the signature does not refer to the AuthorizationReq",
  ]);
});

Deno.test("another algorithm, or a value that is no signature, is refused", () => {
  const sha1 = { ...good.SignedInfo, SignatureMethod: { Algorithm: "http://www.w3.org/2000/09/xmldsig#hmac-sha1" } };
  const values = [new Uint8Array(64), new Uint8Array(64).fill(255), new Uint8Array(), random.bytes(71)];
  const bad: Signature[] = [
    { ...good, SignedInfo: sha1 },
    ...values.map((value) => ({ ...good, SignatureValue: { value: value.toBase64() } })),
  ];
  for (const signature of bad) assert.ok(signatureFault(signature, [point, emaid], publicKey));
});

Deno.test("a contract's key opens only for its car, also when a number begins with a zero byte", () => {
  for (let round = 0, zeroes = 0; zeroes < 2; round++) {
    const contract = generateKey("P-256", random);
    const { d, x } = contract.export({ format: "jwk" });
    if (round > 0 && ![d, x].some((number) => /^A[A-P]/.test(number!))) continue;
    if (round > 0) zeroes++;
    const sealed = sealKey(contract, publicKey, random);
    assert.deepEqual([sealed.encrypted.length, sealed.senderPoint.length], [48, 65]);
    assert.equal(unsealKey(sealed, key, createPublicKey(contract))!.export({ format: "jwk" }).d, d);
    assert.equal(unsealKey(sealed, otherKey, createPublicKey(contract)), undefined);
    assert.equal(
      unsealKey({ ...sealed, senderPoint: new Uint8Array(65).fill(4) }, key, createPublicKey(contract)),
      undefined,
    );
  }
});
