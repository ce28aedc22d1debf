/** The hash core against the `openssl` command, and against NIST's CAVP vectors from PyPI's cryptography_vectors. */

import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { temporaryDirectory } from "../../src/platform/files.ts";
import { digest, findIssuer, HASH_ALGORITHMS, hashCertificate, readCertificates } from "../../src/security/mod.ts";

const VECTORS_VERSION = "43.0.3";
const SYSTEM_ROOTS = "/etc/ssl/certs/ca-certificates.crt";

/** `commandLine` is split at spaces; the words of `verbatim` are not. */
function run(cwd: string, commandLine: string, ...verbatim: string[]) {
  const [program, ...args] = commandLine.split(" ");
  const { success, stdout, stderr } = new Deno.Command(program, { args: [...args, ...verbatim], cwd }).outputSync();
  assert.ok(success, `${commandLine}: ${new TextDecoder().decode(stderr)}`);
  return new TextDecoder().decode(stdout);
}

const readFirst = (directory: string, name: string) =>
  readCertificates(Deno.readFileSync(join(directory, name)), name)[0];

function assertAgreesWithOpenssl(
  directory: string,
  name: string,
  issuerName: string,
  algorithms = HASH_ALGORITHMS.slice(),
) {
  for (const algorithm of algorithms) {
    const options =
      `-${algorithm.toLowerCase()} -issuer ${issuerName} -cert ${name} -no_nonce -reqout request -req_text`;
    const text = run(directory, `openssl ocsp ${options}`).replaceAll("\\\n", "");
    const field = (label: string) => text.match(`${label}: (.*)`)![1].toLowerCase();
    const { hashData, certId } = hashCertificate(
      readFirst(directory, name),
      readFirst(directory, issuerName),
      algorithm,
    );
    assert.deepEqual(hashData, {
      hashAlgorithm: algorithm,
      issuerNameHash: field("Issuer Name Hash"),
      issuerKeyHash: field("Issuer Key Hash"),
      serialNumber: field("Serial Number").replace(/^(-?)0+(?=.)/, "$1"),
    });
    // Such a request is the CertID inside four SEQUENCEs.
    const request = Deno.readFileSync(join(directory, "request")).toHex();
    assert.match(request, new RegExp(`^(30(81)?..){4}${certId}$`));
  }
}

const P256 = "ec -pkeyopt ec_paramgen_curve:P-256";
const SERIALS = ["0", "1", "0x0abc", "0x80", "0x00ff00", `0x7f${"e1".repeat(19)}`, `0x${"fe".repeat(20)}`, "-129"];
const ISSUERS: [key: string, signing: string, signatureChecked: boolean][] = [
  ["rsa:2048", "-sha256", true],
  ["rsa:3072", "-sha512", true],
  ["rsa:2048", "-sha256 -sigopt rsa_padding_mode:pss", true],
  [P256, "-sha256", true],
  [P256, "-sha1", true],
  ["ec -pkeyopt ec_paramgen_curve:P-384", "-sha384", true],
  ["ec -pkeyopt ec_paramgen_curve:P-384", "-sha1", true],
  ["ec -pkeyopt ec_paramgen_curve:P-521", "-sha512", true],
  ["ec -pkeyopt ec_paramgen_curve:P-521", "-sha256", true],
  ["ec -pkeyopt ec_paramgen_curve:brainpoolP256r1", "-sha256", false],
  ["ed25519", "-batch", true],
  ["ed448", "-batch", true],
];

for (const [key, signing, signatureChecked] of ISSUERS) {
  Deno.test(`CertIDs agree with openssl ocsp for every kind of serial, under ${key} ${signing}`, () => {
    using directory = temporaryDirectory();
    const { path } = directory;
    run(
      path,
      `openssl req -x509 -newkey ${key} -noenc -keyout ca.key -out ca.pem -utf8 -subj`,
      "/CN=Wurzel Ä+OU=1/DC=V2G",
    );
    for (const serial of SERIALS) {
      const signer = `-CA ca.pem -CAkey ca.key ${signing} -set_serial ${serial}`;
      run(path, `openssl req -newkey ${P256} -noenc -keyout leaf.key -subj /CN=SECC ${signer} -out leaf.pem`);
      assertAgreesWithOpenssl(path, "leaf.pem", "ca.pem");
    }
    const issuer = readFirst(path, "ca.pem");
    assert.deepEqual(findIssuer(readFirst(path, "leaf.pem"), [issuer]), { issuer, signatureChecked });
  });
}

Deno.test("CertIDs agree with openssl ocsp for every root that this system trusts", () => {
  using directory = temporaryDirectory();
  const roots = readCertificates(Deno.readFileSync(SYSTEM_ROOTS), SYSTEM_ROOTS);
  assert.equal(roots.length, Deno.readTextFileSync(SYSTEM_ROOTS).match(/BEGIN CERTIFICATE/g)!.length);
  for (const root of roots) {
    Deno.writeFileSync(join(directory.path, "root.der"), root);
    assertAgreesWithOpenssl(directory.path, "root.der", "root.der", ["SHA256"]);
    assert.equal(findIssuer(root, [root]).issuer, root);
  }
});

function nistVectors(algorithm: string, kind: string) {
  const cache = fileURLToPath(new URL(`../../.cache/cryptography_vectors-${VECTORS_VERSION}`, import.meta.url));
  if (!existsSync(cache)) {
    run(".", `python3 -m pip install --no-deps cryptography_vectors==${VECTORS_VERSION} --target`, cache);
  }
  const family = algorithm === "SHA1" ? "SHA1" : "SHA2";
  return Deno.readTextFileSync(join(cache, "cryptography_vectors", "hashes", family, `${algorithm}${kind}.rsp`));
}

for (const algorithm of HASH_ALGORITHMS) {
  Deno.test(`${algorithm} gives NIST's digests for all short and long messages`, () => {
    const text = nistVectors(algorithm, "ShortMsg") + nistVectors(algorithm, "LongMsg");
    const vectors = [...text.matchAll(/Len = (\d+)\s+Msg = (\w+)\s+MD = (\w+)/g)];
    assert.equal(vectors.length, algorithm === "SHA1" || algorithm === "SHA256" ? 129 : 257);
    for (const [, bits, message, expected] of vectors) {
      assert.equal(digest(algorithm, Uint8Array.fromHex(message).subarray(0, Number(bits) / 8)).toHex(), expected);
    }
  });

  Deno.test(`${algorithm} passes NIST's Monte Carlo test`, () => {
    const [seed, ...checkpoints] = nistVectors(algorithm, "Monte").match(/(?<=(Seed|MD) = )\w+/g)!;
    assert.equal(checkpoints.length, 100);
    let latest = seed;
    for (const expected of checkpoints) {
      let lastThree = latest.repeat(3);
      for (let step = 0; step < 1000; step++) {
        latest = digest(algorithm, Uint8Array.fromHex(lastThree)).toHex();
        lastThree = lastThree.slice(latest.length) + latest;
      }
      assert.equal(latest, expected);
    }
  });
}
