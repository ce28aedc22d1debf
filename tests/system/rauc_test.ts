/**
 * Linux_Systemd_Rauc on the simulated host. The cases that it shares with System are in ocpp/security/versions_test.ts.
 */

import assert from "node:assert/strict";
import { gunzipSync } from "node:zlib";
import { ShelfPort } from "../../src/contracts/ports/shelf.ts";
import { StoragePort } from "../../src/contracts/ports/storage.ts";
import { TransferPort } from "../../src/contracts/ports/transfer.ts";
import { Kvs } from "../../src/contracts/kvs.ts";
import { System } from "../../src/contracts/system.ts";
import { bindPort, type Port } from "../../src/runtime/port.ts";
import { SimulatedHost } from "../../src/sim/host.ts";
import { Linux_Systemd_Rauc } from "../../src/system/rauc/linux_systemd_rauc.ts";
import { isAtLeast } from "../../src/system/rauc/versions.ts";
import { Store } from "../../src/system/stores/store.ts";
import { Rig } from "../support/rig.ts";
import { type Changes, CHARGE_AC } from "../support/simulated_station.ts";
import { INSTALLED, stationOf, VERIFIED } from "../ocpp/security/versions.ts";

type Station = Awaited<ReturnType<typeof stationOf>>;

/** Slot A has passed its probation. */
async function raucStation(system: Changes[string] = {}, changes: Changes = {}) {
  const s = await stationOf("1.6", { system: { module: "Linux_Systemd_Rauc", ...system }, ...changes });
  await s.pass(31);
  return s;
}

const said = (s: Station) => s.station.logs.filter(({ module }) => module === "system").map(({ message }) => message);
const bootedInto = (s: Station, slot: string) => s.station.simulation.runUntil(() => s.host.slot === slot, 60_000);

Deno.test("case 69: the new slot is marked good, and Installed is told, only after its probation", async () => {
  await using s = await raucStation();
  await s.update();
  await bootedInto(s, "B");
  await s.pass(25);
  assert.deepEqual([s.host.marks.B, s.progress().at(-1)], ["trial", "InstallRebooting"]);
  assert.equal(await s.update(), "Rejected", "Slot A is still the way back.");
  await s.pass(10);
  assert.deepEqual([s.host.marks.B, s.progress()], ["good", [...VERIFIED, ...INSTALLED]]);
  assert.deepEqual(s.events(), ["ResetOrReboot", "FirmwareUpdated"]);
  assert.deepEqual(said(s).flatMap((line) => /^Installing, (\d+) %/.exec(line)?.[1] ?? []), ["25", "50", "75", "100"]);
});

Deno.test("case 69: a slot that does not reach the backend is rolled back, and the old one tells of it", async () => {
  await using s = await raucStation({ connections: { ocpp: "ocpp.ocpp_generic" }, config: { BackendTimeout: 120 } });
  s.tap.refuse = () => s.host.slot === "B" ? "untrusted" : undefined;
  await s.update();
  await s.pass(120);
  assert.deepEqual(s.host.marks, { A: "good", B: "trial" });
  await s.pass(30);
  assert.deepEqual([s.host.slot, s.host.marks.B, s.progress().at(-1)], ["A", "bad", "InstallationFailed"]);
  assert.match(said(s).join("\n"), /Slot B is not healthy, and is rolled back: .*not reached within 120 s/);
});

Deno.test("case 70: after a rollback the old slot has its settings, and bills the failed slot's charge", async () => {
  await using s = await raucStation();
  s.host.fault = "health";
  s.tap.refuse = () => s.host.slot === "B" ? "untrusted" : undefined;
  await s.change("MeterValueSampleInterval", 17);
  await s.change("AllowOfflineTxForUnknownId", true);
  await s.update();
  await bootedInto(s, "B");
  await s.pass(2);
  await s.station.charge(`${CHARGE_AC};sleep 3600`);
  await s.pass(60);
  assert.deepEqual([s.host.slot, s.progress().at(-1)], ["A", "InstallationFailed"]);
  assert.equal(s.csms.bills.length, 1);
  assert.ok(Number(s.csms.payloads("StopTransaction")[0].meterStop) > 50);
  assert.equal(await s.read("MeterValueSampleInterval"), "17");
});

Deno.test("a bundle from a stranger, or for another board, is refused while the outlets stay in service", async () => {
  await using s = await raucStation();
  for (const [fault, status] of [["signature", "InvalidSignature"], ["board", "InstallVerificationFailed"]] as const) {
    s.host.fault = fault;
    s.csms.received.length = 0;
    await s.update();
    await s.pass(20);
    await s.ask("UpdateFirmware", { location: "https://files.invalid/plain", retrieveDate: s.inSeconds(0) });
    await s.pass(20);
    assert.deepEqual(s.progress(), ["Downloading", "Downloaded", status]);
    assert.deepEqual(s.told("FirmwareStatusNotification"), ["Downloading", "InstallationFailed"]);
    assert.deepEqual(s.told("StatusNotification"), []);
    assert.equal(s.events().includes("InvalidFirmwareSignature"), fault === "signature");
  }
  assert.match(said(s).at(-1)!, /the bundle is for another-board, and this board is denali-sil/);
});

Deno.test("a bundle older than MinBundleVersion is refused while the outlets stay in service", async () => {
  await using s = await raucStation({ config: { MinBundleVersion: "1.10.0" } });
  s.host.bundleVersion = "1.9.7";
  await s.update();
  await s.pass(20);
  assert.deepEqual([s.progress().at(-1), s.told("StatusNotification")], ["InstallVerificationFailed", []]);
  assert.match(said(s).at(-1)!, /the version "1.9.7", and MinBundleVersion is 1.10.0/);
  s.host.bundleVersion = "1.10.0";
  await s.update();
  await s.pass(60);
  assert.equal(s.progress().at(-1), "Installed");
});

Deno.test("versions are compared by their numbers, and one that has none is never enough", () => {
  const enough = ["1.4.0", "1.4", "v1.4.0+7", "1.4.0.1", "1.4.1-rc1", "1.10.0", "2", "2025.10"];
  const older = ["1.3.99", "1.4.0-rc1", "1", "0.9.9", "", "latest", "1.4.x"];
  assert.deepEqual([...enough, ...older].filter((version) => isAtLeast(version, "1.4.0")), enough);
});

Deno.test("a car that comes during the install gets no power, and charges on the new slot", async () => {
  await using s = await raucStation();
  await s.update();
  await s.station.until(() => s.progress().includes("Installing"));
  await s.station.step({ car: `${CHARGE_AC};sleep 600`, token: "CARD" });
  assert.equal(await s.status("RemoteStartTransaction", { idTag: "CARD", connectorId: 1 }), "Rejected");
  await bootedInto(s, "B");
  assert.deepEqual([s.csms.bills, s.station.bay.totalsWh.carReceived], [[], 0]);
  await s.pass(2);
  await s.station.charge(CHARGE_AC);
});

for (const store of ["store", undefined]) {
  Deno.test(`with a full disk nothing is installed, and no module fails, with ${store ?? "no store"}`, async () => {
    await using s = await raucStation({ connections: { store } });
    await s.update();
    await s.station.step({ disk: "full" });
    await s.pass(20);
    await s.station.step({ disk: "sound" });
    await s.pass(60);
    assert.deepEqual([s.progress().at(-1), s.host.marks.B], ["InstallationFailed", "bad"]);
    assert.deepEqual(s.station.simulation.station.failedModules, []);
    s.assertStatuses("Available", "Available");
  });
}

Deno.test("a slot that passes while the disk is full is Installed, and the next one is on probation too", async () => {
  await using s = await raucStation();
  await s.update();
  await bootedInto(s, "B");
  await s.pass(20);
  await s.station.step({ disk: "full" });
  await s.pass(20);
  await s.station.step({ disk: "sound" });
  await s.pass(60);
  assert.deepEqual([s.progress().at(-1), s.host.marks.B], ["Installed", "good"]);
  await s.update();
  await bootedInto(s, "A");
  await s.pass(20);
  assert.equal(s.host.marks.A, "trial");
});

Deno.test("an install that ends under a Denali that has died is reported as failed, and never boots", async () => {
  await using s = await raucStation();
  await s.update();
  await s.station.until(() => s.host.marks.B === "trial");
  s.host.boot = () => void (s.host.restartWanted = s.host.halted = false); // The machine stays up.
  await s.restart();
  assert.deepEqual([s.progress().at(-1), s.host.marks], ["InstallationFailed", { A: "good", B: "bad" }]);
});

Deno.test("the boot reason is systemd's, unless Denali has asked for the restart", async () => {
  await using s = await raucStation();
  for (const lastStop of ["watchdog", "failure", "orderly", "boot"] as const) {
    s.host.lastStop = lastStop;
    await s.restart();
  }
  s.host.lastStop = "orderly";
  await s.ask("Reset", { type: "Soft" });
  await s.pass(10);
  assert.deepEqual(
    s.csms.payloads("SecurityEventNotification").map(({ techInfo }) => String(techInfo).split(": ")[1]),
    ["Watchdog", "ApplicationReset", "LocalReset", "PowerUp", "RemoteReset"],
  );
});

Deno.test("diagnostics hold the journal beside the station's logs", async () => {
  await using s = await raucStation();
  const { fileName } = await s.ask<{ fileName: string }>("GetDiagnostics", { location: "ftp://files.invalid/" });
  await s.pass(10);
  assert.match(gunzipSync(s.server.uploads.get(fileName)!).toString(), /journal\.log.*Booted slot A.*station\.log/s);
});

Deno.test("the clock is set to the backend's, once, if it is off", async () => {
  await using s = await raucStation();
  assert.deepEqual(s.station.seen("system.main.set_system_time"), []);
  s.csms.answer("Heartbeat", () => ({ currentTime: s.inSeconds(3600) }));
  const expectedMs = Date.parse(s.inSeconds(3600));
  for (const _ of [1, 2]) await s.ask("TriggerMessage", { requestedMessage: "Heartbeat" });
  await s.pass(1);
  const [{ timestamp }, ...more] = s.station.seen<{ timestamp: string }>("system.main.set_system_time");
  assert.deepEqual([Math.abs(Date.parse(timestamp) - expectedMs) < 1000, more], [true, []]);
});

/** The module beside one that throws when it is asked to load anything, in slot A, which is not yet proven. */
async function alone(prepare: (host: SimulatedHost) => void) {
  const rig = new Rig();
  const host = new SimulatedHost(rig.time, () => []);
  prepare(host);
  const unused: Port<unknown>[] = [StoragePort, TransferPort, ShelfPort];
  rig.ports.push(host.binding, ...unused.map((port) => bindPort(port, () => ({}))));
  rig.add("store", Store).add("system", Linux_Systemd_Rauc, { connections: { store: "store" } });
  rig.fake("faulty", Kvs, { load: () => assert.fail("a bug") });
  await rig.start();
  return { rig, host, breakModule: () => void rig.connect("faulty", Kvs).load({ key: "a" }).catch(() => {}) };
}

Deno.test("a slot in which a module throws is left, if there is another, also after an install by hand", async () => {
  for (const [other, mark, rebooting] of [["good", "bad", true], ["bad", "good", false]] as const) {
    const { rig, host, breakModule } = await alone(({ marks }) => Object.assign(marks, { A: "trial", B: other }));
    await rig.advance(10_000);
    breakModule();
    await rig.time.advance(1000);
    assert.deepEqual([host.marks.A, host.restartWanted], [mark, rebooting]);
    assert.match(rig.logs.map(({ message }) => message).join(), /not healthy.*the module faulty has failed/);
  }
});

Deno.test("while RAUC does not answer there is an error, and the slot is marked once it does", async () => {
  const { rig, host } = await alone((host) => [host.fault, host.marks.A] = ["rauc", "trial"]);
  const { errors } = rig.connect("system", System);
  await rig.advance(100_000);
  assert.deepEqual([errors.isActive("system/CommunicationFault"), host.marks.A], [true, "trial"]);
  host.fault = undefined;
  await rig.advance(45_000);
  assert.deepEqual([errors.active(), host.marks.A], [[], "good"]);
});
