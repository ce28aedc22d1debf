/**
 * Method: the work is the hash data of one certificate and its issuer, from DER. Denali's side is `hashCertificate`,
 * to the finished CertificateHashData and CertID. The peer is the system's libcrypto 3, through FFI: `d2i_X509` twice,
 * `OCSP_cert_to_id`, and the three frees. Both cycle through the same 16 certificates. After a warm-up they take turns,
 * in 15 rounds of about 20 ms each, and the median round is shown. The last line is the cost of the peer's six FFI
 * calls when they have nothing to do.
 */

import { strict as assert } from "node:assert";
import { type HashAlgorithm, hashCertificate } from "../../src/security/mod.ts";
import { type KeyKind, makeCertificate } from "../support/certificate_builder.ts";

const ROUNDS = 15;
const ROUND_MS = 20;
const CERTIFICATES = 16;
const CASES: [KeyKind, HashAlgorithm][] = [
  ["P-256", "SHA256"],
  ["P-256", "SHA1"],
  ["P-256", "SHA384"],
  ["P-521", "SHA512"],
  ["RSA-2048", "SHA256"],
];

const LIBCRYPTO = {
  OpenSSL_version: { parameters: ["i32"], result: "pointer" },
  EVP_get_digestbyname: { parameters: ["buffer"], result: "pointer" },
  d2i_X509: { parameters: ["pointer", "buffer", "i64"], result: "pointer" },
  X509_free: { parameters: ["pointer"], result: "void" },
  OCSP_cert_to_id: { parameters: ["pointer", "pointer", "pointer"], result: "pointer" },
  i2d_OCSP_CERTID: { parameters: ["pointer", "buffer"], result: "i32" },
  OCSP_CERTID_free: { parameters: ["pointer"], result: "void" },
} as const;
type Libcrypto = Deno.DynamicLibrary<typeof LIBCRYPTO>["symbols"];

export async function benchCertificateHash(): Promise<void> {
  const library = Deno.dlopen("libcrypto.so.3", LIBCRYPTO);
  const openssl = library.symbols;
  console.log(`Certificate hash data, against ${Deno.UnsafePointerView.getCString(openssl.OpenSSL_version(0)!)}`);
  printRow("keys, hash", "Denali", "OpenSSL", "ratio");
  for (const [kind, algorithm] of CASES) {
    const [ours, theirs] = await medianMicroseconds(contenders(openssl, kind, algorithm));
    printRow(
      `${kind}, ${algorithm}`,
      `${ours.toFixed(2)} µs`,
      `${theirs.toFixed(1)} µs`,
      `${(theirs / ours).toFixed(0)}x`,
    );
  }
  const [idle] = await medianMicroseconds([() => {
    for (let call = 0; call < 6; call++) openssl.X509_free(null);
  }]);
  printRow("FFI alone", "", `${idle.toFixed(2)} µs`, "");
  library.close();
}

function printRow(label: string, ...cells: string[]) {
  console.log(label.padEnd(18) + cells.map((cell) => cell.padStart(12)).join(""));
}

/** Denali and the peer, each as a function of the turn's number, once they are seen to agree. */
function contenders(openssl: Libcrypto, kind: KeyKind, algorithm: HashAlgorithm) {
  const issuer = makeCertificate("CPO Sub-CA 2", { kind });
  const leaves = Array.from(
    { length: CERTIFICATES },
    (_, index) => makeCertificate(`DE*DEN*E${index}`, { issuer, serial: `4d1c9a07e3b2f6${10 + index}` }).der,
  );
  const addressOf = (bytes: Uint8Array) => Deno.UnsafePointer.value(Deno.UnsafePointer.of(bytes as BufferSource));
  const addresses = new Map([issuer.der, ...leaves].map((bytes) => [bytes, addressOf(bytes)]));
  const cursor = new BigUint64Array(1);
  const parse = (bytes: Uint8Array) => {
    cursor[0] = addresses.get(bytes)!;
    return openssl.d2i_X509(null, cursor, BigInt(bytes.length));
  };
  const hash = openssl.EVP_get_digestbyname(new TextEncoder().encode(`${algorithm}\0`));

  const ours = (turn: number) => hashCertificate(leaves[turn % CERTIFICATES], issuer.der, algorithm);
  const theirs = (turn: number, inspect?: (id: Deno.PointerValue) => void) => {
    const [leaf, authority] = [parse(leaves[turn % CERTIFICATES]), parse(issuer.der)];
    const id = openssl.OCSP_cert_to_id(hash, leaf, authority);
    inspect?.(id);
    openssl.OCSP_CERTID_free(id);
    openssl.X509_free(leaf);
    openssl.X509_free(authority);
  };
  theirs(0, (id) => {
    const encoded = new Uint8Array(256);
    cursor[0] = addressOf(encoded);
    assert.deepEqual(encoded.slice(0, openssl.i2d_OCSP_CERTID(id, cursor)).toHex(), ours(0).certId);
  });
  return [ours, theirs];
}

type Work = (turn: number) => unknown;

async function medianMicroseconds(works: Work[]) {
  const rounds = works.map((): number[] => []);
  for (let round = -ROUNDS; round < ROUNDS; round++) {
    for (const [index, work] of works.entries()) rounds[index].push(timeRound(work));
    await new Promise((resolve) => setTimeout(resolve));
  }
  return rounds.map((times) => times.slice(ROUNDS).sort((a, b) => a - b)[ROUNDS >> 1]);
}

function timeRound(work: Work) {
  const results = new Array(CERTIFICATES); // Kept, so that the compiler cannot drop the work.
  const start = performance.now();
  let turns = 0;
  while (performance.now() - start < ROUND_MS) {
    for (let index = 0; index < CERTIFICATES; index++) results[index] = work(turns++);
  }
  return (performance.now() - start) * 1000 / turns;
}

if (import.meta.main) await benchCertificateHash();
