/** Whole stations under the safety monitor: what the cars really draw. */

import assert from "node:assert/strict";
import { CATALOGUE } from "../../../src/cli/catalogue.ts";
import { DataDirectory } from "../../../src/cli/station/data_directory.ts";
import { Director } from "../../../src/cli/station/director.ts";
import { withBackend } from "../../../src/cli/station/refit.ts";
import { Simulation } from "../../../src/cli/station/simulation.ts";
import { virtualTime } from "../../../src/platform/time.ts";
import { planStation } from "../../../src/runtime/config/plan.ts";
import { offeredAmps } from "../../../src/sim/car/vehicle.ts";
import {
  AC,
  AC_HLC,
  assertNear,
  type Changes,
  CHARGE_AC,
  CHARGE_AC_HLC,
  CHARGE_DC,
  DC,
  merged,
  planOf,
  SimulatedStation,
} from "../../support/simulated_station.ts";
import { eachVersion, type Version } from "../bench.ts";
import * as v2 from "../v2/smart_charging/support.ts";
import { DEFAULT, MAX, type Period, profileOf, type Shape, TX } from "./support.ts";

const URL = "ws://csms.invalid/ocpp/cp1";
const DEMO = await Deno.readTextFile(`${import.meta.dirname}/../../../assets/demo/station.yaml`);
/** At 0 A the outlet ends the conversation, and the car begins another when there is current again. */
const RESUME = `;iso_wait_for_stop 1000;iso_wait_v2g_session_stopped;iso_wait_for_resume;${CHARGE_AC_HLC}`;
const STAY = ";sleep 100000";

const BACKEND: Changes = {
  validator: null,
  board: { config: { reset_powermeter_on_session_start: false } },
  outlet: { config: { external_ready_to_start_charging: true } },
  auth: {
    connections: { token_validator: "ocpp.auth_validator", token_provider: ["reader", "ocpp.auth_provider"] },
  },
  ocpp: {
    module: "OCPP",
    config: { CentralSystemUrl: URL, DatabasePath: "ocpp" },
    connections: { evse_manager: "outlet.evse", evse_energy_sink: "fuse.external_limits" },
  },
};

function backendOf(version: Version): Changes {
  if (version === "1.6") return BACKEND;
  const config = { CentralSystemUrl: URL, CoreDatabasePath: "ocpp", SupportedOcppVersions: `ocpp${version}` };
  return { ...BACKEND, ocpp: { ...BACKEND.ocpp, module: "OCPP201", config } };
}

type Running = Pick<SimulatedStation, "time" | "simulation">;

async function accept({ time, simulation }: Running, action: string, payload: object) {
  await time.runUntil(() => simulation.csms!.statuses.size > 0, 5000);
  assert.deepEqual(await time.resolve(simulation.csms!.call(action, payload)), { status: "Accepted" });
}

async function set(station: Running, outlet: number, purpose: string, periods: Period[] | number, shape: Shape = {}) {
  const [csms, nowMs] = [station.simulation.csms!, station.time.wallTime()];
  await station.time.runUntil(() => csms.statuses.size > 0, 5000);
  if ("chargePointVendor" in csms.payloads("BootNotification")[0]) {
    const csChargingProfiles = profileOf(nowMs, purpose, periods, shape);
    return await accept(station, "SetChargingProfile", { connectorId: outlet, csChargingProfiles });
  }
  const transactionId = purpose === TX ? String(csms.bills.at(-1)!.transactionId) : undefined;
  const chargingProfile = v2.profileOf(nowMs, purpose === MAX ? v2.MAX : purpose, periods, { ...shape, transactionId });
  await accept(station, "SetChargingProfile", { evseId: outlet, chargingProfile });
}

/** The most that is offered and drawn at any instant from now on. */
function peaks({ bay }: SimulatedStation) {
  const peak = { offeredA: 0, drawnA: 0, drawnW: 0 };
  bay.watch(() => {
    const { charger: { pilot }, flow } = bay;
    peak.offeredA = Math.max(peak.offeredA, typeof pilot === "number" ? offeredAmps(pilot) : 0);
    peak.drawnA = Math.max(peak.drawnA, flow.gridCurrentA);
    peak.drawnW = Math.max(peak.drawnW, flow.gridPowerW);
  });
  return peak;
}

for (const [name, base, script] of [["PWM", AC, CHARGE_AC], ["ISO 15118", AC_HLC, CHARGE_AC_HLC + RESUME]] as const) {
  Deno.test(`an AC car on ${name} obeys a default profile from the first instant, and each later change`, async () => {
    await using station = await SimulatedStation.start(base, BACKEND);
    await set(station, 0, DEFAULT, [[0, 8], [120, 20], [240, 0], [360, 10]], { kind: "Relative" });
    await station.wait(300);
    const peak = peaks(station);
    await station.charge(script + STAY);
    await station.wait(90);
    assertNear(peak.drawnA, 8, 0.1);
    assert.ok(peak.offeredA <= 8.01);
    for (const amps of [20, 0, 10]) {
      await station.wait(120);
      assertNear(station.bay.flow.gridCurrentA, amps, 0.1);
    }
    await set(station, 1, TX, 9660, { unit: "W" });
    await station.wait(30);
    assertNear(station.bay.flow.gridPowerW, 9660, 70);
    await accept(station, "ClearChargingProfile", {});
    await station.wait(60);
    assertNear(station.bay.flow.gridCurrentA, 32, 0.1);
  });
}

Deno.test("a DC car obeys a default profile from the first instant, in watts or in the grid's amperes", async () => {
  await using station = await SimulatedStation.start(DC, BACKEND);
  await set(station, 1, DEFAULT, [[0, 12_000], [60, 25_000]], { kind: "Relative", unit: "W" });
  const peak = peaks(station);
  await station.charge(CHARGE_DC + STAY);
  await station.wait(30);
  assertNear(peak.drawnW, 11_900, 110);
  await station.wait(45);
  assertNear(station.bay.flow.gridPowerW, 24_800, 210);
  await set(station, 0, MAX, 20);
  await station.wait(3);
  assertNear(station.bay.flow.gridCurrentA, 19.8, 0.21);
  await set(station, 1, TX, 0, { unit: "W", duration: 20 });
  await station.wait(3);
  assertNear(station.bay.flow.gridPowerW, 0, 1);
});

for (const waits of [true, false]) {
  const outlet = waits ? "waits to be released" : "does not wait to be released";
  eachVersion(
    `case 54: under a stored default of 0 A, an outlet that ${outlet} offers nothing after boot`,
    async (version) => {
      using data = new DataDirectory(undefined);
      const entries = merged(AC, backendOf(version), {
        outlet: { config: { external_ready_to_start_charging: waits, disable_authentication: true } },
      });
      const waitingCar = { car: { config: { auto_exec: true, auto_exec_commands: CHARGE_AC + STAY } } };
      const first = await SimulatedStation.startIn(data.path, entries);
      await set(first, 0, DEFAULT, 0, { kind: "Relative" });
      await first.cutPower();

      await using station = await SimulatedStation.startIn(data.path, merged(entries, waitingCar));
      await station.wait(60);
      assert.ok(station.events.includes("TransactionStarted"));
      assert.deepEqual(station.seen("board.board_support.pwm_on"), []);
      await accept(station, "ClearChargingProfile", {});
      await station.until(() => station.bay.flow.carPowerW > 0);
    },
  );
}

eachVersion(
  "case 62: a jump of the wall clock neither moves a profile's steps nor the offered current",
  async (version) => {
    // Some of these come just ahead of a renewal of the budget.
    for (const [afterS, jumpS] of [[21.3, -3600], [24.5, 150], [24.6, 400 * 86_400]]) {
      await using station = await SimulatedStation.start(AC, backendOf(version));
      await set(station, 0, MAX, [[0, 10], [100, 25], [200, 7]]);
      await station.charge(CHARGE_AC + STAY);
      await station.wait(afterS);
      const before = station.signals.length;
      station.time.setWallTime(station.time.wallTime() + jumpS * 1000);
      await station.wait(200);
      const changes = station.signals.slice(before).map(({ at, signal }) => [Math.round(at), signal]);
      assert.deepEqual(changes, [[100, 42], [200, 12]], `${jumpS} s`);
    }
  },
);

eachVersion(
  "case 63: a maximum of 16 A holds for a one-phase car, whose profile in watts would allow more",
  async (version) => {
    await using station = await SimulatedStation.start(AC, backendOf(version));
    await set(station, 0, MAX, 16);
    const peak = peaks(station);
    await station.charge(`iec_wait_pwr_ready;draw_power_regulated 32,1${STAY}`);
    await set(station, 1, TX, 7000, { unit: "W" });
    await station.wait(120);
    assertNear(peak.drawnA, 16, 0.1);
    await set(station, 1, TX, 2300, { unit: "W" });
    await station.wait(30);
    assertNear(station.bay.flow.gridCurrentA, 10, 0.1);
  },
);

eachVersion(
  "case 65: the lower of the backend's limit and a local one holds, and each outlives the other",
  async (version) => {
    await using station = await SimulatedStation.start(AC, backendOf(version));
    await station.charge(CHARGE_AC + STAY);
    const steps = [
      [() => station.limit({ amps: 12 }), 12],
      [() => set(station, 0, MAX, 20), 12],
      [() => station.limit({}), 20],
      [() => station.limit({ amps: 25 }), 20],
      [() => accept(station, "ClearChargingProfile", {}), 25],
    ] as const;
    for (const [change, amps] of steps) {
      await change();
      await station.wait(30);
      assertNear(station.bay.flow.gridCurrentA, amps, 0.1);
    }
  },
);

Deno.test("the profile of a remote start holds from the first instant, and for that transaction only", async () => {
  await using station = await SimulatedStation.start(AC, BACKEND);
  const peak = peaks(station);
  await station.step({ car: `${CHARGE_AC};sleep 60;unplug` });
  await station.wait(2);
  const chargingProfile = profileOf(station.time.wallTime(), TX, 7, { kind: "Relative" });
  await accept(station, "RemoteStartTransaction", { idTag: "APP", chargingProfile });
  await station.until(() => station.events.includes("SessionFinished"), 120);
  assertNear(peak.offeredA, 7, 0.05);
  await station.charge(CHARGE_AC + STAY);
  await station.wait(20);
  assertNear(station.bay.flow.gridCurrentA, 32, 0.1);
});

async function run(plan: Awaited<ReturnType<typeof planOf>>, play: (station: Running) => Promise<void>) {
  using data = new DataDirectory(undefined);
  const time = virtualTime();
  const setup = { plan, time, data, seed: 1, configPath: `${data.path}/station.yaml`, checkValues: true };
  const simulation = new Simulation({ ...setup, log: () => {}, logLevel: "error", observers: [] });
  await simulation.station.start();
  await play({ time, simulation });
  assert.deepEqual(await simulation.finish(), []);
}

Deno.test("the demo's two cars share the station's maximum, and an outlet's profile binds that outlet only", async () => {
  await run((await planStation(DEMO, "demo", CATALOGUE)).modules, async (station) => {
    const amps = () => station.simulation.world.site.outlets.map(({ bay }) => Math.round(bay.flow.gridCurrentA));
    await set(station, 0, MAX, 40);
    new Director(station.simulation).play([
      { at: 1000, outlet: 1, car: CHARGE_AC + STAY },
      { at: 2000, outlet: 1, token: "A" },
      { at: 3000, outlet: 2, car: CHARGE_DC + STAY },
      { at: 4000, outlet: 2, token: "B" },
    ]);
    await station.time.advance(60_000);
    assert.deepEqual(amps(), [20, 20]);
    await set(station, 1, TX, 10);
    await station.time.advance(30_000);
    assert.deepEqual(amps(), [10, 30]);
  });
});

Deno.test("a station that is fitted with a backend gets sinks, and its car obeys", async () => {
  await run(await withBackend(await planOf(AC), URL), async (station) => {
    await set(station, 1, DEFAULT, 11);
    new Director(station.simulation).play([{ at: 1000, car: CHARGE_AC + STAY }, { at: 2000, token: "A" }]);
    await station.time.advance(30_000);
    assertNear(station.simulation.world.site.outlets[0].bay.flow.gridCurrentA, 11, 0.1);
  });
});

Deno.test("a sink whose mapping is not what lies below it is refused when the config is checked", async () => {
  const mapped = (mapping: string) =>
    planStation(DEMO.replace(/(ac_breaker:\s+module: EnergyNode\s+)mapping: .*/, `$1${mapping}`), "demo", CATALOGUE);
  await assert.rejects(mapped(""), /ac_breaker takes the limits of the whole station, but dc_outlet is not below it/);
  await assert.rejects(mapped("mapping: { module: { evse: 2 } }"), /of outlet 2, but ac_outlet is below it/);
});
