/** Every message of OCPP 1.6, in each direction that it has, between `denali sil --csms` and two outside backends. */

import assert from "node:assert/strict";
import { sign } from "node:crypto";
import { readdirSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { createValidator } from "ocpp-rpc";
import SCHEMAS_201 from "ocpp-rpc/lib/schemas/ocpp2_0_1.json" with { type: "json" };
import { systemRandom } from "../../src/platform/random.ts";
import { DevPki, readCsr } from "../../src/security/mod.ts";
import { startStrictCsms } from "../support/strict_csms.ts";
import { Certifier, startPythonBackend } from "./ocpp_processes/certifier.ts";
import { installPeer, VENV } from "./ocpp_processes/peer.ts";

const PNC_VENDOR = "org.openchargealliance.iso15118pnc";
const IMAGE = new TextEncoder().encode("a firmware image");
const pki = DevPki.make({ random: systemRandom, atMs: Date.now() });
const inAnHour = () => new Date(Date.now() + 3_600_000).toISOString();

type Values = { sampledValue: { measurand?: string; phase?: string; value: string }[] }[];

/** Of OCPP 1.6 and its Security Whitepaper, by the names of the PyPI package's schemas. */
async function everyAction() {
  await installPeer();
  const [python] = readdirSync(`${VENV}/lib`);
  return readdirSync(`${VENV}/lib/${python}/site-packages/ocpp/v16/schemas`)
    .flatMap((name) => /^(\w+)Response\.json$/.exec(name)?.[1] ?? []).sort();
}

function profile(chargingProfilePurpose: string, limit: number) {
  const chargingSchedule = { chargingRateUnit: "A", chargingSchedulePeriod: [{ startPeriod: 0, limit }] };
  const kind = { chargingProfilePurpose, chargingProfileKind: "Relative" };
  return { chargingProfileId: Math.ceil(limit), stackLevel: 0, ...kind, chargingSchedule };
}

/** Waits until the meter of connector 1 shows that current. */
async function draws(station: Certifier, amps: number) {
  for (let tries = 0;; tries++, await sleep(300)) {
    await station.ask("TriggerMessage", { requestedMessage: "MeterValues", connectorId: 1 });
    const [{ sampledValue }] = (await station.hears("MeterValues", { connectorId: 1 })).meterValue as Values;
    const { value } = sampledValue.find(({ measurand }) => measurand === "Current.Import")!;
    if (Math.abs(Number(value) - amps) < 0.1) return;
    assert.ok(tries < 100, `The car draws ${value} A, not ${amps} A.`);
  }
}

async function whileIdle(station: Certifier) {
  await station.reaches("Available");
  const { configurationKey } = await station.ask<{ configurationKey: Record<string, string>[] }>(
    ...["GetConfiguration", {}, null],
  );
  assert.equal(
    configurationKey.find(({ key }) => key === "SupportedFeatureProfiles")?.value.split(",").sort().join(),
    "Core,FirmwareManagement,LocalAuthListManagement,RemoteTrigger,Reservation,SmartCharging",
  );
  await station.ask("ChangeConfiguration", { key: "MeterValuesSampledData", value: "Current.Import,Voltage" });
  await station.ask("ChangeAvailability", { connectorId: 0, type: "Inoperative" });
  await station.reaches("Unavailable");
  await station.ask("RemoteStartTransaction", { idTag: "A" }, "Rejected");
  await station.ask("ChangeAvailability", { connectorId: 0, type: "Operative" });
  await station.reaches("Available");
  const localAuthorizationList = [{ idTag: "A", idTagInfo: { status: "Accepted", expiryDate: inAnHour() } }];
  await station.ask("SendLocalList", { listVersion: 7, updateType: "Full", localAuthorizationList });
  assert.deepEqual(await station.ask("GetLocalListVersion", {}, null), { listVersion: 7 });
  await station.ask("ClearCache");
  await station.ask("DataTransfer", { vendorId: "acme", messageId: "m", data: "d" }, "UnknownVendorId");
  await station.ask("ReserveNow", { connectorId: 1, reservationId: 1, idTag: "A", expiryDate: inAnHour() });
  await station.reaches("Reserved");
  await station.ask("CancelReservation", { reservationId: 1 });
  await station.reaches("Available");
  await station.ask("TriggerMessage", { requestedMessage: "Heartbeat" });
  await station.hears("Heartbeat");
}

async function charge(station: Certifier) {
  await station.ask("SetChargingProfile", { connectorId: 0, csChargingProfiles: profile("TxDefaultProfile", 12.3) });
  station.type("plug 1");
  await station.reaches("Preparing");
  await station.ask("RemoteStartTransaction", { idTag: "A", chargingProfile: profile("TxProfile", 8.1) });
  await station.reaches("Charging");
  await draws(station, 8.1);
  const { chargingSchedule } = await station.ask("GetCompositeSchedule", { connectorId: 1, duration: 60 });
  const { chargingSchedule: expected } = profile("TxProfile", 8.1);
  assert.deepEqual(chargingSchedule, { ...expected, duration: 60 });
  await station.ask("ClearChargingProfile", { chargingProfilePurpose: "TxProfile" });
  await draws(station, 12.3);
  await station.ask("RemoteStopTransaction", { transactionId: 4711 });
  await station.hears("StopTransaction", { transactionId: 4711, reason: "Remote" });
  await station.ask("UnlockConnector", { connectorId: 1 }, "Unlocked");
  station.type("unplug 1");
  await station.reaches("Available");

  station.type("plug 1\nswipe 1 CARD");
  await station.hears("Authorize", { idTag: "CARD" });
  await station.reaches("Charging");
  await station.ask("Reset", { type: "Soft" });
  await station.hears("StopTransaction", { reason: "SoftReset" });
  await station.hears("SecurityEventNotification", { type: "ResetOrReboot" });
}

async function manageCertificates(station: Certifier) {
  const certificateType = "CentralSystemRootCertificate";
  const { certificateHashData: [first] } = await station.ask<{ certificateHashData: object[] }>(
    ...["GetInstalledCertificateIds", { certificateType }],
  );
  await station.ask("InstallCertificate", { certificateType, certificate: pki.get("CSMS_ROOT_CA").certificate.pem });
  await station.ask("DeleteCertificate", { certificateHashData: first });
  await station.ask("ChangeConfiguration", { key: "CpoName", value: "Acme" });
  await station.ask("ExtendedTriggerMessage", { requestedMessage: "SignChargePointCertificate" });
  const request = readCsr((await station.hears("SignCertificate")).csr as string);
  const certificateChain = pki.issue("CSMS_LEAF", { ...request, notBeforeMs: Date.now() - 60_000 }).pem;
  await station.ask("CertificateSigned", { certificateChain });
}

/** What a DataTransfer holds is a message of OCPP 2.0.1, and is held to ocpp-rpc's schemas of that. */
async function plugAndCharge(station: Certifier) {
  const schemas = createValidator("ocpp2.0.1", SCHEMAS_201);
  const check = (name: string, data: unknown) => {
    const content = JSON.parse(data as string);
    schemas.validate(`urn:${name}`, content);
    return content;
  };
  const ask = async (messageId: string, content: object) => {
    const { data } = await station.ask("DataTransfer", {
      vendorId: PNC_VENDOR,
      messageId,
      data: JSON.stringify(content),
    });
    const answer = check(`${messageId}.conf`, data);
    assert.equal(answer.status, "Accepted", messageId);
    return answer;
  };
  const hears = async (messageId: string) =>
    check(`${messageId}.req`, (await station.hears("DataTransfer", { vendorId: PNC_VENDOR, messageId })).data);

  station.type("plug 2 contract");
  await hears("Authorize");
  const listed = await ask("GetInstalledCertificateIds", { certificateType: ["MORootCertificate"] });
  await ask("DeleteCertificate", { certificateHashData: listed.certificateHashDataChain[0].certificateHashData });
  const certificate = pki.get("V2G_ROOT_CA").certificate.pem;
  await ask("InstallCertificate", { certificateType: "V2GRootCertificate", certificate });
  await ask("TriggerMessage", { requestedMessage: "SignV2GCertificate" });
  const request = readCsr((await hears("SignCertificate")).csr);
  const leaf = pki.issue("SECC_LEAF", { ...request, notBeforeMs: Date.now() - 60_000 });
  const above = [pki.get("CPO_SUB_CA2"), pki.get("CPO_SUB_CA1")].map(({ certificate }) => certificate.pem);
  await ask("CertificateSigned", { certificateChain: [leaf.pem, ...above].join("") });
}

async function maintain(station: Certifier) {
  const uploads: number[] = [];
  await using server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, async (request) => {
    if (request.method !== "GET") uploads.push((await request.arrayBuffer()).byteLength);
    return new Response(IMAGE);
  });
  const [location, now] = [`http://127.0.0.1:${server.addr.port}/`, new Date().toISOString()];
  await station.ask("GetDiagnostics", { location }, null);
  await station.hears("DiagnosticsStatusNotification", { status: "Uploaded" });
  await station.ask("GetLog", { logType: "SecurityLog", requestId: 5, log: { remoteLocation: location } });
  await station.hears("LogStatusNotification", { status: "Uploaded", requestId: 5 });
  assert.equal(uploads.filter((bytes) => bytes > 0).length, 2);

  await station.ask("UpdateFirmware", { location: `${location}image`, retrieveDate: now }, null);
  await station.hears("FirmwareStatusNotification", { status: "Installed" });
  const [root, { certificate, privateKey }] = [pki.get("MF_ROOT_CA").certificate.pem, pki.get("MF_LEAF")];
  await station.ask("InstallCertificate", { certificateType: "ManufacturerRootCertificate", certificate: root });
  const signed = {
    signingCertificate: certificate.pem,
    signature: sign("sha256", IMAGE, privateKey).toString("base64"),
  };
  const firmware = { location: `${location}image`, retrieveDateTime: now, ...signed };
  await station.ask("SignedUpdateFirmware", { requestId: 6, firmware });
  await station.hears("SignedFirmwareStatusNotification", { status: "Installed", requestId: 6 });
}

for (
  const [name, start] of Object.entries({ "the PyPI package ocpp": startPythonBackend, "ocpp-rpc": startStrictCsms })
) {
  Deno.test(`every message of OCPP 1.6 passes against ${name}, and has its effect`, async () => {
    await using backend = await start();
    await using station = new Certifier(backend);
    for (const part of [whileIdle, charge, manageCertificates, plugAndCharge, maintain]) await part(station);
    station.type("quit");
    await station.assertCleanExit();
    const called = new Set(backend.calls.map(({ action }) => action));
    assert.deepEqual([...called.union(station.answered)].sort(), await everyAction());
    assert.deepEqual([...called.intersection(station.answered)], ["DataTransfer"]);
  });
}

Deno.test("a car that waits with its script is started by the backend, and billed before the run ends", async () => {
  await using backend = await startStrictCsms();
  await using station = new Certifier(backend, "--car", "iec_wait_pwr_ready;draw_power_regulated 16,3;sleep 3;unplug");
  await station.reaches("Preparing");
  await station.ask("ChangeAvailability", { connectorId: 2, type: "Inoperative" });
  await station.ask("RemoteStartTransaction", { idTag: "A" });
  const { meterStart } = await station.hears("StartTransaction", { connectorId: 1, idTag: "A" });
  const { meterStop } = await station.hears("StopTransaction", { reason: "EVDisconnected" });
  assert.ok(Number(meterStop) - Number(meterStart) >= 8, "11 kW for 3 s");
  await station.assertCleanExit();
});

Deno.test("a reset ends the car's script, and the station still boots before the run ends", async () => {
  await using backend = await startStrictCsms();
  await using station = new Certifier(backend, "--car", "iec_wait_pwr_ready;draw_power_regulated 16,3;sleep 600");
  await station.reaches("Preparing");
  await station.ask("Reset", { type: "Hard" });
  await station.hears("BootNotification");
  await station.reaches("Available");
  await station.assertCleanExit();
});
