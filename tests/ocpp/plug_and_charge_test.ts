import assert from "node:assert/strict";
import { EvseSecurity } from "../../src/contracts/evse_security.ts";
import { hashDataOf } from "../../src/security/internal.ts";
import { DEV_EMAID, pemOf } from "../../src/security/mod.ts";
import { Bench, HOUR } from "./bench.ts";
import { DAY_S, foreignPki, hashOfRoot, INSTALLING, pki, pncStation } from "./plug_and_charge_support.ts";

Deno.test("a car installs a contract from the backend, is authorised by its hashes, and is billed to its eMAID", async () => {
  await using station = await pncStation({}, { changes: INSTALLING });
  assert.ok(await station.drive());
  const [{ action, iso15118SchemaVersion }] = station.sent("Get15118EVCertificate");
  assert.deepEqual([action, iso15118SchemaVersion], ["Install", "urn:iso:15118:2:2013:MsgDef"]);
  const [{ idToken, certificate, iso15118CertificateHashData }] = station.sent("Authorize");
  assert.deepEqual([idToken, certificate], [{ idToken: DEV_EMAID, type: "eMAID" }, undefined]);
  assert.equal(iso15118CertificateHashData.length, 3);
  assert.deepEqual(station.csms.bills.map(({ idTag }) => idTag), [DEV_EMAID]);
});

Deno.test("a contract that the backend refuses gets no power", async () => {
  await using station = await pncStation();
  station.answerWith({ idTokenInfo: { status: "Blocked" }, certificateStatus: "ContractCancelled" });
  assert.deepEqual([await station.drive(), station.sent("Authorize").length, station.csms.bills], [false, 1, []]);
});

Deno.test("a good account does not make up for a bad certificate, an unchecked one, or a garbled answer", async () => {
  await using station = await pncStation({}, { Core: { LocalPreAuthorize: true } });
  const idTokenInfo = { status: "Accepted" };
  const cases = [
    [{ idTokenInfo }, {}, "Accepted"],
    [{ idTokenInfo, certificateStatus: "CertificateRevoked" }, {}, "Invalid"],
    [{ idTokenInfo }, { certificate_unverified: true }, "Invalid"],
    [{ idTokenInfo, certificateStatus: "Accepted" }, { certificate_unverified: true }, "Accepted"],
    [idTokenInfo, {}, "Unknown"],
  ] as const;
  for (const [answer, token, status] of cases) {
    station.answerWith(answer);
    assert.equal(await station.judge(token), status, JSON.stringify([answer, token]));
  }
});

for (const allowed of [true, false]) {
  Deno.test(`with no root for a contract, central validation ${allowed ? "sends its chain" : "being off refuses it"}`, async () => {
    await using station = await pncStation({ CentralContractValidationAllowed: !allowed });
    await station.change("CentralContractValidationAllowed", String(allowed));
    const certificateHashData = hashOfRoot(pki.get("MO_ROOT_CA").certificate);
    assert.deepEqual(await station.send("DeleteCertificate", { certificateHashData }), { status: "Accepted" });
    assert.equal(await station.drive(), allowed);
    const evidence = station.sent("Authorize").map((sent) => [sent.certificate, sent.iso15118CertificateHashData]);
    assert.deepEqual(evidence, allowed ? [[pemOf(pki.chainOf("MO_LEAF")), undefined]] : []);
  });
}

Deno.test("offline, ContractValidationOffline decides, even where unknown cards are let in", async () => {
  for (const [ContractValidationOffline, charges] of [[true, true], [false, false]]) {
    await using station = await pncStation({ ContractValidationOffline }, {
      Core: { AllowOfflineTxForUnknownId: true },
    });
    await station.step({ backend: "offline" });
    assert.equal(await station.drive(), charges);
  }
});

Deno.test("with ISO15118PnCEnabled off, a car is offered only external payment, and its card is asked about plainly", async () => {
  await using station = await pncStation();
  await station.change("ISO15118PnCEnabled", "false");
  assert.equal(await station.drive(), false);
  await station.step({ token: "CARD" });
  await station.until(() => station.bay.flow.carPowerW > 0);
  assert.equal(await station.judge(), "Invalid");
  assert.deepEqual([station.sent("Authorize"), station.csms.payloads("Authorize")], [[], [{ idTag: "CARD" }]]);
});

Deno.test("on a trigger the station has a new leaf signed, and fetches its staple", async () => {
  await using station = await pncStation();
  await station.change("SeccLeafSubjectCommonName", "DEACMES00001");
  for (const content of [{ requestedMessage: "SignCertificate" }, undefined]) {
    await station.wait(60);
    assert.deepEqual(await station.send("TriggerMessage", content), { status: "Accepted" });
  }
  const { subject, staples } = await station.leaf();
  for (const part of [/CN=DEACMES00001/, /O=Acme/, /C=DE/]) assert.match(subject, part);
  assert.deepEqual([staples, station.sent("SignCertificate").length], [3, 2]);
  assert.equal(new Set(station.sent("GetCertificateStatus").map((sent) => sent.ocspRequestData.serialNumber)).size, 5);
  assert.deepEqual(await station.send("TriggerMessage", { requestedMessage: "Heartbeat" }), {
    status: "NotImplemented",
  });
});

Deno.test("without an organisation, or without certificate management, a trigger is rejected", async () => {
  await using station = await pncStation({}, { Security: {} });
  assert.equal(await station.send("TriggerMessage"), "Rejected");
  await station.change("SeccLeafSubjectOrganization", "Acme");
  await station.change("ISO15118CertificateManagementEnabled", "false");
  assert.equal(await station.send("TriggerMessage"), "Rejected");
  assert.deepEqual(station.sent("SignCertificate"), []);
});

Deno.test("a request whose certificate never comes is repeated after doubling waits, so many times", async () => {
  await using station = await pncStation({ CertSigningWaitMinimum: 30, CertSigningRepeatTimes: 2 });
  station.answerWith({ status: "Accepted" });
  await station.send("TriggerMessage");
  await station.wait(1000);
  const [first, ...repeats] = station.sent("SignCertificate").map(({ atMs }) => atMs);
  assert.deepEqual(repeats.map((atMs) => Math.round((atMs - first) / 1000)), [30, 90]);
});

Deno.test("a station that has lost its leaf asks for one by itself", async () => {
  await using station = await pncStation();
  const { certificateHashDataChain: [{ certificateHashData }] } = await station.send("GetInstalledCertificateIds", {
    certificateType: ["V2GCertificateChain"],
  });
  assert.deepEqual(await station.send("DeleteCertificate", { certificateHashData }), { status: "Accepted" });
  await station.wait(3600);
  assert.match((await station.leaf()).subject, /CN=cp1/);
  assert.ok(await station.drive());
});

Deno.test("a signed certificate that is bad, or for the backend link, is rejected and changes nothing", async () => {
  await using station = await pncStation();
  const before = await station.leaf();
  for (
    const content of [
      { certificateChain: "InvalidCertificateChain" },
      { certificateChain: pemOf(foreignPki.chainOf("SECC_LEAF")) },
      { certificateChain: pemOf(pki.chainOf("SECC_LEAF")), certificateType: "ChargingStationCertificate" },
    ]
  ) assert.deepEqual(await station.send("CertificateSigned", content), { status: "Rejected" });
  assert.deepEqual(await station.leaf(), before);
  assert.ok(
    station.csms.payloads("SecurityEventNotification").some(({ type }) => type === "InvalidChargePointCertificate"),
  );
});

Deno.test("a staple is fetched at the start and at each interval, and hourly while there is none", async () => {
  const hash = hashDataOf(pki.get("SECC_LEAF").certificate, pki.get("CPO_SUB_CA2").certificate);
  let ocsp_response: string | undefined;
  const info = { key: "", chain_pem: "", key_pem: "", key_in_tpm: false, key_type: "P-256", certificate_count: 1 };
  const bench = new Bench({
    keys: { PnC: { ISO15118CertificateManagementEnabled: true }, Internal: { OcspRequestInterval: DAY_S } },
    equip(rig) {
      rig.fake("store", EvseSecurity, {
        is_ca_certificate_installed: () => false,
        get_v2g_ocsp_request_data: () => ({
          ocsp_request_data_list: [{ certificate_hash_data: hash, responder_url: "" }],
        }),
        get_all_valid_certificates_info: () => ({
          status: "Accepted",
          info: [{ ...info, ocsp: [{ hash, ocsp_response }] }],
        }),
        update_ocsp_cache: (update) => void (ocsp_response = update.ocsp_response),
      });
      return { security: ["store"] };
    },
  });
  const statuses = ["Failed", "Accepted", "Failed", "Accepted", "Accepted"];
  bench.csms.answer("DataTransfer", () => (
    { status: "Accepted", data: JSON.stringify({ status: statuses.shift(), ocspResult: "AAAA" }) }
  ));
  await bench.boot(30.5 * HOUR);
  ocsp_response = undefined; // Its next update has passed.
  await bench.advance(3 * HOUR);
  assert.deepEqual(bench.sent("DataTransfer").map(({ atMs }) => Math.round(atMs / HOUR)), [0, 1, 25, 26, 31]);
  assert.equal(ocsp_response, "AAAA");
});

Deno.test("roots are installed, listed and deleted, and a request that makes no sense is rejected", async () => {
  await using station = await pncStation();
  const root = foreignPki.get("MO_ROOT_CA").certificate;
  const [certificateType, certificateHashData] = ["MORootCertificate", hashOfRoot(root)];
  const list = (...types: string[]) => station.send("GetInstalledCertificateIds", { certificateType: types });
  const install = async (certificate: string) =>
    (await station.send("InstallCertificate", { certificateType, certificate })).status;
  assert.deepEqual([await install("InvalidCertificate"), await install(root.pem)], ["Rejected", "Accepted"]);
  assert.deepEqual((await list(certificateType)).certificateHashDataChain.at(-1), {
    certificateType,
    certificateHashData,
  });
  for (const status of ["Accepted", "NotFound"]) {
    assert.deepEqual(await station.send("DeleteCertificate", { certificateHashData }), { status });
  }
  const all: { certificateType: string }[] =
    (await station.send("GetInstalledCertificateIds", {})).certificateHashDataChain;
  assert.deepEqual(all.map((chain) => chain.certificateType).toSorted(), [
    certificateType,
    "V2GCertificateChain",
    "V2GRootCertificate",
  ]);
  const [makers] = (await list("ManufacturerRootCertificate")).certificateHashDataChain;
  assert.equal(makers.certificateType, "ManufacturerRootCertificate");
  assert.deepEqual([await list(), await list("NoSuchType")], [{ status: "NotFound" }, "Rejected"]);
  const unknownAlgorithm = { certificateHashData: { ...certificateHashData, hashAlgorithm: "MD5" } };
  assert.equal(await station.send("DeleteCertificate", unknownAlgorithm), "Rejected");
  assert.equal(await station.send("Polish"), "UnknownMessageId");
});
