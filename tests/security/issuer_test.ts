import assert from "node:assert/strict";
import { certificateNames, findIssuer, leafOf } from "../../src/security/mod.ts";
import { der, makeCertificate } from "../support/certificate_builder.ts";

const root = makeCertificate("V2G Root");
const subCa = makeCertificate("Sub-CA", { issuer: root });
const leaf = makeCertificate("SECC", { issuer: subCa });

for (const kind of ["P-256", "P-521", "RSA-2048", "Ed448"] as const) {
  Deno.test(`without key identifiers, the ${kind} signature tells two issuers of one name apart`, () => {
    const [issuer, namesake] = [0, 1].map(() => makeCertificate("Root", { kind, version: 1 }));
    const certificate = makeCertificate("SECC", { issuer, version: 1 }).der;
    assert.deepEqual(findIssuer(certificate, [namesake.der, issuer.der]), {
      issuer: issuer.der,
      signatureChecked: true,
    });
    assert.throws(() => findIssuer(certificate, [root.der, namesake.der]), { code: "signature" });
  });
}

Deno.test("a signature of an unknown kind is reported as unchecked, not as good or bad", () => {
  const unknown = Uint8Array.fromHex(leaf.der.toHex().replaceAll("2a8648ce3d040302", "2a8648ce3d040309"));
  assert.deepEqual(findIssuer(unknown, [subCa.der]), { issuer: subCa.der, signatureChecked: false });
});

Deno.test("a bundle without the issuer is refused with the name to look for", () => {
  assert.throws(() => findIssuer(leaf.der, [root.der, leaf.der]), {
    code: "name",
    message: /"CN=Sub-CA, .*none of the 2/,
  });
});

Deno.test("the leaf is found in a chain of any order", () => {
  for (const chain of [[leaf, subCa, root], [root, subCa, leaf], [subCa, leaf, root]]) {
    assert.equal(leafOf(chain.map(({ der }) => der)), leaf.der);
  }
});

Deno.test("a name is shown without control characters, and an unknown attribute by its OID", () => {
  const attribute = (oid: string, value: string) => der(0x30, der(0x06, oid), value);
  const issuerName = der(0x30, der(0x31, attribute("550403", "0c03611b62"), attribute("2b06010401823701", "020105")));
  const { issuer } = certificateNames(makeCertificate("SECC", { issuerName }).der);
  assert.equal(issuer.text, "CN=a\ufffdb+1.3.6.1.4.1.311.1=#05");
});
