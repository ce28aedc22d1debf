/** The store's files against the `openssl` command, and a TPM's keys from `swtpm` through `tpm2-openssl`. */

import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { systemTime } from "../../src/platform/time.ts";
import { ROLES } from "../../src/security/dev_pki/roles.ts";
import { hashDataOf } from "../../src/security/internal.ts";
import {
  CertificateStore,
  DevPki,
  diskFiles,
  type KeyMaker,
  OcspResponse,
  openCertificateStore,
  pemOf,
  readCsr,
  readKey,
  type RoleName,
  systemRandom,
} from "../../src/security/mod.ts";
import { installDebian } from "../support/install.ts";
import { CA, LEAF, P256, Workshop } from "./certificates/openssl.ts";

const ONLY = "-no-CApath -no-CAstore -CAfile";
const RESPONDER = "authorityInfoAccess=OCSP;URI:http://ocsp.invalid/";
const publicHalf = ({ publicKey }: ReturnType<typeof readKey>) =>
  (publicKey.export({ format: "pem", type: "spki" }) as string).replace(/\s/g, "");

for (const keyType of ["P-256", "P-521", "Ed448"] as const) {
  Deno.test(`openssl accepts the test hierarchy, its keys and its OCSP responses, with ${keyType}`, async () => {
    using shop = new Workshop();
    const iso20 = keyType === "P-256"; // Its twins are on P-521 whatever the others are.
    const pki = DevPki.make({ random: systemRandom, atMs: Date.now(), keyType, iso20 });
    await pki.write(diskFiles({ durable: false }), shop.path, "123456");
    const names = (Object.keys(ROLES) as RoleName[]).filter((name) => iso20 || !name.endsWith("_20"));
    const all = names.map((name) => pki.get(name).certificate);
    shop.write("all.pem", pemOf(all));
    shop.write("roots.pem", pemOf(all.filter(({ isRoot }) => isRoot)));
    for (const name of names) {
      shop.write("one.pem", pki.get(name).certificate.pem);
      shop.run(`verify -x509_strict -check_ss_sig -auth_level 3 ${ONLY} roots.pem -untrusted all.pem one.pem`);
      const key = `client/${ROLES[name].folder}/${name}`;
      const fromKey = shop.run(`pkey -pubout -in ${key}.key -passin file:${key}_PASSWORD.txt`);
      assert.equal(fromKey, shop.run("x509 -noout -pubkey -in one.pem"));
    }
    shop.run(`verify ${ONLY} roots.pem -purpose sslserver -verify_ip 127.0.0.1 client/csms_server/CSMS_SERVER.pem`);
    shop.run(`verify ${ONLY} roots.pem -purpose sslclient client/csms/CSMS_LEAF.pem`);
    for (const status of ["good", "revoked", "unknown"] as const) {
      shop.write(
        "response",
        pki.ocspResponse({ certificate: pki.get("MO_LEAF").certificate, status, atMs: Date.now() }),
      );
      const about = "-issuer ca/mo/MO_SUB_CA2.pem -cert client/mo/MO_LEAF.pem";
      const text = shop.run(`ocsp -respin response -no_nonce ${about} ${ONLY} all.pem`);
      assert.match(text, new RegExp(`MO_LEAF.pem: ${status}[^]*Response verify OK`));
    }
  });

  Deno.test(`openssl signs our ${keyType} CSR and opens its key, and we install the answer`, async () => {
    using shop = new Workshop();
    shop.issue("root", { extensions: CA });
    const store = openCertificateStore(shop.path, { settings: { private_key_password: "pässword" } });
    await store.installCa("V2G", shop.read("root.pem"));
    const subject = { commonName: "DE*DNL*E1", organization: "Müller & Söhne", country: "DE" };
    shop.write("leaf.csr", (await store.makeCsr("V2G", subject, { keyType })).csr!);
    const text = shop.run("req -in leaf.csr -verify -noout -text -nameopt utf8,sep_comma_plus_space");
    assert.match(
      text,
      /CN=DE\*DNL\*E1, O=Müller & Söhne, C=DE, DC=CPO[^]*Digital Signature, Key Agreement[^]*verify OK/,
    );
    shop.sign("leaf", { issuer: "root", extensions: LEAF });
    assert.equal((await store.installLeaf("V2G", shop.read("leaf.pem"))).reason, "");
    const [{ key, key_pem }] = store.leaves("V2G").info;
    shop.write("plain.key", key_pem);
    const expected = shop.run("x509 -noout -pubkey -in leaf.pem");
    assert.equal(shop.run(`pkey -pubout -in ${key} -passin pass:pässword`), expected);
    assert.equal(shop.run("pkey -pubout -in plain.key"), expected);
  });
}

Deno.test("we read the CSRs of openssl, and it accepts what we issue from them", () => {
  using shop = new Workshop();
  const pki = DevPki.make({ random: systemRandom, atMs: Date.now() });
  shop.write("root.pem", pki.get("CSMS_ROOT_CA").certificate.pem);
  for (const key of [P256, "rsa:2048"]) {
    shop.run(`req -new -newkey ${key} -noenc -keyout a.key -out a.csr -subj /C=DE/CN=a`);
    shop.write("a.pem", pki.issue("CSMS_LEAF", readCsr(shop.text("a.csr"))).pem);
    shop.run(`verify ${ONLY} root.pem a.pem`);
    assert.equal(
      shop.run("x509 -noout -subject -pubkey -in a.pem"),
      shop.run("req -noout -subject -pubkey -in a.csr").split(/(?=subject)/).reverse().join(""),
    );
  }
});

Deno.test("a private key is read in each form that openssl writes", () => {
  using shop = new Workshop();
  shop.run("ecparam -genkey -name prime256v1 -out ec");
  shop.run("genrsa -traditional -out rsa 2048");
  const locked = "-passout pass:123456";
  const forms = [
    "pkey",
    "pkey -traditional",
    "pkey -outform DER",
    "pkcs8 -topk8 -nocrypt -outform DER",
    ...["aes-128-cbc", "aes-256-cbc", "des3"].map((cipher) => `pkey -traditional -${cipher} ${locked}`),
    ...["-v2 aes128", "-v2 aes256 -outform DER", "-v2 des3", "-v2 aes256 -v2prf hmacWithSHA1", "-scrypt"]
      .map((scheme) => `pkcs8 -topk8 ${scheme} ${locked}`),
  ];
  for (const source of ["ec", "rsa"]) {
    const expected = shop.run(`pkey -pubout -in ${source}`).replace(/\s/g, "");
    assert.equal(publicHalf(readKey(shop.read(source), source)), expected);
    for (const form of forms) {
      shop.run(`${form} -in ${source} -out key`);
      assert.equal(publicHalf(readKey(shop.read("key"), form, "123456")), expected, form);
    }
  }
});

/** As the tests of EVerest's store lay theirs out: sub-CAs in the bundles, keys beside CAs, a twin root. */
function everestDirectory(shop: Workshop) {
  const issue = (name: string, issuer: string | undefined, extensions: string, subject: string) =>
    shop.issue(name, { issuer, extensions, subject: `/CN=${subject}/O=Example/C=DE/DC=V2G` });
  issue("root", undefined, CA, "Root");
  issue("twin", undefined, CA, "Root");
  issue("sub1", "root", `${CA}\n${RESPONDER}`, "Sub1");
  issue("sub2", "sub1", `${CA}\n${RESPONDER}`, "Sub2");
  issue("leaf", "sub2", `${LEAF}\n${RESPONDER}`, "SECC");
  shop.write("ca/v2g/V2G_CA_BUNDLE.pem", shop.text("sub2.pem", "sub1.pem", "root.pem"));
  shop.write("ca/v2g/V2G_ROOT_CA.pem", shop.text("root.pem"));
  shop.write("ca/v2g/V2G_ROOT_CA_NEW.pem", shop.text("twin.pem"));
  shop.write("client/cso/CPO_CERT_CHAIN.pem", shop.text("leaf.pem", "sub2.pem", "sub1.pem"));
  shop.write("client/cso/SECC_LEAF.pem", shop.text("leaf.pem"));
  shop.write("client/csms/CSMS_LEAF.pem", shop.text("leaf.pem"));
  shop.run("x509 -in root.pem -outform DER -out ca/v2g/V2G_ROOT_CA.der");
  shop.run("x509 -in leaf.pem -outform DER -out client/cso/SECC_LEAF.der");
  const keys = { "ca/v2g/V2G_ROOT_CA": "root", "client/cso/CPO_SUB_CA2": "sub2", "client/cso/SECC_LEAF": "leaf" };
  for (const [path, name] of Object.entries({ ...keys, "client/csms/CSMS_LEAF": "leaf" })) {
    shop.run(`ec -in ${name}.key -aes-128-cbc -passout pass:123456 -out ${path}.key`);
  }
}

for (const bundle of ["ca/v2g/V2G_ROOT_CA.pem", "ca/v2g/V2G_CA_BUNDLE.pem", "ca/v2g/"]) {
  Deno.test(`EVerest's layout opens as it is, with ${bundle}, and openssl trusts just what the store does`, async () => {
    using shop = new Workshop();
    everestDirectory(shop);
    shop.run("rehash ca/v2g");
    const settings = { v2g_ca_bundle: bundle, csms_ca_bundle: "ca/mf/none.pem", private_key_password: "123456" };
    const store = openCertificateStore(shop.path, { settings, onDamage: assert.fail });
    const [info] = store.leaves("V2G", { encoding: "DER" }).info;
    assert.deepEqual(
      [info.key, info.certificate, info.certificate_single].map((path) => path!.slice(shop.path.length)),
      ["/client/cso/SECC_LEAF.key", "/client/cso/CPO_CERT_CHAIN.pem", "/client/cso/SECC_LEAF.der"],
    );
    assert.deepEqual([info.chain_pem, info.certificate_root], [
      shop.text("leaf.pem", "sub2.pem", "sub1.pem"),
      shop.text("root.pem"),
    ]);
    assert.deepEqual([store.leaves("CSMS").status, store.v2gOcspRequests().length, await store.sweep()], [
      "Accepted",
      3,
      [],
    ]);

    const [file, location] = [await store.caFile("V2G"), await store.caLocation("V2G")];
    const trusts = [`${ONLY} ${file}`, ...file === location ? [] : [`-no-CAfile -no-CAstore -CApath ${location}`]];
    const verdicts = () =>
      trusts.map((trust) => shop.attempt(`verify ${trust} -untrusted ${info.certificate} leaf.pem`).success);
    assert.ok(verdicts().every(Boolean));
    const [root] = shop.certificates("root");
    assert.equal((await store.delete(hashDataOf(root, root))).reason, "");
    assert.ok(!verdicts().some(Boolean));
  });
}

Deno.test("the responses of openssl's responder are believed from the issuer and its delegate, and nobody else", async () => {
  using shop = new Workshop();
  everestDirectory(shop);
  shop.issue("delegate", { issuer: "sub2", extensions: `${LEAF}\nextendedKeyUsage=OCSPSigning`, key: "rsa:2048" });
  shop.issue("stranger", { issuer: "twin", extensions: `${LEAF}\nextendedKeyUsage=OCSPSigning` });
  const path = shop.certificates("leaf", "sub2", "sub1", "root");
  const answer = (signer: string, state: string, options = "") => {
    shop.write(
      "index",
      `${state.replace(" ", "\t491231000000Z\t")}\t${path[0].serial.toHex().toUpperCase()}\tunknown\t/CN=x\n`,
    );
    const responder = `-index index -CA sub2.pem -rsigner ${signer}.pem -rkey ${signer}.key -ndays 3 -noverify`;
    shop.run(`ocsp ${responder} ${options} -issuer sub2.pem -cert leaf.pem -respout response`);
    const verdict = new OcspResponse(shop.read("response")).about(path, Date.now());
    return typeof verdict === "string" ? verdict.slice(0, 16) : verdict.status;
  };
  assert.deepEqual([answer("leaf", "V "), answer("stranger", "V ")], ["it is not signed", "it is not signed"]);
  assert.equal(answer("sub2", "R 200101000000Z,keyCompromise", "-resp_no_certs -resp_key_id"), "revoked");
  assert.equal(answer("delegate", "V ", "-sha256"), "good");

  const store = openCertificateStore(shop.path, { settings: { private_key_password: "123456" } });
  const [{ certificate_hash_data }] = store.v2gOcspRequests();
  assert.equal((await store.cacheOcspResponse(certificate_hash_data, shop.read("response").toBase64())).reason, "");
  assert.match(
    shop.run(`ocsp -noverify -resp_text -respin ${store.ocspResponseFor(path[0])!.path}`),
    /Cert Status: good/,
  );
});

Deno.test("a firmware image that openssl signed is accepted, and refused once a bit has changed", async () => {
  using shop = new Workshop();
  const image = new Uint8Array(3_000_000).map((_, index) => index * 31);
  shop.write("image", image);
  shop.write("changed", image.with(2_000_000, 1));
  const store = openCertificateStore(shop.path);
  const pss = "-sigopt rsa_padding_mode:pss";
  const signers = {
    ...Object.fromEntries(["P-256", "P-384", "P-521"].map((name) => [P256.replace("P-256", name), [""]])),
    "rsa:2048": ["", pss, `${pss} -sigopt rsa_pss_saltlen:digest`],
  };
  for (const [key, paddings] of Object.entries(signers)) {
    shop.issue("signer", { key, extensions: LEAF });
    for (const padding of paddings) {
      shop.run(`dgst -sha256 -sign signer.key ${padding} -out signature image`);
      const verdict = async (file: string) =>
        (await store.verifyFileSignature(file, shop.read("signer.pem"), shop.read("signature").toBase64())).result;
      assert.deepEqual(
        [await verdict("image"), await verdict("changed")],
        ["Accepted", "Rejected"],
        `${key} ${padding}`,
      );
    }
  }
});

Deno.test("keys of a real TPM are paired with their certificates, and sign CSRs", async () => {
  await installDebian("swtpm", "tpm2-openssl", "libtss2-tcti-swtpm0");
  using shop = new Workshop();
  const socket = join(shop.path, "tpm");
  const places = ["--server", `type=unixio,path=${socket}`, "--ctrl", `type=unixio,path=${socket}.ctrl`];
  const args = [
    "socket",
    "--tpm2",
    "--tpmstate",
    `dir=${shop.path}`,
    "--flags",
    "not-need-init,startup-clear",
    ...places,
  ];
  await using _swtpm = new Deno.Command("swtpm", { args, stdout: "null", stderr: "null" }).spawn();
  for (let waits = 0; waits < 100 && !existsSync(`${socket}.ctrl`); waits++) await sleep(50);
  shop.env.TPM2OPENSSL_TCTI = `swtpm:path=${socket}`;
  const providers = "-provider tpm2 -provider default -propquery ?provider=tpm2";
  const generate = (
    options: string,
  ) => (shop.run(`genpkey ${providers} -algorithm ${options} -out tpm.key`), shop.text("tpm.key"));

  for (const options of ["RSA", "EC -pkeyopt group:P-384"]) {
    const ours = publicHalf(readKey(generate(options), "tpm.key"));
    assert.equal(ours, shop.run(`pkey ${providers} -in tpm.key -pubout`).replace(/\s/g, ""));
  }
  const tpm: KeyMaker = {
    generate: (type) => Promise.resolve(generate(`EC -pkeyopt group:${type}`)),
    sign(keyPem, hash, message) {
      shop.write("tpm.key", keyPem);
      shop.write("message", message);
      shop.run(`pkeyutl ${providers} -sign -rawin -digest ${hash} -inkey tpm.key -in message -out signature`);
      return Promise.resolve(shop.read("signature"));
    },
  };
  const store = new CertificateStore({ files: diskFiles(), locate: (path) => join(shop.path, path), tpm }, {
    clock: systemTime(),
    random: systemRandom,
  });
  const { csr, reason } = await store.makeCsr("CSMS", { commonName: "Station" }, { inTpm: true });
  assert.equal(reason, "");
  shop.write("leaf.csr", csr!);
  shop.issue("root", { extensions: CA });
  shop.sign("leaf", { issuer: "root", extensions: LEAF });
  await store.installCa("CSMS", shop.read("root.pem"));
  assert.equal((await store.installLeaf("CSMS", shop.read("leaf.pem"))).reason, "");
  assert.equal(store.leaves("CSMS").info[0].key_in_tpm, true);
});
