import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { join } from "node:path";
import { temporaryDirectory } from "../../src/platform/files.ts";
import { DevPki, diskFiles, pemOf, readCsr, systemRandom } from "../../src/security/mod.ts";
import { makeCertificate, pem } from "../support/certificate_builder.ts";
import { denali, temporaryFile } from "../support/cli.ts";

const root = makeCertificate("V2G Root");
const subCa = makeCertificate("Sub-CA", { issuer: root });
const leaf = makeCertificate("SECC", { issuer: subCa, serial: "00c0ffee" });

async function certHash(certificate: string | Uint8Array, issuer?: string | Uint8Array, ...flags: string[]) {
  using certificateFile = temporaryFile(certificate, "-cert");
  using issuerFile = temporaryFile(issuer ?? "", "-issuer");
  const issuerFlag = issuer === undefined ? [] : ["--issuer", issuerFile.path];
  return await denali(["cert", "hash", certificateFile.path, ...issuerFlag, ...flags]);
}

function leafHashData(hashAlgorithm: string) {
  const hash = (bytes: Uint8Array) => createHash(hashAlgorithm.toLowerCase()).update(bytes).digest("hex");
  return {
    hashAlgorithm,
    issuerNameHash: hash(subCa.name),
    issuerKeyHash: hash(subCa.keyBits),
    serialNumber: "c0ffee",
  };
}

Deno.test("cert hash prints CertificateHashData with SHA256, from PEM and DER alike", async () => {
  const { code, stdout, stderr } = await certHash(pem(leaf.der), subCa.der);
  assert.deepEqual([code, JSON.parse(stdout), stderr], [0, leafHashData("SHA256"), ""]);
});

Deno.test("cert hash takes a chain for both files, and says which certificate it hashed", async () => {
  const chain = pem(root.der) + pem(subCa.der) + pem(leaf.der);
  const { stdout, stderr } = await certHash(chain, chain, "--algorithm", "sha-384");
  assert.deepEqual(JSON.parse(stdout), leafHashData("SHA384"));
  assert.match(stderr, /holds 3 certificates. Hashing "CN=SECC/);
});

Deno.test("cert hash warns of what OCPP would not take", async () => {
  const odd = makeCertificate("Root", { serial: "80".repeat(21) }).der;
  const { code, stderr } = await certHash(odd, odd, "--algorithm", "SHA1");
  assert.equal(code, 0);
  assert.match(stderr, /not allow SHA1[^]*negative[^]*40 characters/);
});

Deno.test("cert hash refuses the root in place of the sub-CA, and names the issuer it needs", async () => {
  const { code, stdout, stderr } = await certHash(leaf.der, root.der);
  assert.deepEqual([code, stdout], [2, ""]);
  assert.match(stderr, /-issuer is not the issuer of .*-cert: .*issued by "CN=Sub-CA, .*not by "CN=V2G Root/);
});

Deno.test("cert hash says what is wrong with its arguments", async () => {
  const cases = [
    [certHash(leaf.der), /--issuer is missing. Name the file that holds "CN=Sub-CA/],
    [certHash(root.der), /A root is its own issuer/],
    [certHash(leaf.der, subCa.der, "--algorithm", "MD5"), /--algorithm cannot be "MD5"/],
    [certHash(leaf.der, subCa.der.subarray(0, 100)), /-issuer: not a valid X.509 certificate: .*cut short at byte 0/],
  ] as const;
  for (const [run, message] of cases) {
    const { code, stderr } = await run;
    assert.equal(code, 2);
    assert.match(stderr, message);
  }
});

Deno.test("an operator provisions a store: install a root, csr, install the leaf, list and verify", async () => {
  using work = temporaryDirectory();
  const at = (name: string) => join(work.path, name);
  const cert = (...args: string[]) => denali(["cert", ...args, "--data-dir", at("data")]);
  assert.equal((await denali(["cert", "dev-pki", at("pki")])).code, 0);
  const [installed, request] = await Promise.all([
    cert("install", at("pki/ca/v2g/V2G_ROOT_CA.der"), "--ca", "v2g"),
    cert("csr", "--leaf", "V2G", "--common-name", "Station 7", "--country", "de"),
  ]);
  assert.deepEqual([installed.code, installed.stdout], [0, "Accepted\n"]);

  const pki = DevPki.read(diskFiles(), at("pki"), { random: systemRandom, atMs: Date.now() });
  const chain = [pki.issue("SECC_LEAF", readCsr(request.stdout)), ...pki.subCasOf("SECC_LEAF")];
  Deno.writeTextFileSync(at("leaf.pem"), pemOf(chain));
  assert.equal((await cert("install", at("leaf.pem"), "--leaf", "V2G")).code, 0);

  const [listed, valid, late, keyless, again] = await Promise.all([
    cert("list"),
    cert("verify", at("leaf.pem")),
    denali(["cert", "verify", at("leaf.pem"), "--roots", at("pki/ca/v2g/V2G_ROOT_CA.pem"), "--at", "2200-01-01"]),
    cert("install", at("pki/client/cso/SECC_LEAF.pem"), "--leaf", "V2G"),
    denali(["cert", "dev-pki", at("pki")]),
  ]);
  assert.deepEqual([listed, valid, late, keyless, again].map(({ code }) => code), [0, 0, 1, 1, 2]);
  assert.match(
    listed.stdout,
    /V2G leaves:\n {2}CN=Station 7, C=DE, DC=CPO \(P-256; until [\d-]+; in use\)\n {4}issued by/,
  );
  assert.match(late.stdout, /^Expired: "CN=Station 7/);
  assert.match(keyless.stderr, /SECC_LEAF.pem is refused \(WriteError\): .* holds no private key.*put there first/);
  assert.match(again.stderr, /is not empty/);
});

Deno.test("the store's commands name a bad file or flag, with exit code 2, and change nothing", async () => {
  using store = temporaryDirectory();
  using damaged = temporaryFile(pem(root.der).slice(0, 200));
  const cases: [string[], RegExp][] = [
    [["install", damaged.path, "--ca", "MO"], /:1: this certificate has no END line/],
    [["install", damaged.path], /one of --ca/],
    [["verify", damaged.path], /no END line/],
    [["csr", "--leaf", "V2G", "--common-name", "x", "--country", "Germany"], /two letters/],
    [["list", "--at", "2026-02-30"], /--at takes a date/],
  ];
  await Promise.all(cases.map(async ([args, cause]) => {
    const { code, stderr } = await denali(["cert", ...args, "--store", store.path]);
    assert.equal(code, 2, stderr);
    assert.match(stderr, cause);
  }));
  assert.deepEqual([...Deno.readDirSync(store.path)], []);
});
