import assert from "node:assert/strict";
import { CHARGE_AC } from "../../support/simulated_station.ts";
import { foreignPki, pki, securedStation, signatureOf } from "./support.ts";

type Station = Awaited<ReturnType<typeof securedStation>>;

const location = "https://files.invalid/image.raucb";
const [PLAIN, SIGNED] = ["FirmwareStatusNotification", "SignedFirmwareStatusNotification"];
const VERIFIED = ["Downloading", "Downloaded", "SignatureVerified"];
const INSTALLED = ["Installing", "InstallRebooting", "Installed"];

function update(s: Station, firmware: object = {}, more: object = {}) {
  const signed = { signingCertificate: pki.get("MF_LEAF").certificate.pem, signature: signatureOf(s.server.image) };
  return s.status("SignedUpdateFirmware", {
    requestId: 7,
    firmware: { location, retrieveDateTime: s.inSeconds(-1), ...signed, ...firmware },
    ...more,
  });
}

const statuses = (s: Station) => [0, 1].map((connector) => s.csms.statuses.get(connector));

Deno.test("UpdateFirmware downloads, blocks the outlets, installs, and reports Installed after the new boot", async () => {
  await using s = await securedStation();
  assert.deepEqual(await s.ask("UpdateFirmware", { location, retrieveDate: s.inSeconds(600) }), {});
  await s.pass(590);
  assert.deepEqual(s.csms.received.filter(({ action }) => action !== "Heartbeat"), []);
  await s.pass(30);
  const story = s.csms.received.filter(({ action, payload }) => action !== "Heartbeat" && payload.connectorId !== 0)
    .map(({ action, payload }) => payload.status ?? payload.type ?? action);
  assert.deepEqual([story[0], story[3], story[4]], ["Downloading", "Installing", "BootNotification"]);
  assert.deepEqual(story.slice(1, 3).sort(), ["Downloaded", "Unavailable"]);
  assert.deepEqual(story.slice(5).sort(), ["Available", "FirmwareUpdated", "Installed", "ResetOrReboot"]);
});

Deno.test("a signed update keeps to its two dates, also across a power cut, and cars charge until the second", async () => {
  await using s = await securedStation();
  assert.equal(await update(s, { retrieveDateTime: s.inSeconds(100), installDateTime: s.inSeconds(1000) }), "Accepted");
  await s.pass(50);
  await s.restart();
  await s.pass(900);
  assert.deepEqual(statuses(s), ["Available", "Available"]);
  assert.deepEqual(s.told(SIGNED), ["DownloadScheduled", "DownloadScheduled", ...VERIFIED, "InstallScheduled"]);
  await s.pass(100);
  assert.deepEqual(s.told(SIGNED).slice(6), INSTALLED);
  assert.deepEqual(new Set(s.csms.payloads(SIGNED).map(({ requestId }) => requestId)), new Set([7]));
});

Deno.test("a foreign signer is refused before any download, and a wrong signature before any install", async () => {
  await using s = await securedStation();
  const stranger = foreignPki.get("MF_LEAF");
  const signature = signatureOf(s.server.image, stranger);
  assert.equal(await update(s, { signingCertificate: stranger.certificate.pem, signature }), "InvalidCertificate");
  assert.equal(await update(s, { signingCertificate: "" }), "InvalidCertificate");
  assert.deepEqual(s.server.attempts, []);
  for (const wrong of [signature, ""]) {
    s.csms.received.length = 0;
    assert.equal(await update(s, { signature: wrong }), "Accepted");
    await s.pass(20);
    assert.deepEqual([s.told(SIGNED), s.events()], [["Downloading", "Downloaded", "InvalidSignature"], [
      "InvalidFirmwareSignature",
    ]]);
  }
  await update(s, { signingCertificate: "none" });
  assert.equal(s.events().at(-1), "InvalidFirmwareSigningCertificate");
});

Deno.test("a download is tried as often, and as far apart, as the request says, and never beyond the size limit", async () => {
  await using s = await securedStation({ changes: { system: { config: { MaxFirmwareMiB: 1 } } } });
  s.server.image = new Uint8Array(2 ** 20 + 1);
  await update(s, {}, { retries: 2, retryInterval: 30 });
  await s.pass(200);
  assert.deepEqual(s.server.attempts.map(({ atMs }) => atMs - s.server.attempts[0].atMs), [0, 32_000, 64_000]);
  assert.deepEqual(s.told(SIGNED), ["Downloading", "Downloading", "Downloading", "DownloadFailed"]);
});

Deno.test("a download that a reset interrupts begins anew after it", async () => {
  await using s = await securedStation();
  await update(s, {}, { retries: 0 });
  await s.ask("Reset", { type: "Soft" });
  await s.pass(30);
  assert.deepEqual(s.told(SIGNED), ["Downloading", ...VERIFIED, ...INSTALLED]);
});

Deno.test("a new update cancels the one that waits, and frees the outlets until its own time", async () => {
  await using s = await securedStation();
  await s.station.charge(`${CHARGE_AC};sleep 100;unplug`);
  await update(s);
  await s.pass(10);
  assert.equal(await update(s, { retrieveDateTime: s.inSeconds(500) }, { requestId: 8 }), "AcceptedCanceled");
  await s.pass(400);
  assert.deepEqual(statuses(s), ["Available", "Available"]);
  await s.ask("ExtendedTriggerMessage", { requestedMessage: PLAIN });
  assert.deepEqual(s.csms.payloads(SIGNED).slice(4), Array(2).fill({ status: "DownloadScheduled", requestId: 8 }));
  await s.pass(200);
  await s.ask("ExtendedTriggerMessage", { requestedMessage: PLAIN });
  assert.deepEqual(s.csms.payloads(SIGNED).slice(-2), [{ status: "Installed", requestId: 8 }, { status: "Idle" }]);
});

Deno.test("a protocol that is not supported is refused, and so is an unsigned update where the config says so", async () => {
  await using s = await securedStation({ keys: { FirmwareManagement: { SupportedFileTransferProtocols: "HTTPS" } } });
  for (const other of ["http://files.invalid/a", "file:///image", "image"]) {
    assert.equal(await update(s, { location: other }), "Rejected");
  }
  await s.ask("UpdateFirmware", { location: "ftp://files.invalid/a", retrieveDate: s.inSeconds(0) });
  await s.ask("TriggerMessage", { requestedMessage: PLAIN });
  assert.deepEqual([s.told(PLAIN), s.server.attempts], [["DownloadFailed", "Idle"], []]);

  await using strict = await securedStation({ keys: { Internal: { RequireSignedFirmware: true } } });
  await assert.rejects(strict.ask("UpdateFirmware", { location, retrieveDate: s.inSeconds(0) }), /NotSupported/);
});

Deno.test("a reset ends the charge, restarts the station in place and tells why, and the next car charges", async () => {
  await using s = await securedStation();
  for (const type of ["Soft", "Hard"]) {
    await s.station.charge(`${CHARGE_AC};sleep 3600`);
    await s.pass(60);
    assert.equal(await s.status("Reset", { type }), "Accepted");
    await s.pass(30);
  }
  await s.restart();
  assert.deepEqual(s.csms.bills.map(({ reason }) => reason), ["SoftReset", "HardReset"]);
  assert.equal(new Set(s.station.simulation.book.charges.map(({ uuid }) => uuid)).size, 2);
  assert.deepEqual(
    s.csms.payloads("SecurityEventNotification").map(({ type, techInfo }) => `${type}, ${techInfo}`),
    [...Array(2).fill("ResetOrReboot, Boot reason: RemoteReset"), "StartupOfTheDevice, Boot reason: PowerUp"],
  );
});
