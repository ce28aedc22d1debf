import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { MAX_CERTIFICATE_FILE_BYTES, readCertificates } from "../../src/security/mod.ts";
import { der, makeCertificate, pem } from "../support/certificate_builder.ts";

const authority = makeCertificate("V2G Root");
const root = authority.der;
const leaf = makeCertificate("SECC", { issuer: authority }).der;
const chain = pem(leaf) + pem(root);
const read = (contents: string | Uint8Array) => readCertificates(contents, "chain.pem");

const SAVED_CHAINS: Record<string, string | Uint8Array> = {
  "with Windows line ends and a byte-order mark": Buffer.from("\ufeff" + chain.replaceAll("\n", "\r\n")),
  "as UTF-16, by PowerShell": Buffer.from("\ufeff" + chain, "utf16le"),
  "with Latin-1 remarks around the blocks": Buffer.from(
    `subject=M\xfcller\n${pem(leaf)}-- \n${pem(root)}end`,
    "latin1",
  ),
  "with a key between the blocks": pem(leaf) + pem(Uint8Array.of(1, 2, 3), "EC PRIVATE KEY") + pem(root),
  "indented, from a YAML file": chain.replace(/^/gm, "    "),
  "on one line": chain.replaceAll("\n", " "),
  "from files joined without a line end": pem(leaf).trim() + pem(root),
  "copied out of an OCPP message": JSON.stringify({ certificateChain: chain }).replaceAll("/", "\\/"),
  "with a word processor's dashes": chain.replaceAll("-----", "\u2014\u2013"),
  "with OpenSSL's other labels": pem(leaf, "X509 CERTIFICATE") +
    pem(Uint8Array.of(...root, 0x30, 0), "TRUSTED CERTIFICATE"),
  "as DER files joined, with a line end": Uint8Array.of(...leaf, ...root, 0x0d, 0x0a),
  "as bare base64": Uint8Array.of(...leaf, ...root).toBase64(),
};

for (const [how, contents] of Object.entries(SAVED_CHAINS)) {
  Deno.test(`a chain is read when it is saved ${how}`, () => assert.deepEqual(read(contents), [leaf, root]));
}

Deno.test("a damaged block is refused by its line, and never passed over", () => {
  const second = pem(leaf).split("\n").length;
  const refuses = (damaged: string, code: string, line: number, reason: string) =>
    assert.throws(() => read(pem(leaf) + damaged), { code, message: new RegExp(`^chain.pem:${line}: .*${reason}`) });
  refuses(pem(root).slice(0, 200), "bad-pem", second, "no END line");
  refuses(pem(root).slice(0, 200) + pem(root), "bad-pem", second, "no END line");
  refuses("AAAA\n-----END CERTIFICATE-----", "bad-pem", second + 1, "no BEGIN line");
  refuses(pem(root).replace("\nM", "\n*"), "bad-pem", second + 1, '"\\*" does not belong');
  refuses(pem(root).replace("\nM", "\n="), "bad-pem", second, "lost or gained");
  refuses(pem(root.subarray(0, 300)), "truncated", second, "cut short at byte 0");
});

Deno.test("a file that holds something else says what", () => {
  assert.throws(() => read(pem(leaf, "CERTIFICATE REQUEST")), { message: /no certificate, only: CERTIFICATE REQUEST/ });
  assert.throws(() => read(pem(leaf, "PKCS7")), { message: /openssl pkcs7 -print_certs/ });
  assert.throws(() => read(new Uint8Array()), { code: "no-certificate", message: /empty/ });
  assert.throws(() => read("<html>Not found</html>"), { code: "no-certificate", message: /neither DER nor PEM/ });
  assert.throws(() => read(Uint8Array.of(...leaf, 1, 2)), { message: new RegExp(`from byte ${leaf.length} on`) });
});

Deno.test("an oversized file or certificate is refused by name", () => {
  for (const contents of [new Uint8Array(MAX_CERTIFICATE_FILE_BYTES + 1), der(0x30, new Uint8Array(70_000))]) {
    assert.throws(() => read(contents), { code: "too-large", source: "chain.pem" });
  }
});
