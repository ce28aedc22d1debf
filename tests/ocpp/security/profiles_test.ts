import assert from "node:assert/strict";
import { Ocpp } from "../../../src/contracts/ocpp.ts";
import { pemOf } from "../../../src/security/mod.ts";
import { PASSWORD, pki, securedStation } from "./support.ts";

const onProfile = (SecurityProfile: number, more = {}) => ({ keys: { Security: { SecurityProfile }, ...more } });

Deno.test("each profile dials with its own credentials, and no others", async () => {
  await using s = await securedStation();
  const shown = () => {
    const { url, credentials, tls } = s.tap.dials.at(-1)!;
    return [url.split(":")[0], credentials?.password, tls?.rootsPem, tls?.chain?.certificatesPem];
  };
  const [root, leaf] = [pki.get("CSMS_ROOT_CA").certificate.pem, pemOf(pki.chainOf("CSMS_LEAF"))];
  assert.deepEqual(shown(), ["ws", undefined, undefined, undefined]);
  const expected = [["ws", PASSWORD, undefined, undefined], ["wss", PASSWORD, root, undefined], [
    "wss",
    undefined,
    root,
    leaf,
  ]];
  for (const [index, wanted] of expected.entries()) {
    assert.equal(await s.change("SecurityProfile", index + 1), "Accepted");
    await s.pass(2);
    assert.deepEqual(shown(), wanted);
  }
  assert.deepEqual(s.csms.payloads("BootNotification"), []);
});

Deno.test("the profile is never lowered, nor raised without what the new one needs", async () => {
  await using s = await securedStation({ ...onProfile(1), bare: true });
  for (const profile of [0, 1, 2, 3, 4]) assert.equal(await s.change("SecurityProfile", profile), "Rejected");
  const certificate = pki.get("CSMS_ROOT_CA").certificate.pem;
  await s.ask("InstallCertificate", { certificateType: "CentralSystemRootCertificate", certificate });
  assert.equal(await s.change("SecurityProfile", 3), "Rejected");
  assert.equal(await s.change("SecurityProfile", 2), "Accepted");

  await using keyless = await securedStation({ keys: { Security: { AuthorizationKey: undefined } } });
  assert.equal(await keyless.change("SecurityProfile", 1), "Rejected");
});

Deno.test("a profile that cannot connect is given up for the one that worked, also across a power cut", async () => {
  for (const powerCut of [false, true]) {
    await using s = await securedStation(onProfile(1));
    s.tap.refuse = ({ tls }) => tls && "untrusted";
    assert.equal(await s.change("SecurityProfile", 2), "Accepted");
    if (powerCut) await s.restart();
    await s.pass(30);
    assert.equal(s.tap.dials.filter(({ tls }) => tls).length, 3);
    assert.equal(await s.read("SecurityProfile"), "1");
    await s.restart();
    assert.equal(await s.read("SecurityProfile"), "1");
  }
});

Deno.test("a new AuthorizationKey, as text or in hex, is used at once and after a restart, and never shown", async () => {
  await using s = await securedStation(onProfile(1));
  const hex = new TextEncoder().encode("spelt_in_hex_digits").toHex();
  for (
    const [sent, used] of [["another long password", "another long password"], [hex, "spelt_in_hex_digits"], [
      "00ff".repeat(8),
      "00ff".repeat(8),
    ]]
  ) {
    assert.equal(await s.change("AuthorizationKey", sent), "Accepted");
    await s.pass(2);
    assert.deepEqual(s.tap.dials.at(-1)!.credentials, { user: "cp1", password: used });
  }
  assert.equal(await s.change("AuthorizationKey", "short"), "Rejected");
  await s.restart();
  assert.equal(s.tap.dials.at(-1)!.credentials?.password, "00ff".repeat(8));
  assert.equal(await s.read("AuthorizationKey"), undefined);
});

Deno.test("the AuthorizationKey can be changed while the registration is Pending", async () => {
  await using s = await securedStation(onProfile(1));
  s.csms.answer("BootNotification", () => ({ status: "Pending", interval: 10, currentTime: s.inSeconds(0) }));
  await s.restart();
  assert.equal(await s.change("AuthorizationKey", "another long password"), "Accepted");
  await s.pass(12);
  assert.equal(s.tap.dials.at(-1)!.credentials?.password, "another long password");
  assert.equal(s.csms.payloads("BootNotification").length, 2);
});

Deno.test("critical events outlast an outage and a power cut, in order, and the others stay in the log", async () => {
  await using s = await securedStation();
  const raise = (event: { type: string; critical?: boolean; info?: string }) =>
    s.station.time.resolve(s.station.connect("ocpp.ocpp_generic", Ocpp).security_event({ event }));
  s.csms.setOnline(false);
  await raise({ type: "TamperDetectionActivated", info: "x".repeat(300) });
  await raise({ type: "InvalidMessages" });
  await raise({ type: "DoorOpened", critical: true });
  await s.pass(1);
  s.csms.setOnline(true);
  await s.restart();
  assert.deepEqual(s.events(), ["TamperDetectionActivated", "DoorOpened", "StartupOfTheDevice"]);
  assert.equal(s.csms.payloads("SecurityEventNotification")[0].techInfo, "x".repeat(255));

  await s.change("DisableSecurityEventNotifications", true);
  await raise({ type: "TamperDetectionActivated" });
  await s.pass(1);
  assert.equal(s.events().length, 3);
});

Deno.test("a step of the date is a security event, which other modules hear too", async () => {
  await using s = await securedStation();
  s.csms.answer("Heartbeat", () => ({ currentTime: s.inSeconds(3600) }));
  await s.pass(1000);
  assert.deepEqual(s.events(), ["SettingSystemTime"]);
  assert.equal(s.station.seen<{ type: string }>("ocpp.ocpp_generic.security_event").at(-1)?.type, "SettingSystemTime");
});

Deno.test("the keys of TLS reach the connection, and the whitepaper's keys can be read", async () => {
  const Internal = {
    SupportedCiphers12: [],
    UseSslDefaultVerifyPaths: false,
    VerifyCsmsCommonName: false,
    EnableTLSKeylog: true,
  };
  await using s = await securedStation(onProfile(2, { Internal }));
  const { systemRoots, policy, keyLog } = s.tap.dials[0].tls!;
  assert.deepEqual([systemRoots, typeof keyLog, policy.checksName, policy.allowsWildcards, policy.suites12], [
    false,
    "function",
    false,
    false,
    [],
  ]);
  const keys = {
    AdditionalRootCertificateCheck: "false",
    CertificateSignedMaxChainSize: "10000",
    CertificateStoreMaxLength: "100",
    CpoName: "Acme",
    DisableSecurityEventNotifications: "false",
    SupportedFileTransferProtocols: "FTP,FTPS,HTTP,HTTPS",
  };
  for (const [key, value] of Object.entries(keys)) assert.equal(await s.read(key), value);
});
