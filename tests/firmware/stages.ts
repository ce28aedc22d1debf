/** Each stage starts from a station that is online in a proven slot, whichever that is, and leaves it so. */

import assert from "node:assert/strict";
import { gunzipSync } from "node:zlib";
import { type Backend, FILES_URL } from "./backend.ts";
import type { Guest } from "./guest.ts";
import type { Releases } from "./releases.ts";

interface Scene {
  readonly guest: Guest;
  readonly backend: Backend;
  readonly releases: Releases;
}

const SETTING = { key: "MeterValueSampleInterval", value: "17" };
const VERIFIED = ["Downloading", "Downloaded", "SignatureVerified"];
const OVER = /Installed|Failed|Invalid/;
const BAD_CONFIG = "active_modules: { outlet: { module: EvseManger } }";
const STAYS_UP = /after-stop\[\d+\]: Denali cannot start/;

const otherThan = (slot?: string) => slot === "A" ? "B" : "A";
const events = ({ csms }: Backend) => csms.payloads("SecurityEventNotification");

/** Without InstallScheduled, which depends on whether the car happens to be charging. */
async function outcomeOf(guest: Guest, statuses: () => string[]) {
  await guest.until(() => statuses().some((status) => OVER.test(status)));
  return statuses().filter((status) => status !== "InstallScheduled");
}

async function assertDataIntact({ backend }: Scene) {
  const { configurationKey } = await backend.ask("GetConfiguration", { key: [SETTING.key] });
  assert.deepEqual(configurationKey, [{ ...SETTING, readonly: false }]);
  const roots = await backend.ask("GetInstalledCertificateIds", { certificateType: "ManufacturerRootCertificate" });
  assert.equal(roots.status, "Accepted");
}

/** A whole charge that begins from now on. */
async function nextCharge(guest: Guest, { csms }: Backend) {
  const next = (action: string, after: number) =>
    guest.until(() => csms.calls.slice(after).find((call) => call.action === action));
  const start = (await next("StartTransaction", csms.calls.length))!;
  const stop = (await next("StopTransaction", csms.calls.indexOf(start)))!;
  return { billedWh: Number(stop.payload.meterStop) - Number(start.payload.meterStart), reason: stop.payload.reason };
}

/** A minute at 22 kW is 368 Wh. */
async function assertCharges({ guest, backend }: Scene) {
  const { billedWh, reason } = await nextCharge(guest, backend);
  assert.ok(billedWh > 300 && billedWh < 450, `${billedWh} Wh are billed.`);
  assert.equal(reason, "EVDisconnected");
}

export async function commission({ guest, backend }: Scene) {
  await guest.powerOn();
  await guest.until(() => backend.csms.payloads("StatusNotification").length > 0);
  const root = { certificateType: "ManufacturerRootCertificate", certificate: backend.manufacturerRoot };
  assert.deepEqual(await backend.ask("InstallCertificate", root), { status: "Accepted" });
  assert.deepEqual(await backend.ask("ChangeConfiguration", SETTING), { status: "Accepted" });
}

export const STAGES: Record<string, (scene: Scene) => Promise<void>> = {
  /** The image charges its simulated car, marks its slot, and takes the backend's time. */
  async charge(scene) {
    await assertCharges(scene);
    await scene.guest.says(/Slot A is marked good/);
    await scene.guest.says(/systemd-timedated.*Changed local time/);
  },

  /** The request's own signature is right, so it is RAUC's keyring that refuses the bundle. */
  async foreign({ guest, backend, releases }) {
    const [boots, from] = [guest.boots, guest.lines.length];
    const statuses = await outcomeOf(guest, await backend.update(releases.foreign));
    assert.deepEqual(statuses, ["Downloading", "Downloaded", "InvalidSignature"]);
    await guest.says(/RAUC refuses the bundle/, from);
    await guest.until(() => events(backend).some(({ type }) => type === "InvalidFirmwareSignature"));
    assert.deepEqual(guest.boots, boots);
  },

  async update(scene) {
    const { guest, backend, releases } = scene;
    const [boots, from] = [guest.boots, guest.lines.length];
    const statuses = await outcomeOf(guest, await backend.update(releases.good));
    assert.deepEqual(statuses, [...VERIFIED, "Installing", "InstallRebooting", "Installed"]);
    assert.deepEqual(guest.boots, [...boots, otherThan(boots.at(-1))]);
    await guest.says(new RegExp(`Slot ${guest.boots.at(-1)} is marked good`), from);
    await guest.until(() => events(backend).some(({ type }) => type === "FirmwareUpdated"));
    await assertDataIntact(scene);
  },

  /** The new Denali throws as it loads. The old one reports it, and uploads the journal that says why. */
  async rollback(scene) {
    const { guest, backend, releases } = scene;
    const boots = guest.boots;
    const [old, fresh] = [boots.at(-1), otherThan(boots.at(-1))];
    const statuses = await outcomeOf(guest, await backend.update(releases.broken));
    assert.deepEqual(statuses, [...VERIFIED, "Installing", "InstallRebooting", "InstallationFailed"]);
    assert.deepEqual(guest.boots, [...boots, fresh, fresh, old]);
    await assertDataIntact(scene);
    await backend.ask("GetDiagnostics", { location: `${FILES_URL}/` });
    const archive = await guest.until(() => backend.uploads.at(-1));
    assert.match(gunzipSync(archive!).toString(), /denali\[\d+\]: .*This release does not start/);
  },

  async "power-cut"(scene) {
    const { guest, backend, releases } = scene;
    const [boots, from] = [guest.boots, guest.lines.length];
    const target = otherThan(boots.at(-1));
    const before = guest.headOf(target);
    const statuses = await backend.update(releases.good);
    await guest.until(() => guest.headOf(target) !== before);
    await guest.cutPower();
    assert.ok(!guest.lines.slice(from).some((line) => /Installing, 100 %/.test(line)), "The cut has come too late.");
    await guest.powerOn();
    assert.deepEqual(await outcomeOf(guest, statuses), [...VERIFIED, "Installing", "InstallationFailed"]);
    assert.deepEqual(guest.boots, [...boots, boots.at(-1)]);
    await assertDataIntact(scene);
    await assertCharges(scene);
  },

  /** A soft reset starts Denali again, and does not boot. */
  async reset({ guest, backend }) {
    const [boots, from] = [guest.boots, events(backend).length];
    assert.deepEqual(await backend.ask("Reset", { type: "Soft" }), { status: "Accepted" });
    await guest.until(() => events(backend).slice(from).some(({ techInfo }) => /RemoteReset/.test(`${techInfo}`)));
    assert.deepEqual(guest.boots, boots);
  },

  /** No reboot would mend it, so the machine stays up, says why, and keeps its slot's attempts for after the repair. */
  async "bad-config"(scene) {
    const { guest, backend } = scene;
    const boots = guest.boots;
    await guest.restartWith({ "denali.env": "DENALI_CONFIG=/data/bad.yaml", "bad.yaml": BAD_CONFIG });
    let from = guest.lines.length;
    // One more than the unit's limit of starts.
    await guest.until(() => guest.lines.slice(from).filter((line) => STAYS_UP.test(line)).length > 3);
    await guest.says(/^\/data\/bad\.yaml:1: error: unknown module "EvseManger"/, from);
    assert.deepEqual(guest.boots, [...boots, boots.at(-1)]);

    await guest.restartWith({ "denali.env": "" });
    from = guest.lines.length;
    const told = backend.csms.payloads("StatusNotification").length;
    await guest.says(new RegExp(`^Booting slot ${boots.at(-1)}.* ${boots.at(-1)} 4`), from);
    await guest.until(() => backend.csms.payloads("StatusNotification").length > told);
  },

  /** It gives the station another config for good, so it comes last. 30 s at 60 kW is 500 Wh, less the ramp. */
  async can({ guest, backend }) {
    await guest.restartWith({ "denali.env": "DENALI_CONFIG=/etc/denali/can.yaml" });
    const from = guest.lines.length;
    for (const address of [1, 2]) await guest.says(new RegExp(`supply: Module ${address}: hardware`), from);
    const { billedWh } = await nextCharge(guest, backend);
    assert.ok(billedWh > 300 && billedWh < 600, `${billedWh} Wh are billed.`);
  },
};
