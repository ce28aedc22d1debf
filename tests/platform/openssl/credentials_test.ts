import assert from "node:assert/strict";
import type { TlsChain } from "../../../src/contracts/ports/tls.ts";
import { tpmKeyMaker } from "../../../src/platform/openssl/tpm.ts";
import { pem } from "../../support/certificate_builder.ts";
import { join, makeHierarchy, openTls, shakeHands } from "./rig.ts";

const { chain, trust, leaf, sub } = makeHierarchy("Charger");
const encrypted = leaf.privateKey.export({ format: "pem", type: "sec1", cipher: "aes-128-cbc", passphrase: "sésame" })
  .toString();

Deno.test("a chain is usable with an encrypted key, Windows line ends, or notes around its blocks", async () => {
  await using port = openTls();
  const windows = (text: string) => `\ufeff${text.replaceAll("\n", "\r\n")}`;
  const usable: Partial<TlsChain>[] = [
    { keyPem: encrypted, keyPassword: "sésame" },
    { keyPassword: "not needed" },
    { keyPem: windows(chain.keyPem), certificatesPem: windows(chain.certificatesPem) },
    { certificatesPem: `subject=leaf\n${pem(leaf.der).trim()}${pem(sub.der)}the end`, rootPem: undefined },
  ];
  for (const change of usable) {
    const chains = [{ ...chain, ...change }];
    assert.equal(port.service.faultOf(chains[0]), undefined);
    assert.deepEqual(shakeHands(port.service, { chains }, { trust }).car.log, ["established"]);
  }
});

Deno.test("a chain that cannot be used is named with its fault, and passed over", async () => {
  await using port = openTls();
  const faults: [Partial<TlsChain>, RegExp][] = [
    [{ keyPem: encrypted }, /the key is encrypted, and no password is set/],
    [{ keyPem: encrypted, keyPassword: "sesame" }, /the password does not open the key/],
    [{ keyPem: "" }, /the key is not a private key in PEM/],
    [{ keyPem: makeHierarchy("Other").chain.keyPem }, /the key is not that of the first certificate/],
    [{ certificatesPem: "" }, /the chain holds no certificate/],
    [{ certificatesPem: pem(leaf.der) + pem(sub.der.subarray(0, 200)) }, /certificate 2 of the chain is damaged/],
    [{ rootPem: pem(Uint8Array.of(1, 2, 3)) }, /certificate 1 of the root is damaged/],
    [makeHierarchy("RSA", "RSA-2048").chain, /the key is none of P-256, P-521 and Ed448/],
  ];
  for (const [change, fault] of faults) {
    const bad = { ...chain, ...change };
    assert.match(port.service.faultOf(bad)!, fault);
    assert.match(shakeHands(port.service, { chains: [bad] }, { trust }).charger.why!, fault);
    assert.equal(shakeHands(port.service, { chains: [bad, chain] }, { trust }).charger.session?.chain, chain);
  }
});

Deno.test("a car without roots does not connect", async () => {
  await using port = openTls();
  const { car, carWire } = join(port.service, { chains: [chain] }, { trust: { ...trust, rootsPem: "" } });
  await Promise.resolve();
  assert.deepEqual([car.why, carWire.sent], ["the list of trusted roots holds no certificate in PEM", []]);
});

Deno.test("without libssl, each use names the package and nothing throws", async () => {
  const library = "libssl-absent.so.3";
  await using port = openTls(library);
  const message = /OpenSSL 3 \(libssl-absent\.so\.3\) could not be opened: install the package libssl3/;
  const support = port.service.support();
  assert.match(support.available ? "" : support.why, message);
  assert.match(port.service.faultOf(chain)!, message);
  const { car, charger, carWire, chargerWire } = join(port.service, { chains: [chain] }, { trust });
  assert.deepEqual([car.log, charger.log, carWire.closed, chargerWire.closed], [[], [], true, true]);
  await Promise.resolve();
  for (const { log, why } of [car, charger]) {
    assert.deepEqual(log, ["failed", "ended"]);
    assert.match(why!, message);
  }
  await assert.rejects(tpmKeyMaker(library).generate("P-256"), message);
});
