import assert from "node:assert/strict";
import { createPublicKey, type KeyObject, sign } from "node:crypto";
import { join } from "node:path";
import { generateKey, type KeyMaker, pemOf, readCsr, readKey, seededRandom } from "../../src/security/mod.ts";
import { der, pem } from "../support/certificate_builder.ts";
import { Bench, certificateOf, DAY_MS, foreign, keyPemOf, pki, snapshot, withSubCas } from "./fixture.ts";

const original = pemOf(pki.chainOf("SECC_LEAF"));
const subject = { commonName: "Station 1", organization: "Operator", country: "DE" };

Deno.test("a CSR's key is on disk, for its owner alone and under the password, before the CSR is given out", async () => {
  using bench = new Bench({ private_key_password: "sesame" });
  const { csr } = await bench.store.makeCsr("CSMS", subject);
  const path = join(bench.path, "client/csms", bench.names("client/csms")[0]);
  const text = Deno.readTextFileSync(path);
  assert.equal(Deno.statSync(path).mode! & 0o777, 0o600);
  assert.ok(readKey(text, path, "sesame").publicKey.equals(readCsr(csr!).publicKey));
  assert.throws(() => readKey(text, path), /encrypted, and no password is set/);
  assert.throws(() => readKey(text, path, "other"), /the password is wrong/);
});

Deno.test("a CSR that cannot be made says why, and leaves no key", async () => {
  using bench = new Bench();
  const outcomes = await Promise.all([
    bench.store.makeCsr("MO", subject),
    bench.store.makeCsr("V2G", { ...subject, country: "Germany" }),
    bench.store.makeCsr("V2G", { commonName: " " }),
    bench.store.makeCsr("V2G", subject, { inTpm: true }),
  ]);
  assert.deepEqual(outcomes.map(({ result, reason }) => `${result}: ${reason}`), [
    "InvalidRequestedType: the station has no MO leaf of its own, only V2G and CSMS",
    'GenerationError: the country must be two letters, not "Germany"',
    "GenerationError: the common name is empty",
    "KeyGenError: a key in a TPM is asked for, but the store has no access to a TPM",
  ]);
  assert.deepEqual(bench.names(""), []);
});

Deno.test("case 37: a lone leaf is accepted, and gets the sub-CAs of its predecessor", async () => {
  using bench = await Bench.provisioned();
  const leaf = await bench.signedLeaf();
  assert.equal((await bench.store.installLeaf("V2G", leaf.pem)).result, "Accepted");
  const [info] = bench.store.leaves("V2G").info;
  assert.deepEqual([info.chain_pem, Deno.readTextFileSync(info.certificate!)], [withSubCas(leaf), withSubCas(leaf)]);
  assert.deepEqual(bench.updates, [{ operation: "Installed", leaf_certificate_type: "V2G" }]);
});

Deno.test("case 37: a leaf that is not valid yet is stored, and the old one serves until its day", async () => {
  using bench = await Bench.provisioned();
  const leaf = await bench.signedLeaf(700, 100);
  assert.equal(bench.store.daysUntilExpiry("V2G"), 729);
  assert.equal((await bench.store.installLeaf("V2G", withSubCas(leaf))).result, "Accepted");
  assert.equal(bench.store.daysUntilExpiry("V2G"), 800);
  bench.elapsedMs = 700 * DAY_MS - 1;
  assert.equal(bench.chainInUse, original);
  bench.elapsedMs++;
  assert.equal(bench.chainInUse, withSubCas(leaf));
  bench.elapsedMs = 801 * DAY_MS;
  assert.deepEqual([bench.store.leaves("V2G").status, bench.store.daysUntilExpiry("V2G")], ["NotFoundValid", 0]);
});

Deno.test("case 18: a P-521 leaf stands beside the P-256 one, and a leaf under a second root beside both", async () => {
  using bench = await Bench.provisioned();
  await bench.store.installLeaf("V2G", (await bench.signedLeaf(0, 90, { keyType: "P-521" })).pem);
  assert.deepEqual(bench.store.leaves("V2G").info.map(({ key_type }) => key_type), ["P-256", "P-521"]);
  bench.put("client/cso/second.pem", foreign.chainOf("SECC_LEAF"));
  bench.put("client/cso/second.key", keyPemOf(foreign.get("SECC_LEAF")));
  await bench.store.installCa("V2G", foreign.get("V2G_ROOT_CA").certificate.pem);
  assert.equal(new Set(bench.store.leaves("V2G").info.map((info) => info.key_type + info.certificate_root)).size, 3);
});

Deno.test("a leaf that is foreign, expired, forged, keyless or corrupt leaves the store as it was", async () => {
  using bench = await Bench.provisioned();
  const [good, expired] = [await bench.signedLeaf(), await bench.signedLeaf(-100, 10)];
  const before = snapshot(bench.path);
  const cases: [string | Uint8Array, string][] = [
    [pemOf(foreign.chainOf("SECC_LEAF")), "InvalidCertificateChain"],
    [certificateOf("CPO_SUB_CA2").pem, "InvalidCertificateChain"],
    [expired.pem, "Expired"],
    [good.der.with(-1, good.der.at(-1)! ^ 1), "InvalidSignature"],
    [pki.issueWithKey("SECC_LEAF").certificate.pem, "WriteError"],
    [good.pem.replace("M", "?"), "InvalidFormat"],
    [good.pem.repeat(17), "InvalidFormat"],
  ];
  for (const [offered, result] of cases) assert.equal((await bench.store.installLeaf("V2G", offered)).result, result);
  assert.deepEqual(snapshot(bench.path), before);
  using empty = new Bench();
  assert.equal((await empty.store.installLeaf("V2G", original)).result, "NoRootCertificateInstalled");
});

Deno.test("an expired leaf goes with its key once another serves, and not when the clock has run away", async () => {
  using bench = await Bench.provisioned();
  const successor = pki.issueWithKey("SECC_LEAF", { notAfterMs: certificateOf("SECC_LEAF").notAfterMs + 99 * DAY_MS });
  bench.put("client/cso/next.pem", [successor.certificate]);
  bench.put("client/cso/next.key", keyPemOf(successor));
  bench.jumpMs = 9000 * DAY_MS;
  assert.deepEqual(await bench.store.sweep(), []);

  bench.jumpMs = 750 * DAY_MS;
  assert.match((await bench.store.sweep()).join(), /^the expired V2G leaf "CN=SECC[^"]*"$/);
  assert.deepEqual(bench.names("client/cso"), ["CPO_CERT_CHAIN.pem", "next.key", "next.pem"]);
  assert.equal(bench.chainInUse, withSubCas(successor.certificate), "the sub-CAs that it needs are kept");
});

Deno.test("a key waits 30 days for its certificate, whatever the wall clock does; one put there by hand stays", async () => {
  using bench = await Bench.provisioned();
  bench.put("client/cso/CPO_SUB_CA1.key", keyPemOf(pki.get("CPO_SUB_CA1")));
  bench.put("client/cso/spare.key", keyPemOf(foreign.get("SECC_LEAF")));
  await bench.store.installLeaf("V2G", (await bench.signedLeaf()).pem);
  const before = bench.names("client/cso");
  await bench.store.makeCsr("V2G", subject);
  await bench.store.sweep();
  [bench.elapsedMs, bench.jumpMs] = [29 * DAY_MS, 20 * DAY_MS];
  assert.deepEqual(await bench.store.sweep(), []);
  bench.elapsedMs = 30 * DAY_MS;
  assert.equal((await bench.store.sweep()).length, 1);
  assert.deepEqual(bench.names("client/cso"), before);
});

Deno.test("no key is swept up while a certificate file is damaged", async () => {
  using bench = await Bench.provisioned();
  bench.put("client/cso/new.pem", (await bench.signedLeaf()).pem.slice(0, 100));
  await bench.store.sweep();
  bench.elapsedMs = 60 * DAY_MS;
  assert.deepEqual(await bench.store.sweep(), []);
});

Deno.test("a backend that never answers leaves at most ten keys waiting", async () => {
  using bench = new Bench();
  for (let attempt = 0; attempt < 12; attempt++) await bench.store.makeCsr("V2G", subject);
  assert.equal(bench.names("client/cso").length, 10);
});

/** Wraps nothing, but writes the public half as a TPM does. */
function fakeTpm(): KeyMaker {
  const keys = new Map<string, KeyObject>();
  return {
    generate(type) {
      const key = generateKey(type, seededRandom(keys.size, "tpm"));
      const point = createPublicKey(key).export({ format: "der", type: "spki" }).subarray(-64).toHex();
      const area = `00560023000b00060072000000100010000300100020${point.slice(0, 64)}0020${point.slice(64)}`;
      const parts = [der(0x06, "6781050a0103"), der(0xa0, "0101ff"), "020440000001", der(0x04, area), "040100"];
      const text = pem(der(0x30, ...parts), "TSS2 PRIVATE KEY");
      keys.set(text, key);
      return Promise.resolve(text);
    },
    sign: (keyPem, hash, message) => Promise.resolve(sign(hash, message, keys.get(keyPem)!)),
  };
}

Deno.test("a key in a TPM signs its CSR, and is paired with its certificate by the public half", async () => {
  using bench = await Bench.provisioned({}, fakeTpm());
  const leaf = await bench.signedLeaf(0, 90, { inTpm: true });
  assert.equal((await bench.store.installLeaf("V2G", leaf.pem)).result, "Accepted");
  const [{ key, key_pem, key_in_tpm }] = bench.store.leaves("V2G").info;
  assert.deepEqual([key.endsWith(".tkey"), key_pem, key_in_tpm], [true, Deno.readTextFileSync(key), true]);
});

Deno.test("a TPM that fails, or hands out an ordinary key, gives no CSR", async () => {
  const faults: [Partial<KeyMaker>, RegExp][] = [
    [{ sign: () => Promise.reject(new Error("lockout")) }, /lockout/],
    [{ sign: () => Promise.resolve(new Uint8Array(70)) }, /does not fit/],
    [{ generate: () => Promise.resolve(keyPemOf(pki.get("SECC_LEAF"))) }, /an ordinary key/],
  ];
  for (const [fault, cause] of faults) {
    using bench = new Bench({}, { ...fakeTpm(), ...fault });
    const { result, reason } = await bench.store.makeCsr("V2G", subject, { inTpm: true });
    assert.deepEqual([result, bench.names("")], ["KeyGenError", []]);
    assert.match(reason, cause);
  }
});
