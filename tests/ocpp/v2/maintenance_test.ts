import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { gunzipSync } from "node:zlib";
import { AC, CHARGE_AC, merged, planOf } from "../../support/simulated_station.ts";
import { foreignPki, pki, signatureOf } from "../security/support.ts";
import { type Station, station201 } from "./security_support.ts";

const location = "https://files.invalid/image.raucb";
const [FIRMWARE, PUBLISH] = ["FirmwareStatusNotification", "PublishFirmwareStatusNotification"];
const FETCHED = ["Downloading", "Downloaded"];
const INSTALLED = ["Installing", "InstallRebooting", "Installed"];
const PUBLISHER = { system: { config: { PublishUrl: "http://192.0.2.1:8080/images", MaxPublishedImages: 1 } } };

const signedBy = (s: Station, { certificate, privateKey } = pki.get("MF_LEAF")) => (
  { signingCertificate: certificate.pem, signature: signatureOf(s.server.image, { certificate, privateKey }) }
);
const update = (s: Station, firmware: object = {}) =>
  s.status("UpdateFirmware", { requestId: 7, firmware: { location, retrieveDateTime: s.inSeconds(-1), ...firmware } });
const md5 = (s: Station) => createHash("md5").update(s.server.image).digest("hex");
const publish = (s: Station, more: object = {}) =>
  s.status("PublishFirmware", { location, checksum: md5(s).toUpperCase(), requestId: 9, retries: 0, ...more });

async function triggered(s: Station, message: string) {
  assert.equal(await s.trigger(message), "Accepted");
  return s.csms.payloads(message).at(-1);
}

Deno.test("L01: a signed update waits for the charge, and the outlet is not Available before the reboot", async () => {
  await using s = await station201();
  await s.station.charge(`${CHARGE_AC};sleep 100;unplug`);
  assert.equal(await update(s, signedBy(s)), "Accepted");
  s.csms.received.length = 0;
  await s.pass(150);
  assert.deepEqual(s.told(FIRMWARE).slice(-6), ["Downloaded", "SignatureVerified", "InstallScheduled", ...INSTALLED]);
  const order = s.csms.received.map(({ payload: p }) => p.eventType ?? p.status ?? p.connectorStatus ?? p.reason);
  const steps = ["Ended", "Installing", "FirmwareUpdate", "Available"];
  assert.deepEqual(order.filter((step) => steps.includes(step as string)), steps);
  assert.ok(s.events().includes("FirmwareUpdated"));
  assert.deepEqual(await triggered(s, FIRMWARE), { status: "Idle" });
});

Deno.test("L02: a plain update keeps its id and its dates across a power cut", async () => {
  await using s = await station201();
  assert.equal(await update(s, { retrieveDateTime: s.inSeconds(50), installDateTime: s.inSeconds(200) }), "Accepted");
  await s.restart();
  await s.pass(180);
  assert.deepEqual([s.told(FIRMWARE).slice(2), s.csms.statuses.get(1)], [
    [...FETCHED, "InstallScheduled"],
    "Available",
  ]);
  await s.pass(50);
  assert.deepEqual(s.told(FIRMWARE).slice(5), INSTALLED);
  assert.ok(s.csms.payloads(FIRMWARE).every(({ requestId }) => requestId === 7));
});

for (const fault of ["install", "boot"] as const) {
  Deno.test(`L02: after a failed ${fault} the outlet serves, and the update stands as failed`, async () => {
    await using s = await station201();
    s.host.fault = fault;
    await update(s);
    await s.pass(30);
    assert.deepEqual(await triggered(s, FIRMWARE), { status: "InstallationFailed", requestId: 7 });
    assert.deepEqual([s.csms.statuses.get(1), s.events().includes("FirmwareUpdated")], ["Available", false]);
  });
}

Deno.test("L01: nothing is installed that is unsigned, half signed, or signed by another", async () => {
  await using s = await station201({ Internal: { RequireSignedFirmware: true } });
  const [{ signingCertificate, signature }, foreign] = [signedBy(s), signedBy(s, foreignPki.get("MF_LEAF"))];
  const cases = [
    [{}, "Rejected"],
    [{ signingCertificate }, "Rejected"],
    [{ signature }, "InvalidCertificate"],
    [foreign, "InvalidCertificate"],
    [{ signingCertificate, signature: foreign.signature }, "Accepted"],
  ] as const;
  for (const [firmware, expected] of cases) assert.equal(await update(s, firmware), expected);
  await s.pass(20);
  assert.deepEqual(s.told(FIRMWARE), [...FETCHED, "InvalidSignature"]);
  assert.deepEqual(s.events(), [
    "InvalidFirmwareSigningCertificate",
    "InvalidFirmwareSigningCertificate",
    "InvalidFirmwareSignature",
  ]);
});

Deno.test("N01: a second GetLog cancels the first, and the security log arrives", async () => {
  await using s = await station201();
  await s.restart();
  const log = { remoteLocation: "ftp://files.invalid/logs" };
  const getLog = (requestId: number) =>
    s.ask<Record<string, string>>("GetLog", { logType: "SecurityLog", requestId, log });
  const [first, second] = [await getLog(1), await getLog(2)];
  assert.deepEqual([first.status, second.status], ["Accepted", "AcceptedCanceled"]);
  await s.pass(5);
  await s.trigger("LogStatusNotification");
  assert.deepEqual(
    s.csms.payloads("LogStatusNotification").map(({ status, requestId }) => `${requestId} ${status}`),
    ["1 AcceptedCanceled", "2 Uploading", "2 Uploaded", "undefined Idle"],
  );
  assert.match(gunzipSync(s.server.uploads.get(second.filename)!).toString(), /StartupOfTheDevice/);
});

Deno.test("L03, L04: an image is served under its checksum, across power cuts, until it is unpublished", async () => {
  await using s = await station201({}, PUBLISHER);
  const url = `http://192.0.2.1:8080/images/${md5(s)}`;
  const unpublish = () => s.status("UnpublishFirmware", { checksum: md5(s) });
  assert.deepEqual([await publish(s), await publish(s), await unpublish()], [
    "Accepted",
    "Rejected",
    "DownloadOngoing",
  ]);
  await s.restart();
  await s.pass(2);
  assert.deepEqual(s.told(PUBLISH), ["Downloading", ...FETCHED, "ChecksumVerified", "Published"]);
  assert.deepEqual(s.csms.payloads(PUBLISH).at(-1), { status: "Published", requestId: 9, location: [url] });
  assert.deepEqual(await triggered(s, PUBLISH), { status: "Idle" });
  assert.equal(await publish(s, { checksum: "0".repeat(32) }), "Rejected");
  await s.restart();
  const { shelf } = s.station.simulation;
  assert.deepEqual([...shelf.fetch(url)!], [...s.server.image]);
  assert.deepEqual([await unpublish(), await unpublish(), shelf.fetch(url)], ["Unpublished", "NoFirmware", undefined]);
});

Deno.test("L03: an image that does not come, or has another checksum, is not published", async () => {
  await using s = await station201({}, PUBLISHER);
  assert.deepEqual([await publish(s, { checksum: "md5" }), await publish(s, { location: "image" })], [
    "Rejected",
    "Rejected",
  ]);
  const checksum = "0".repeat(32);
  s.server.failures.push(new Error("not found"));
  for (const status of ["DownloadFailed", "InvalidChecksum"]) {
    await publish(s, { checksum });
    await s.pass(3);
    assert.deepEqual(await triggered(s, PUBLISH), { status, requestId: 9 });
  }
  assert.equal(await s.status("UnpublishFirmware", { checksum }), "NoFirmware");
});

Deno.test("L03: nothing is published without an address that other stations could use", async () => {
  await using s = await station201();
  assert.equal(await publish(s), "Rejected");
  for (const PublishUrl of ["192.0.2.1", "https://192.0.2.1/", "http://0.0.0.0:80/", "http://a:b@192.0.2.1/?c"]) {
    await assert.rejects(planOf(merged(AC, { system: { module: "System", config: { PublishUrl } } })), /own address/);
  }
});
