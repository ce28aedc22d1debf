import assert from "node:assert/strict";
import { createPublicKey } from "node:crypto";
import * as fc from "fast-check";
import { devSubject } from "../../src/security/internal.ts";
import {
  Certificate,
  CertificateError,
  DevPki,
  issueCertificate,
  seededRandom,
  verifyChain,
} from "../../src/security/mod.ts";
import { der, extension, makeCertificate } from "../support/certificate_builder.ts";
import { fuzzParameters, mutationsOf } from "../support/mutations.ts";
import { certificateOf, DAY_MS, foreign, pki, START_MS } from "./fixture.ts";

const [contract, subCa2, subCa1] = pki.chainOf("MO_LEAF");
const root = certificateOf("MO_ROOT_CA");
const random = seededRandom(1, "chain");
const verdict = (chain: Certificate[], authorities = [root], atMs = START_MS) =>
  verifyChain(chain, { authorities, atMs });
const forged = ({ der }: Certificate) => new Certificate(der.with(-1, der.at(-1)! ^ 1));
const keyOf = ({ publicKey }: Certificate) => ({ publicKey: publicKey! });

Deno.test("a contract is valid with its sub-CAs in any order, with or without the root", () => {
  for (const chain of [[contract, subCa2, subCa1], [subCa1, contract, subCa2], [root, subCa2, subCa1, contract]]) {
    assert.deepEqual(verdict(chain), { result: "Valid", reason: "", path: [contract, subCa2, subCa1, root], root });
  }
});

Deno.test("a contract is valid from its first second to its last", () => {
  const { notBeforeMs, notAfterMs } = contract;
  const results = [notBeforeMs - 1, notBeforeMs, notAfterMs + 999, notAfterMs + 1000]
    .map((atMs) => verdict([contract, subCa2, subCa1], [root], atMs).result);
  assert.deepEqual(results, ["Expired", "Valid", "Valid", "Expired"]);
});

Deno.test("a foreign or incomplete chain has no issuer, even if it brings its own root", () => {
  const stranger = foreign.chainOf("MO_LEAF");
  assert.equal(verdict(stranger).result, "IssuerNotFound");
  assert.match(verdict([...stranger, foreign.get("MO_ROOT_CA").certificate]).reason, /root .* is not installed/);
  assert.match(verdict([contract, subCa2]).reason, /"CN=MO Sub-CA 1.*neither installed nor in the chain/);
});

Deno.test("case 33: an installed sub-CA completes a chain, but is never an anchor", () => {
  assert.equal(verdict([contract], [subCa2, subCa1]).result, "IssuerNotFound");
  assert.equal(verdict([contract], [subCa2, subCa1, root]).result, "Valid");
});

Deno.test("a wrong signature is told apart on the leaf and on a sub-CA", () => {
  assert.equal(verdict([forged(contract), subCa2, subCa1]).result, "InvalidLeafSignature");
  assert.equal(verdict([contract, forged(subCa2), subCa1]).result, "InvalidSignature");
});

Deno.test("a self-made first certificate cannot ride on the good chain behind it", () => {
  const { certificate: rider } = foreign.issueWithKey("MO_LEAF", { subject: subCa2.subjectDer });
  const { result, reason } = verdict([rider, contract, subCa2, subCa1]);
  assert.deepEqual([result, /is no part of the chain/.test(reason)], ["InvalidChain", true]);
});

Deno.test("the holder of a contract cannot issue contracts", () => {
  const order = { ...keyOf(contract), subject: devSubject("DEDNLC00000000"), keyUsage: [] };
  const child = issueCertificate({ ...order, notBeforeMs: 0, notAfterMs: 2e12 }, pki.get("MO_LEAF"), random);
  assert.match(verdict([child, contract, subCa2, subCa1]).reason, /DEDNLC12345678.* is not a CA/);
});

Deno.test("path length, key usage and a sub-CA's own dates bind", () => {
  const variant = (change: object) =>
    verdict([contract, subCa2, pki.issue("MO_SUB_CA1", { ...keyOf(subCa1), ...change })]);
  assert.equal(variant({}).result, "Valid");
  assert.match(variant({ pathLength: 0 }).reason, /allows 0 sub-CAs below it, and has 1/);
  assert.match(variant({ keyUsage: ["cRLSign"] }).reason, /lacks the key usage keyCertSign/);
  assert.match(variant({ notAfterMs: START_MS - 1000 }).reason, /Sub-CA 1.* expired at 2026-01-01T07:59:59Z/);
  const mute = pki.issueWithKey("MO_LEAF", { keyUsage: ["keyAgreement"] }).certificate;
  assert.match(verdict([mute, subCa2, subCa1]).reason, /lacks the key usage digitalSignature/);
});

Deno.test("an unknown extension is refused only if it is critical", () => {
  const issuer = makeCertificate("Root");
  const reasons = [false, true].map((critical) => {
    const leaf = makeCertificate("Leaf", { issuer, extensions: [extension("2a0304", der(0x05), critical)] });
    return verdict([new Certificate(leaf.der)], [new Certificate(issuer.der)]).reason.replace(/".*" /, "");
  });
  assert.deepEqual(reasons, ["", "has the unknown critical extension 1.2.3.4"]);
});

Deno.test("a cross-signed root leads to either root, and an expired twin of a sub-CA is passed by", () => {
  const cross = pki.issue("MO_ROOT_CA", keyOf(root), "V2G_ROOT_CA");
  const stale = pki.issue("MO_SUB_CA1", { ...keyOf(subCa1), notAfterMs: START_MS - DAY_MS });
  const chain = [contract, subCa2, stale, subCa1, cross, root];
  assert.deepEqual([verdict(chain).result, verdict(chain).path.length], ["Valid", 4]);
  const crossed = verdict(chain, [certificateOf("V2G_ROOT_CA")]);
  assert.deepEqual([crossed.result, crossed.path.length], ["Valid", 5]);
});

Deno.test("sub-CAs that all vouch for each other cost a bounded number of signature checks", () => {
  const loop = Array.from(
    { length: 15 },
    () => foreign.issue("MO_SUB_CA2", keyOf(foreign.chainOf("MO_LEAF")[1]), "MO_SUB_CA2"),
  );
  let checks = 0;
  for (const member of loop) member.signatureBy = (issuer) => (checks++, issuer === member ? "invalid" : "valid");
  assert.match(verdict([foreign.get("MO_LEAF").certificate, ...loop]).reason, /too long or tangled/);
  assert.ok(checks < 200, `${checks} checks`);
});

Deno.test("the chains of ISO 15118-20, P-521 and Ed448, verify and their forgeries do not", () => {
  for (const keyType of ["P-521", "Ed448"] as const) {
    const other = DevPki.make({ random, atMs: START_MS, keyType });
    const [leaf, ...subCas] = other.chainOf("SECC_LEAF");
    const roots = [other.get("V2G_ROOT_CA").certificate];
    assert.deepEqual(createPublicKey(other.get("SECC_LEAF").privateKey).equals(leaf.publicKey!), true);
    assert.equal(verdict([leaf, ...subCas], roots).result, "Valid");
    assert.equal(verdict([forged(leaf), ...subCas], roots).result, "InvalidLeafSignature");
  }
});

Deno.test("no damage to a contract makes it valid, or throws anything but a CertificateError", () => {
  fc.assert(
    fc.property(mutationsOf([contract.der]), (bytes) => {
      if (bytes.toHex() === contract.der.toHex()) return;
      try {
        assert.notEqual(verdict([new Certificate(bytes), subCa2, subCa1]).result, "Valid");
      } catch (error) {
        if (!(error instanceof CertificateError)) throw error;
      }
    }),
    fuzzParameters(500),
  );
});
