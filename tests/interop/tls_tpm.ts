/** Keys in Debian's software TPM, through tpm2-openssl. The TPM listens on a socket in a temporary directory. */

import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { tpmKeyMaker } from "../../src/platform/openssl/tpm.ts";
import { pemOf } from "../../src/security/certificate.ts";
import { makeCsr, readCsr } from "../../src/security/csr.ts";
import type { RoleName } from "../../src/security/dev_pki/roles.ts";
import { encodeName } from "../../src/security/issuing.ts";
import { readKey } from "../../src/security/key_file.ts";
import { openCertificateStore } from "../../src/security/mod.ts";
import { openTls } from "../platform/openssl/rig.ts";
import { denali } from "../support/cli.ts";
import { callSServer, ISO20_OFFER, makePki, sClient, Scratch, startCharger } from "./tls/peers.ts";
import { installDebian } from "../support/install.ts";

const tpm = tpmKeyMaker();
const [iso2, iso20] = [makePki("P-256"), makePki("P-521")];

async function startTpm(socket: string, state: string) {
  const args = [
    ...["socket", "--tpm2", "--tpmstate", `dir=${state}`, "--flags", "not-need-init,startup-clear"],
    ...["--server", `type=unixio,path=${socket}`, "--ctrl", `type=unixio,path=${socket}.ctrl`],
  ];
  const child = new Deno.Command("swtpm", { args, stdout: "null", stderr: "null" }).spawn();
  for (let tries = 0; tries < 200 && !(existsSync(socket) && existsSync(`${socket}.ctrl`)); tries++) await sleep(25);
  return child;
}

/** A key in the TPM, its request as `openssl req` judges it, and the chain that answers the request. */
async function enrol(scratch: Scratch, { pki, chainWith }: typeof iso2, role: RoleName, type: "P-256" | "P-521") {
  const keyPem = await tpm.generate(type);
  assert.match(keyPem, /^-----BEGIN TSS2 PRIVATE KEY-----/);
  const request = { subject: encodeName({ commonName: "In the TPM" }), publicKey: readKey(keyPem, "key").publicKey };
  const csr = await makeCsr(request, (hash, message) => tpm.sign(keyPem, hash!, message));
  await assertVerifies(scratch.file(csr));
  return chainWith(role, pki.issue(role, readCsr(csr)), keyPem);
}

async function assertVerifies(csrPath: string) {
  const { stdout, stderr } = await new Deno.Command("openssl", { args: ["req", "-verify", "-noout", "-in", csrPath] })
    .output();
  assert.match(new TextDecoder().decode(stdout) + new TextDecoder().decode(stderr), /verify OK/);
}

Deno.test("keys in a TPM", async (t) => {
  await installDebian("openssl", "swtpm", "tpm2-openssl", "libtss2-tcti-swtpm0");
  using scratch = new Scratch();
  const socket = join(scratch.path, "tpm");
  Deno.env.set("TPM2OPENSSL_TCTI", `swtpm:path=${socket}`);
  Deno.env.set("TSS2_LOG", "all+none");

  await t.step("while the TPM is away, the message says what it takes", async () => {
    await assert.rejects(tpm.generate("P-256"), /the TPM cannot be used: it takes the package tpm2-openssl/);
  });

  await using _tpm = await startTpm(socket, scratch.path);
  const trust2 = ["-CAfile", scratch.file(iso2.trust().rootsPem)];
  const trust20 = [...ISO20_OFFER, "-CAfile", scratch.file(iso20.trust().rootsPem)];

  await t.step(
    "a key from `denali cert csr --tpm` gets its leaf, and the store hands both to a handshake",
    async () => {
      const store = join(scratch.path, "store");
      const cert = async (...args: string[]) => {
        const { code, stdout, stderr } = await denali(["cert", ...args, "--store", store]);
        assert.equal(code, 0, stderr);
        return stdout;
      };
      const csr = await cert("csr", "--leaf", "V2G", "--common-name", "In the TPM", "--tpm");
      await assertVerifies(scratch.file(csr));
      const answer = [iso2.pki.issue("SECC_LEAF", readCsr(csr)), ...iso2.pki.subCasOf("SECC_LEAF")];
      await cert("install", scratch.file(iso2.trust().rootsPem), "--ca", "V2G");
      await cert("install", scratch.file(pemOf(answer)), "--leaf", "V2G");
      const [leaf] = openCertificateStore(store).leaves("V2G").info;
      assert.ok(leaf.key_in_tpm);
      await using charger = startCharger({ chains: [{ certificatesPem: leaf.chain_pem, keyPem: leaf.key_pem }] });
      assert.match(await sClient(charger.port, ["-tls1_2", ...trust2]), /subject=CN ?= ?In the TPM[^]*^welcome$/m);
    },
  );

  await t.step("s_client shakes hands with each new leaf, more often than the TPM has slots", async () => {
    const chains = [iso2.chain("SECC_LEAF")];
    await using charger = startCharger({ chains });
    for (let renewal = 0; renewal < 5; renewal++) {
      chains[0] = await enrol(scratch, iso2, "SECC_LEAF", "P-256");
      assert.equal(charger.tls.faultOf(chains[0]), undefined);
      const printed = await sClient(charger.port, ["-tls1_2", "-status", ...trust2]);
      assert.match(printed, /subject=CN ?= ?In the TPM[^]*Cipher is ECDHE-ECDSA-AES128-SHA256[^]*^welcome$/m);
    }
  });

  await t.step("a P-521 key in the TPM serves TLS 1.3, beside a P-256 key in a file", async () => {
    const chains = [iso2.chain("SECC_LEAF"), await enrol(scratch, iso20, "SECC_LEAF", "P-521")];
    const cars = makePki("Ed448");
    await using charger = startCharger({ chains, clientTrust: { ...cars.trust(), required: true } });
    const printed = await sClient(charger.port, [...trust20, ...scratch.identity(cars.chain("VEHICLE_LEAF"))]);
    assert.match(printed, /subject=CN ?= ?In the TPM[^]*TLSv1.3[^]*^welcome$/m);
    assert.match(await sClient(charger.port, ["-tls1_2", ...trust2]), /^welcome$/m);
  });

  await t.step("a client key in the TPM satisfies a backend, in TLS 1.2 and 1.3", async () => {
    const chain = await enrol(scratch, iso2, "CSMS_LEAF", "P-256");
    const trust = iso2.trust("CSMS_ROOT_CA");
    const backend = [...scratch.identity(iso2.chain("CSMS_SERVER")), "-CAfile", scratch.file(trust.rootsPem)];
    for (const version of ["-tls1_2", "-tls1_3"]) {
      const flags = [...backend, version, "-Verify", "3", "-verify_return_error"];
      const { party } = await callSServer(flags, { trust, chain, backendHost: "localhost" });
      assert.equal(party.why, undefined);
      assert.match(party.heard, /Client certificate[^]*Subject: CN=In the TPM/);
    }
  });

  await t.step("a key that this TPM has not wrapped is refused in words", async () => {
    const chain = await enrol(scratch, iso2, "SECC_LEAF", "P-256");
    const lines = chain.keyPem.split("\n");
    const keyPem = lines.with(-4, [...lines.at(-4)!].reverse().join("")).join("\n");
    await using port = openTls();
    assert.match(port.service.faultOf({ ...chain, keyPem })!, /the TPM does not take the key/);
    await assert.rejects(tpm.sign(keyPem, "sha256", new Uint8Array(1)), /the TPM does not take the key/);
    await assert.rejects(tpm.generate("Ed448"), /no Ed448 keys/);
  });
});
