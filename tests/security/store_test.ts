import assert from "node:assert/strict";
import { join } from "node:path";
import { devSubject, hashDataOf } from "../../src/security/internal.ts";
import { pemOf } from "../../src/security/mod.ts";
import { der, extension, makeCertificate, pem } from "../support/certificate_builder.ts";
import { Bench, certificateOf, DAY_MS, foreign, hashOf, keyPemOf, pki, snapshot, START_MS } from "./fixture.ts";

const v2gRoot = certificateOf("V2G_ROOT_CA");
const [secc, subCa2, subCa1] = pki.chainOf("SECC_LEAF");
const otherRoot = foreign.get("V2G_ROOT_CA").certificate;

Deno.test("an empty store answers every question, and makes no file", async () => {
  using bench = new Bench();
  const { store } = bench;
  assert.deepEqual(store.list(["V2GRootCertificate", "V2GCertificateChain"]), []);
  assert.deepEqual([store.leaves("V2G").status, store.leaves("MO").status], ["NotFound", "Rejected"]);
  assert.deepEqual([store.daysUntilExpiry("CSMS"), await store.caFile("MO"), await store.sweep()], [0, "", []]);
  assert.equal(store.verify(["MO"], pemOf(pki.chainOf("MO_LEAF"))).result, "IssuerNotFound");
  assert.deepEqual(bench.names(""), []);
});

Deno.test("case 33: a contract may chain to the V2G root or to an MO root, and only to those asked for", async () => {
  using bench = await Bench.provisioned();
  const underV2g = pemOf([pki.issueWithKey("MO_LEAF", {}, "CPS_SUB_CA2").certificate, ...pki.subCasOf("CPS_LEAF")]);
  for (const chain of [underV2g, pemOf(pki.chainOf("MO_LEAF"))]) {
    assert.equal(bench.store.verify(["MO", "V2G"], chain).result, "Valid");
    assert.equal(bench.store.verify(["CSMS", "MF"], chain).result, "IssuerNotFound");
  }
  assert.equal(bench.store.verify(["MO"], underV2g).result, "IssuerNotFound");
});

for (const v2g_ca_bundle of ["ca/v2g/V2G_ROOT_CA.pem", "ca/v2g/roots.der", "ca/v2g"]) {
  Deno.test(`CAs are installed, listed and deleted as hierarchies in ${v2g_ca_bundle}`, async () => {
    using bench = new Bench({ v2g_ca_bundle });
    const { store } = bench;
    for (const offered of [subCa2.pem, pemOf([subCa1, v2gRoot]), otherRoot.der, v2gRoot.pem]) {
      assert.equal((await store.installCa("V2G", offered)).result, "Accepted");
    }
    const rootHash = hashOf("V2G_ROOT_CA", "V2G_ROOT_CA");
    const other = { certificate_type: "V2GRootCertificate", certificate_hash_data: hashDataOf(otherRoot, otherRoot) };
    const children = [hashOf("CPO_SUB_CA1", "V2G_ROOT_CA"), hashOf("CPO_SUB_CA2", "CPO_SUB_CA1")];
    assert.deepEqual(
      new Set(store.list(["V2GRootCertificate"])),
      new Set([{ ...other, certificate_hash_data: rootHash, child_certificate_hash_data: children }, other]),
    );
    const [file, location] = [await store.caFile("V2G"), await store.caLocation("V2G")];
    assert.equal(Deno.readTextFileSync(file).match(/BEGIN/g)!.length, 4);

    assert.equal((await store.delete(rootHash)).result, "Accepted");
    assert.deepEqual(store.list(["V2GRootCertificate"]), [other]);
    assert.equal(Deno.readTextFileSync(file), otherRoot.pem);
    if (location !== file) assert.equal(bench.names("ca/v2g").filter((name) => /\.\d$/.test(name)).length, 1);
    assert.deepEqual(bench.updates.at(-1), { operation: "Deleted", ca_certificate_type: "V2G" });
    assert.equal((await store.delete(rootHash)).result, "NotFound");
  });
}

Deno.test("a root with more sub-CAs than OCPP's four is listed in several entries", async () => {
  using bench = await Bench.provisioned();
  await bench.store.installCa(
    "V2G",
    pemOf((["SECC_LEAF", "CPS_LEAF", "VEHICLE_LEAF"] as const).flatMap((n) => pki.subCasOf(n))),
  );
  const entries = bench.store.list(["V2GRootCertificate"]);
  assert.deepEqual(entries.map((entry) => entry.child_certificate_hash_data!.length), [4, 2]);
});

Deno.test("a backend may name a certificate in capitals, with leading zeroes and with SHA512", async () => {
  using bench = await Bench.provisioned();
  const root = certificateOf("MO_ROOT_CA");
  const { issuer_key_hash, issuer_name_hash, serial_number } = hashDataOf(root, root, "SHA512");
  const { result } = await bench.store.delete({
    hash_algorithm: "SHA512",
    issuer_key_hash: issuer_key_hash.toUpperCase(),
    issuer_name_hash: issuer_name_hash.toUpperCase(),
    serial_number: `00${serial_number.toUpperCase()}`,
  });
  assert.deepEqual([result, bench.store.roots("MO"), bench.damage], ["Accepted", [], []]);
});

Deno.test("the backend cannot delete the station's client certificate or its last root", async () => {
  using bench = await Bench.provisioned();
  const rootHash = hashOf("CSMS_ROOT_CA", "CSMS_ROOT_CA");
  assert.equal((await bench.store.delete(hashOf("CSMS_LEAF", "CSMS_ROOT_CA"))).result, "Failed");
  assert.match((await bench.store.delete(rootHash)).reason, /is the last root/);
  await bench.store.installCa("CSMS", foreign.get("CSMS_ROOT_CA").certificate.pem);
  assert.equal((await bench.store.delete(rootHash)).result, "Accepted");
});

Deno.test("a V2G leaf is listed with its sub-CAs, and deleted with its files and key", async () => {
  using bench = await Bench.provisioned();
  const hash = hashOf("SECC_LEAF", "CPO_SUB_CA2");
  assert.deepEqual(bench.store.list(["V2GCertificateChain"]), [{
    certificate_type: "V2GCertificateChain",
    certificate_hash_data: hash,
    child_certificate_hash_data: [hashOf("CPO_SUB_CA2", "CPO_SUB_CA1"), hashOf("CPO_SUB_CA1", "V2G_ROOT_CA")],
  }]);
  assert.equal((await bench.store.delete(hash)).result, "Accepted");
  assert.deepEqual(bench.names("client/cso"), []);
});

Deno.test("a corrupt, oversized, expired or unfit CA is refused by name and leaves the store as it was", async () => {
  using bench = await Bench.provisioned();
  const before = snapshot(bench.path);
  const huge = makeCertificate("Huge", { extensions: [extension("2a0304", der(0x04, new Uint8Array(5000)))] });
  const expired = pki.issueWithKey("V2G_ROOT_CA", { subject: devSubject("Old"), notAfterMs: START_MS - DAY_MS });
  const cases: [string | Uint8Array, string, RegExp][] = [
    ["", "InvalidFormat", /^new\.pem: holds no certificate/],
    [otherRoot.pem + v2gRoot.pem.slice(0, 300), "InvalidFormat", /^new\.pem:\d+: this certificate has no END line/],
    [otherRoot.der.subarray(0, 200), "InvalidFormat", /^new\.pem: .*cut short/],
    [pem(huge.der), "InvalidFormat", /^new\.pem: "CN=Huge.* over the limit of 4096/],
    ["A".repeat(5 << 20), "InvalidFormat", /^new\.pem: larger than the limit/],
    [otherRoot.der.with(-1, otherRoot.der.at(-1)! ^ 1), "InvalidSignature", /CN=V2G Root CA/],
    [otherRoot.pem + expired.certificate.pem, "Expired", /"CN=Old.* expired at/],
    [secc.pem, "InvalidCertificateChain", /"CN=SECC.* is not a CA/],
  ];
  for (const [offered, expected, cause] of cases) {
    const { result, reason } = await bench.store.installCa("V2G", offered, "new.pem");
    assert.equal(result, expected);
    assert.match(reason, cause);
  }
  assert.deepEqual([snapshot(bench.path), bench.updates], [before, []]);
});

Deno.test("a damaged bundle is reported once, and is not overwritten", async () => {
  using bench = new Bench();
  const path = bench.put("ca/v2g/V2G_ROOT_CA.pem", v2gRoot.pem.slice(0, 200));
  const { result, reason } = await bench.store.installCa("V2G", otherRoot.pem);
  assert.deepEqual([result, reason.startsWith(path), bench.damage.length], ["WriteError", true, 1]);
  assert.equal(Deno.readTextFileSync(path), v2gRoot.pem.slice(0, 200));
});

Deno.test("a bundle that cannot be written gives WriteError", async () => {
  using bench = new Bench();
  bench.put("ca", "a file in the directory's place");
  const { result, reason } = await bench.store.installCa("V2G", v2gRoot.pem);
  assert.deepEqual([result, /V2G_ROOT_CA.pem: cannot be written/.test(reason)], ["WriteError", true]);
});

Deno.test("a bundle that is a link stays one, and installations at the same moment all arrive", async () => {
  using bench = new Bench({ v2g_ca_bundle: "link.pem" });
  const target = bench.put("data/roots.pem", "");
  Deno.symlinkSync(target, join(bench.path, "link.pem"));
  await Promise.all([v2gRoot, otherRoot, subCa1].map(({ pem }) => bench.store.installCa("V2G", pem)));
  assert.equal(Deno.readTextFileSync(target), pemOf([v2gRoot, otherRoot, subCa1]));
});

Deno.test("a leaf is put together from DER and PEM, a reversed chain, and a key of any name", () => {
  using bench = new Bench();
  bench.put("ca/v2g/V2G_ROOT_CA.pem", [subCa1, v2gRoot]);
  const chain = bench.put("client/cso/chain.pem", [subCa2, secc]);
  const single = bench.put("client/cso/leaf.der", secc.der);
  bench.put("client/cso/broken.pem", "-----BEGIN CERTIFICATE-----\nAAAA");
  bench.put("client/cso/notes.txt", "not a certificate");
  assert.equal(bench.store.leaves("V2G").status, "PrivateKeyNotFound");

  const key = bench.put("client/cso/x.key", pki.get("SECC_LEAF").privateKey.export({ format: "der", type: "sec1" }));
  assert.deepEqual(bench.store.leaves("V2G").info, [{
    key,
    certificate: chain,
    certificate_single: single,
    certificate_root: v2gRoot.pem,
    certificate_count: 3,
    chain_pem: pemOf([secc, subCa2, subCa1]),
    key_pem: keyPemOf(pki.get("SECC_LEAF")).replaceAll("\r", ""),
    key_in_tpm: false,
    key_type: "P-256",
  }]);
  assert.match(bench.damage.join("\n"), /^\S*broken\.pem:1: [^\n]*$/);
});

Deno.test("V2G and CSMS leaves in one directory are told apart by their roots", async () => {
  const shared = { csms_leaf_cert_directory: "client/cso", csms_leaf_key_directory: "client/cso" };
  using bench = await Bench.provisioned(shared);
  bench.put("client/cso/both.pem", keyPemOf(pki.get("CSMS_LEAF")) + certificateOf("CSMS_LEAF").pem);
  const chains = (["V2G", "CSMS"] as const).map((type) => bench.store.leaves(type).info.map((info) => info.chain_pem));
  assert.deepEqual(chains, [[pemOf([secc, subCa2, subCa1])], [certificateOf("CSMS_LEAF").pem]]);
});

Deno.test("a home-made leaf that claims to be a CA serves if its file is named as a leaf's, and a sub-CA never does", () => {
  using bench = new Bench();
  bench.put("client/cso/CPO_SUB_CA2.pem", [subCa2]);
  bench.put("client/cso/CPO_SUB_CA2.key", keyPemOf(pki.get("CPO_SUB_CA2")));
  assert.equal(bench.store.leaves("V2G").status, "NotFound");
  const homeMade = pki.issueWithKey("SECC_LEAF", { pathLength: Infinity });
  bench.put("client/cso/SECC_LEAF.pem", [homeMade.certificate]);
  bench.put("client/cso/SECC_LEAF.key", keyPemOf(homeMade));
  assert.equal(bench.chainInUse, pemOf([homeMade.certificate, subCa2]));
});
