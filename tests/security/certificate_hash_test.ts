import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import {
  HASH_ALGORITHMS,
  hashCertificate,
  MAX_CERTIFICATE_BYTES,
  MAX_SERIAL_BYTES,
  readCertificates,
} from "../../src/security/mod.ts";
import { der, distinguishedName, extension, makeCertificate } from "../support/certificate_builder.ts";

const root = makeCertificate("V2G Root");
const leaf = makeCertificate("SECC", { issuer: root });
const hashOf = (certificate: Uint8Array, issuer = root.der) => hashCertificate(certificate, issuer, "SHA256");
const withSerial = (serial: string) => makeCertificate("SECC", { issuer: root, serial }).der;

const OIDS = {
  SHA1: "2b0e03021a",
  SHA256: "608648016503040201",
  SHA384: "608648016503040202",
  SHA512: "608648016503040203",
};

for (const kind of ["P-256", "P-521", "RSA-2048", "Ed448"] as const) {
  Deno.test(`a certificate under a ${kind} issuer is named by the issuer's name and key and its own serial`, () => {
    const issuer = makeCertificate("Sub-CA", { kind, issuer: root });
    const certificate = makeCertificate("SECC", { issuer, serial: "1234" });
    for (const hashAlgorithm of HASH_ALGORITHMS) {
      const [issuerNameHash, issuerKeyHash] = [issuer.name, issuer.keyBits]
        .map((bytes) => createHash(hashAlgorithm.toLowerCase()).update(bytes).digest("hex"));
      const algorithm = der(0x30, der(0x06, OIDS[hashAlgorithm]), "0500");
      assert.deepEqual(hashCertificate(certificate.der, issuer.der, hashAlgorithm), {
        hashData: { hashAlgorithm, issuerNameHash, issuerKeyHash, serialNumber: "1234" },
        certId: der(0x30, algorithm, der(0x04, issuerNameHash), der(0x04, issuerKeyHash), "02021234").toHex(),
      });
    }
  });
}

Deno.test("a chain made by OpenSSL gets the CertID that openssl ocsp gave it", () => {
  const [secc, issuer] = readCertificates(Deno.readFileSync(new URL("chain.pem", import.meta.url)), "chain.pem");
  assert.equal(
    hashOf(secc, issuer).certId,
    "3059300d060960864801650304020105000420daf715897583d18646e7c5932b17b5c3af0b21332e3544497ca4dd731f21a6b7" +
      "0420225a47ca06c1fa3437fc7a8b30e7ee96f77862e19a3dc0166b8d23181892c520020400c0ffee",
  );
});

Deno.test("OCPP gets the serial without leading zeroes, and OCSP gets it as the certificate has it", () => {
  const cases = [
    ["01", "1"],
    ["00", "0"],
    ["0abc", "abc"],
    ["1000", "1000"],
    ["0080", "80"],
    ["00" + "ff".repeat(20), "ff".repeat(20)],
    ["80", "-80"],
    ["ff01", "-ff"],
    ["7f".repeat(MAX_SERIAL_BYTES), "7f".repeat(MAX_SERIAL_BYTES)],
  ];
  for (const [encoded, expected] of cases) {
    for (const algorithm of HASH_ALGORITHMS) {
      const { hashData, certId } = hashCertificate(withSerial(encoded), root.der, algorithm);
      assert.equal(hashData.serialNumber, expected);
      assert.ok(certId.endsWith(der(0x02, encoded).toHex()));
    }
  }
});

Deno.test("a serial that is empty, padded or absurdly long is refused, with its place", () => {
  for (const serial of ["", "0001", "ff80"]) {
    assert.throws(() => hashOf(withSerial(serial)), { code: "bad-integer", offset: 13, message: /serialNumber/ });
  }
  assert.throws(() => hashOf(withSerial("01".repeat(MAX_SERIAL_BYTES + 1))), { code: "serial-too-long", offset: 13 });
});

Deno.test("a root is its own issuer, also in version 1", () => {
  const old = makeCertificate("V2G Root", { version: 1 });
  assert.equal(hashOf(root.der).hashData.issuerKeyHash, hashOf(leaf.der).hashData.issuerKeyHash);
  assert.equal(hashOf(old.der, old.der).hashData.issuerKeyHash, createHash("sha256").update(old.keyBits).digest("hex"));
});

Deno.test("an issuer of another name is refused, and both names are given", () => {
  assert.throws(() => hashOf(leaf.der, makeCertificate("V2G Roof").der), {
    name: "WrongIssuerError",
    code: "name",
    message: /issued by "CN=V2G Root, O=Denali, C=DE, DC=V2G", not by "CN=V2G Roof, /,
  });
});

Deno.test("a renewed root with the same name and a new key is not the issuer", () => {
  assert.throws(() => hashOf(leaf.der, makeCertificate("V2G Root").der), { code: "key-id" });
});

Deno.test("an issuer's name may differ in string type, case and spacing: the certificate's own is hashed", () => {
  const bmp = Uint8Array.from([..."V2G Root"].flatMap((letter) => [0, letter.charCodeAt(0)]));
  const spellings = [
    distinguishedName("V2G Root", 0x13),
    distinguishedName(" v2g  ROOT"),
    distinguishedName(bmp, 0x1e),
  ];
  for (const issuerName of spellings) {
    const { hashData } = hashOf(makeCertificate("SECC", { issuer: root, issuerName }).der);
    assert.equal(hashData.issuerNameHash, createHash("sha256").update(issuerName).digest("hex"));
  }
});

Deno.test("an error says which of the two certificates is damaged, and where", () => {
  const lengthened = Uint8Array.of(...root.der, 0);
  assert.throws(() => hashOf(lengthened), { code: "surplus-bytes", source: "certificate", offset: root.der.length });
  assert.throws(() => hashOf(leaf.der, lengthened), { source: "issuer", offset: root.der.length });
  assert.throws(() => hashOf(leaf.der, root.der.with(4, 0x31)), { code: "wrong-tag", source: "issuer", offset: 4 });
  assert.throws(() => hashOf(leaf.der, new Uint8Array()), { code: "missing-field", source: "issuer", offset: 0 });
});

Deno.test("lengths that only BER allows are refused, and a length of 4 GB does not wrap around", () => {
  const relabelled = (header: string) => Uint8Array.of(...Uint8Array.fromHex(header), ...leaf.der.subarray(4));
  for (const header of ["3080", "308300" + leaf.der.subarray(2, 4).toHex(), "308105", "30850100000000"]) {
    assert.throws(() => hashOf(relabelled(header)), { code: "bad-length", offset: 1 });
  }
  assert.throws(() => hashOf(relabelled("3084ffffffff")), { code: "truncated", offset: 0 });
});

Deno.test("a certificate just under the size limit is hashed, and one over it is refused", () => {
  const padded = (bytes: number) =>
    makeCertificate("SECC", { issuer: root, extensions: [extension("2a0304", new Uint8Array(bytes))] }).der;
  assert.deepEqual(hashOf(padded(MAX_CERTIFICATE_BYTES - 600)), hashOf(leaf.der));
  assert.throws(() => hashOf(padded(MAX_CERTIFICATE_BYTES)), { code: "too-large", offset: MAX_CERTIFICATE_BYTES });
});
