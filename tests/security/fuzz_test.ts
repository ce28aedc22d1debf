import * as fc from "fast-check";
import assert from "node:assert/strict";
import {
  CertificateError,
  certificateNames,
  findIssuer,
  hashCertificate,
  readCertificates,
  WrongIssuerError,
} from "../../src/security/mod.ts";
import { fuzzParameters, mutationsOf } from "../support/mutations.ts";

// A fixed chain, made by OpenSSL, so that a seed always gives the same cases.
const chainFile = Deno.readFileSync(new URL("chain.pem", import.meta.url));
const [leaf, root] = readCertificates(chainFile, "chain.pem");
const expected = hashCertificate(leaf, root, "SHA256");

/** The result, or the typed error. Anything else that is thrown fails the test. */
function outcome(input: Uint8Array, read: () => unknown) {
  try {
    return read();
  } catch (error) {
    if (error instanceof WrongIssuerError) return error.message;
    if (!(error instanceof CertificateError)) throw error;
    assert.ok(error.offset >= 0 && error.offset <= input.length, error.message);
    return error.message;
  }
}

Deno.test("a certificate cut off at any byte is refused", () => {
  for (let length = 0; length < leaf.length; length++) {
    hashCertificate(leaf, root, "SHA256"); // Leaves the missing bytes in the core's memory.
    assert.throws(() => hashCertificate(leaf.subarray(0, length), root, "SHA256"), CertificateError);
  }
});

Deno.test("damaged DER gives a result or a typed error, whatever was hashed before, and the next is right", () => {
  const filler = new Uint8Array(1024).fill(0xff);
  const check = (damaged: Uint8Array, asIssuer: boolean) => {
    const [certificate, issuer] = asIssuer ? [leaf, damaged] : [damaged, root];
    const hash = () => outcome(damaged, () => hashCertificate(certificate, issuer, "SHA256"));
    const afterGoodInput = hash();
    assert.throws(() => hashCertificate(filler, filler, "SHA256"), CertificateError);
    assert.deepEqual(hash(), afterGoodInput);
    outcome(damaged, () => certificateNames(damaged));
    assert.deepEqual(hashCertificate(leaf, root, "SHA256"), expected);
  };
  fc.assert(fc.property(mutationsOf([leaf, root]), fc.boolean(), check), fuzzParameters(3000));
});

Deno.test("a certificate whose signed part was changed never passes as signed by its issuer", () => {
  const signedPart = (bytes: Uint8Array) => bytes.subarray(4, 8 + (leaf[6] << 8 | leaf[7])).toHex();
  const check = (damaged: Uint8Array) => {
    outcome(damaged, () => {
      if (findIssuer(damaged, [root]).signatureChecked) assert.equal(signedPart(damaged), signedPart(leaf));
    });
  };
  fc.assert(fc.property(mutationsOf([leaf]), check), fuzzParameters(500));
});

Deno.test("a damaged file gives well-formed certificates or a typed error", () => {
  const files = [chainFile, Uint8Array.of(...leaf, ...root)];
  const check = (damaged: Uint8Array) => {
    const read = outcome(damaged, () => readCertificates(damaged, "chain"));
    if (typeof read === "string") assert.match(read, /^chain[:,]/);
    else assert.ok((read as Uint8Array[]).map(certificateNames).length > 0);
  };
  fc.assert(fc.property(mutationsOf(files), check), fuzzParameters(2000));
});
