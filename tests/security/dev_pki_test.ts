import assert from "node:assert/strict";
import { ISO20_NAMES, USUAL_NAMES } from "../../src/security/dev_pki/roles.ts";
import { DEV_EMAID, DevPki, keyTypeOf, readCsr, seededRandom, verifyChain } from "../../src/security/mod.ts";
import { Bench, certificateOf, foreign, makePki, pki, quickFiles, snapshot, START_MS } from "./fixture.ts";

const names = USUAL_NAMES;

Deno.test("a seed gives the same bytes, in whatever order its members are asked for", () => {
  const again = makePki(1);
  again.issueWithKey("MO_LEAF");
  for (const name of names.toReversed()) assert.deepEqual(again.get(name).certificate.der, certificateOf(name).der);
  assert.notDeepEqual(foreign.get("MO_LEAF").certificate.publicKeyInfo, certificateOf("MO_LEAF").publicKeyInfo);
});

Deno.test("the twins for ISO 15118-20 are on P-521, lead to roots of their own, and fit its 1600 bytes", () => {
  const authorities = ISO20_NAMES.map(certificateOf).filter(({ isRoot }) => isRoot);
  for (const name of ISO20_NAMES.filter((name) => name.includes("LEAF"))) {
    assert.equal(verifyChain(pki.chainOf(name), { authorities, atMs: START_MS }).reason, "");
    for (const { der, publicKey } of pki.chainOf(name)) {
      assert.ok(der.length <= 1600 && keyTypeOf(publicKey) === "P-521");
    }
  }
});

Deno.test("every member verifies, has a key of its own, and fits the 800 bytes of ISO 15118-2", () => {
  const authorities = names.map(certificateOf).filter(({ isRoot }) => isRoot);
  for (const name of names) {
    assert.equal(verifyChain(pki.chainOf(name), { authorities, atMs: START_MS }).reason, "");
    assert.ok(certificateOf(name).der.length <= 800, name);
  }
  assert.equal(new Set(names.map((name) => certificateOf(name).publicKeyInfo.toHex())).size, names.length);
  assert.equal(certificateOf("MO_LEAF").subject.commonName, DEV_EMAID);
  assert.match(certificateOf("SECC_LEAF").subject.text, /DC=CPO$/);
});

Deno.test("it is written with private keys for their owner alone, read back, and never written over", async () => {
  using bench = new Bench({ private_key_password: "123456" });
  await pki.write(quickFiles, bench.path, "123456");
  const before = snapshot(bench.path);
  const keys = Object.keys(before).filter((path) => /\.(key|txt)$/.test(path));
  assert.deepEqual(new Set(keys.map((path) => Deno.statSync(path).mode! & 0o777)), new Set([0o600]));
  assert.deepEqual([bench.store.leaves("V2G").status, bench.store.leaves("CSMS").status], ["Accepted", "Accepted"]);
  await assert.rejects(foreign.write(quickFiles, bench.path), /is not empty/);
  assert.deepEqual(snapshot(bench.path), before);

  const read = DevPki.read(quickFiles, bench.path, { random: seededRandom(9, ""), atMs: START_MS }, "123456");
  assert.equal(bench.store.verify(["V2G"], read.issueWithKey("SECC_LEAF").certificate.pem).result, "Valid");
});

Deno.test("a station's share holds no CA's key", async () => {
  using bench = await Bench.provisioned();
  const keys = Object.keys(snapshot(bench.path)).filter((path) => path.endsWith(".key"));
  assert.deepEqual(keys.map((path) => path.split("/").at(-1)), ["CSMS_LEAF.key", "SECC_LEAF.key"]);
});

Deno.test("a CSR that its key did not sign is refused", async () => {
  using bench = new Bench();
  const { csr } = await bench.store.makeCsr("V2G", { commonName: "Station 1" });
  const der = Uint8Array.fromBase64(csr!.replace(/-----.*-----/g, ""));
  assert.equal(pki.issue("SECC_LEAF", readCsr(der)).subject.text, "CN=Station 1, DC=CPO");
  assert.throws(() => readCsr(der.with(25, der[25] ^ 1)), /its signature is invalid/);
  assert.throws(() => readCsr("nonsense"), /not a valid certificate signing request/);
});
