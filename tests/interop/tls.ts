/** The TLS port against OpenSSL's own programs and against Java, on loopback. */

import assert from "node:assert/strict";
import { fileURLToPath } from "node:url";
import { callSServer, ISO20_OFFER, makePki, sClient, Scratch, startCharger } from "./tls/peers.ts";
import { runCommand } from "../support/command.ts";
import { installDebian } from "../support/install.ts";

await installDebian("openssl");
const [iso2, iso20] = [makePki("P-256"), makePki("P-521")];
const [chain2, chain20] = [iso2.chain("SECC_LEAF"), iso20.chain("SECC_LEAF")];
const ISO2 = ["-tls1_2", "-cipher", "ECDHE-ECDSA-AES128-SHA256"];

Deno.test("openssl s_client completes TLS 1.2 with the suite of ISO 15118-2, and sees the staple", async () => {
  using scratch = new Scratch();
  const [ours, theirs] = [[] as string[], scratch.file("")];
  await using charger = startCharger({ chains: [chain20, chain2], keyLog: (line) => ours.push(line) });
  const root = scratch.file(chain2.rootPem!);
  const printed = await sClient(charger.port, [...ISO2, "-status", "-CAfile", root, "-keylogfile", theirs]);
  assert.match(printed, /Cipher is ECDHE-ECDSA-AES128-SHA256/);
  assert.match(printed, /Server Temp Key: ECDH, prime256v1/);
  assert.match(printed, /Verify return code: 0 \(ok\)/);
  assert.match(printed, /OCSP Response Status: successful[^]*Cert Status: good/);
  assert.match(printed, /Compression: NONE/);
  assert.match(printed, /Session-ID: \n/);
  assert.doesNotMatch(printed, /session ticket/i);
  assert.match(printed, /^welcome$/m);
  assert.equal(charger.cars[0].heard, "hello\n");
  assert.deepEqual(ours, Deno.readTextFileSync(theirs).match(/^CLIENT_RANDOM .*/gm));
});

Deno.test("case 18: the same port gives s_client TLS 1.3, and checks its P-521 or Ed448 certificate", async () => {
  using scratch = new Scratch();
  for (const { pki, chain, trust } of [iso20, makePki("Ed448")]) {
    const clientTrust = { ...trust(), required: true };
    await using charger = startCharger({ chains: [chain2, chain("SECC_LEAF")], clientTrust });
    const flags = [...ISO20_OFFER, "-status", "-CAfile", scratch.file(clientTrust.rootsPem)];
    // Its first key share is X25519, so this goes through a HelloRetryRequest.
    const printed = await sClient(charger.port, [...flags, ...scratch.identity(chain("VEHICLE_LEAF"))]);
    assert.match(printed, /TLSv1.3, Cipher is TLS_AES_256_GCM_SHA384/);
    assert.match(printed, /Server Temp Key: (ECDH, secp521r1|X448)/);
    assert.match(printed, /Cert Status: good[^]*^welcome$/m);
    assert.doesNotMatch(printed, /session ticket/i);
    assert.deepEqual(charger.cars[0].session?.peerCertificates[0], pki.get("VEHICLE_LEAF").certificate.der);
    assert.match(await sClient(charger.port, flags), /alert certificate required/);
    assert.equal(charger.cars[1].heard, "");
  }
});

Deno.test("the certificate_authorities of s_client pick the chain", async () => {
  using scratch = new Scratch();
  const other = makePki("P-521");
  const foreign = other.pki.issueWithKey("SECC_LEAF", {}, "OEM_ROOT_CA");
  const keyPem = foreign.privateKey.export({ format: "pem", type: "pkcs8" }).toString();
  await using charger = startCharger({ chains: [chain20, { certificatesPem: foreign.certificate.pem, keyPem }] });
  const root = scratch.file(other.trust("OEM_ROOT_CA").rootsPem);
  assert.match(await sClient(charger.port, ["-CAfile", root, "-requestCAfile", root]), /^welcome$/m);
});

Deno.test("s_client is refused TLS 1.1, another suite, and renegotiation", async () => {
  using scratch = new Scratch();
  await using charger = startCharger({ chains: [chain2] });
  const trust = ["-CAfile", scratch.file(chain2.rootPem!)];
  await sClient(charger.port, [...trust, "-tls1_1", "-cipher", "ALL:@SECLEVEL=0"]);
  await sClient(charger.port, [...trust, "-tls1_2", "-cipher", "ECDHE-ECDSA-AES128-GCM-SHA256"]);
  assert.deepEqual(charger.cars.map(({ why }) => why), ["unsupported protocol", "no shared cipher"]);
  assert.match(await sClient(charger.port, [...trust, ...ISO2], "R\n"), /RENEGOTIATING[^]*no renegotiation/);
});

Deno.test("Java, which sends status_request_v2, shakes hands and gets what the library can staple", async () => {
  await runCommand(["javac", "-version"]).catch(() => installDebian("default-jdk-headless"));
  using scratch = new Scratch();
  await using charger = startCharger({ chains: [chain20, chain2] });
  const source = fileURLToPath(new URL("tls/StatusClient.java", import.meta.url));
  const printed = await runCommand(["java", source, `${charger.port}`, scratch.file(chain2.rootPem!)]);
  const support = charger.tls.support();
  assert.ok(support.available);
  assert.deepEqual(printed.trim().split("\n"), [
    "heard welcome",
    "suite TLS_ECDHE_ECDSA_WITH_AES_128_CBC_SHA256",
    ...chain2.ocspResponses!.slice(0, support.statusRequestV2 ? 3 : 1).map((response) => `staple ${response!.toHex()}`),
  ]);
});

Deno.test("the car's end completes TLS 1.2 with openssl s_server, and gets its staple", async () => {
  using scratch = new Scratch();
  const staple = chain2.ocspResponses![0]!;
  const { party } = await callSServer(
    [...scratch.identity(chain2), "-status_file", scratch.file(staple)],
    { trust: iso2.trust(), requestStaple: true, nameRootsBy: "cert_sha1_hash" },
  );
  assert.equal(party.why, undefined);
  assert.match(party.heard, /Cipher is ECDHE-ECDSA-AES128-SHA256/);
  assert.equal(party.session?.staple?.toHex(), staple.toHex());
});

Deno.test("the car's end shows s_server its certificate in TLS 1.3", async () => {
  using scratch = new Scratch();
  const { party } = await callSServer(
    [...scratch.identity(chain20), "-Verify", "3", "-verify_return_error", "-CAfile", scratch.file(chain20.rootPem!)],
    { trust: iso20.trust(), versions: ["1.3"], chain: iso20.chain("VEHICLE_LEAF"), nameRootsBy: "x509_name" },
  );
  assert.equal(party.why, undefined);
  assert.match(party.heard, /Cipher is TLS_AES_256_GCM_SHA384[^]*Client certificate[^]*Subject: CN=Vehicle,/);
});

Deno.test("a backend must have the name or the address that was called", async () => {
  using scratch = new Scratch();
  const call = async (backendHost: string) =>
    (await callSServer(scratch.identity(iso2.chain("CSMS_SERVER")), { trust: iso2.trust("CSMS_ROOT_CA"), backendHost }))
      .party;
  for (const host of ["localhost", "127.0.0.1"]) assert.match((await call(host)).heard, /^HTTP\/1.0 200/);
  assert.match((await call("backend.invalid")).why!, /hostname mismatch/);
  assert.match((await call("127.0.0.2")).why!, /IP address mismatch/);
});
