import assert from "node:assert/strict";
import { Certificate, readCsr } from "../../../src/security/mod.ts";
import { DAY_S, foreignPki, pki, securedStation } from "./support.ts";

type Station = Awaited<ReturnType<typeof securedStation>>;

const PROFILE_3 = { keys: { Security: { SecurityProfile: 3 } } };
const TRIGGER = { requestedMessage: "SignChargePointCertificate" };
const lastRequest = (s: Station) => readCsr(s.csms.payloads("SignCertificate").at(-1)!.csr as string);
const shownLeaf = (s: Station) => Certificate.readAll(s.tap.dials.at(-1)!.tls!.chain!.certificatesPem, "chain")[0];

function answer(s: Station, fromS: number, toS: number, issuer = pki) {
  const [notBeforeMs, notAfterMs] = [fromS, toS].map((seconds) => Date.parse(s.inSeconds(seconds)));
  return issuer.issue("CSMS_LEAF", { ...lastRequest(s), notBeforeMs, notAfterMs });
}

Deno.test("roots are installed, listed and deleted, but the last root of the backend stays", async () => {
  await using s = await securedStation({ bare: true });
  for (
    const [certificateType, role] of [["CentralSystemRootCertificate", "CSMS_ROOT_CA"], [
      "ManufacturerRootCertificate",
      "MF_ROOT_CA",
    ]] as const
  ) {
    const list = () => s.ask<{ certificateHashData: object[] }>("GetInstalledCertificateIds", { certificateType });
    assert.deepEqual(await list(), { status: "NotFound" });
    for (const { pem: certificate } of [pki, foreignPki].map((each) => each.get(role).certificate)) {
      assert.equal(await s.status("InstallCertificate", { certificateType, certificate }), "Accepted");
    }
    const [first, second] = (await list()).certificateHashData;
    const remove = (certificateHashData: object) => s.status("DeleteCertificate", { certificateHashData });
    const last = role === "CSMS_ROOT_CA" ? "Failed" : "Accepted";
    assert.deepEqual([await remove(first), await remove(first), await remove(second)], ["Accepted", "NotFound", last]);
  }
});

Deno.test("a root that cannot be read is rejected and reported, and a full store takes no new one", async () => {
  await using s = await securedStation({ keys: { Security: { CertificateStoreMaxLength: 4 } } });
  const install = (certificate: string) =>
    s.status("InstallCertificate", { certificateType: "CentralSystemRootCertificate", certificate });
  assert.equal(await install(foreignPki.get("CSMS_ROOT_CA").certificate.pem), "Rejected");
  assert.equal(await install(pki.get("CSMS_ROOT_CA").certificate.pem), "Accepted");

  await using roomy = await securedStation();
  const garbage = { certificateType: "CentralSystemRootCertificate", certificate: "no certificate" };
  assert.equal(await roomy.status("InstallCertificate", garbage), "Rejected");
  assert.deepEqual(roomy.events(), ["InvalidCentralSystemCertificate"]);
});

Deno.test("a triggered request names the station and its operator, and the answer is shown at once", async () => {
  await using s = await securedStation(PROFILE_3);
  assert.equal(await s.status("ExtendedTriggerMessage", TRIGGER), "Accepted");
  const leaf = answer(s, -60, 900 * DAY_S);
  assert.match(leaf.subject.text, /SN-1.*Acme|Acme.*SN-1/);
  assert.equal(await s.status("CertificateSigned", { certificateChain: leaf.pem }), "Accepted");
  await s.pass(2);
  assert.ok(shownLeaf(s).equals(leaf));
});

Deno.test("without a CpoName there can be no request", async () => {
  await using s = await securedStation({ keys: { Security: { CpoName: undefined } } });
  assert.equal(await s.status("ExtendedTriggerMessage", TRIGGER), "Rejected");
});

Deno.test("a chain that is foreign, for another key, unreadable or too long is rejected and reported", async () => {
  await using s = await securedStation({
    keys: { Security: { SecurityProfile: 3, CertificateSignedMaxChainSize: 1500 } },
  });
  await s.ask("ExtendedTriggerMessage", TRIGGER);
  const bad = [
    answer(s, -60, DAY_S, foreignPki).pem,
    pki.issueWithKey("CSMS_LEAF").certificate.pem,
    "none",
    answer(s, -60, DAY_S).pem.padEnd(1501),
  ];
  for (const certificateChain of bad) {
    assert.equal(await s.status("CertificateSigned", { certificateChain }), "Rejected");
  }
  await s.pass(2);
  assert.deepEqual(s.events(), bad.map(() => "InvalidChargePointCertificate"));
  assert.equal(s.tap.dials.length, 1);
});

Deno.test("a leaf that expires within 30 days is renewed unasked, and an unanswered request is repeated after 12 hours", async () => {
  await using s = await securedStation(PROFILE_3);
  const requests = () => s.csms.payloads("SignCertificate").length;
  await s.pass(3700);
  assert.equal(requests(), 0);
  s.station.time.setWallTime(Date.parse(s.inSeconds(710 * DAY_S)));
  await s.pass(11 * 3600);
  assert.equal(requests(), 1);
  await s.pass(3 * 3600);
  assert.equal(requests(), 2);
  await s.ask("CertificateSigned", { certificateChain: answer(s, -60, 365 * DAY_S).pem });
  await s.pass(14 * 3600);
  assert.equal(requests(), 2);
});

Deno.test("ExtendedTriggerMessage brings each message, and none for a connector that is not there", async () => {
  await using s = await securedStation();
  for (
    const requestedMessage of [
      "BootNotification",
      "Heartbeat",
      "MeterValues",
      "StatusNotification",
      "LogStatusNotification",
      "FirmwareStatusNotification",
    ]
  ) {
    s.csms.received.length = 0;
    assert.equal(await s.status("ExtendedTriggerMessage", { requestedMessage, connectorId: 1 }), "Accepted");
    assert.equal(s.csms.received[0].action, requestedMessage.replace("Firmware", "SignedFirmware"));
  }
  assert.equal(
    await s.status("ExtendedTriggerMessage", { requestedMessage: "MeterValues", connectorId: 9 }),
    "Rejected",
  );
});
