import assert from "node:assert/strict";
import { createHash } from "node:crypto";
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
