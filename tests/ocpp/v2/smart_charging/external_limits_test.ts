/** Whole stations, in which an energy manager sets limits at the node that also takes the backend's. */

import assert from "node:assert/strict";
import { ExternalEnergyLimits } from "../../../../src/contracts/energy.ts";
import { AC, assertNear, CHARGE_AC } from "../../../support/simulated_station.ts";
import { DEFAULT, periodsOf, station201, type WireSchedule } from "./support.ts";

async function managed(variables: Record<string, string> = {}) {
  const station = await station201(AC, { "SmartChargingCtrlr.LimitChangeSignificance": "10", ...variables });
  const node = station.connect("fuse.external_limits", ExternalEnergyLimits);
  return Object.assign(station, {
    /** Each step is its start, in seconds from now, and its amperes if it has a limit. */
    async impose(steps: [number, number?][], source = "house") {
      const schedule_import = steps.map(([inS, value]) => ({
        timestamp: new Date(station.time.wallTime() + inS * 1000).toISOString(),
        limits_to_root: value === undefined ? {} : { ac_max_current_A: { value, source } },
        limits_to_leaves: {},
      }));
      const value = { schedule_import, schedule_export: [], schedule_setpoints: [] };
      await station.time.resolve(node.set_external_limits({ value, source }));
      await station.wait(15);
    },
    /** How many limits, releases and changes of rate the backend has heard of. */
    told: () => [
      ...["NotifyChargingLimit", "ClearedChargingLimit"].map((action) => station.csms.payloads(action).length),
      station.csms.payloads("TransactionEvent").filter((event) => event.triggerReason === "ChargingRateChanged").length,
    ],
  });
}

Deno.test("K11.FR.01, K11.FR.02, K11.FR.04, K11.FR.05, K13: every limit holds, and a significant one is told", async () => {
  await using station = await managed();
  await station.charge(`${CHARGE_AC};sleep 9000`);
  for (const [amps, told] of [[20, [1, 0, 1]], [19, [1, 0, 1]], [17.5, [2, 0, 2]], [undefined, [2, 1, 3]]] as const) {
    await station.impose(amps ? [[0, amps]] : []);
    assertNear(station.bay.flow.gridCurrentA, amps ?? 32, 0.1);
    assert.deepEqual(station.told(), told);
  }
  assert.deepEqual(await station.hears("NotifyChargingLimit"), {
    evseId: 0,
    chargingLimit: { chargingLimitSource: "EMS" },
  });
  await station.set(DEFAULT, 8);
  await station.impose([[0, 16], [100, 6]]);
  assert.deepEqual(station.told(), [3, 1, 3], "the backend's own limit is lower");
  await station.wait(100);
  assertNear(station.bay.flow.gridCurrentA, 6, 0.1);
  assert.deepEqual(station.told(), [3, 1, 4]);
});

Deno.test("K11.FR.03, K11.FR.06, K12: external schedules are told, reported and composed, and cannot be cleared", async () => {
  await using station = await managed({ "SmartChargingCtrlr.NotifyChargingLimitWithSchedules": "true" });
  await station.impose([[0, 16], [600, 10], [1200], [1800, 6]]);
  const { chargingSchedule } = await station.hears("NotifyChargingLimit");
  assert.deepEqual(
    (chargingSchedule as WireSchedule[]).map((schedule) => [periodsOf(schedule), schedule.duration]),
    [[[[0, 16], [600, 10]], 1200], [[[0, 6]], undefined]],
  );
  await station.impose([[0, 12]], "solar");
  assert.deepEqual((await station.composite()).map(([, watts]) => watts / 690), [12, 10, 12, 6]);
  assert.equal((await station.ask("ClearChargingProfile", { chargingProfileId: -1 })).status, "Unknown");
  await station.ask("GetChargingProfiles", { requestId: 1, chargingProfile: { chargingLimitSource: ["EMS"] } });
  assert.partialDeepStrictEqual(await station.hears("ReportChargingProfiles"), {
    chargingLimitSource: "EMS",
    chargingProfile: [-1, -2, -3].map((id) => ({ id, chargingProfilePurpose: "ChargingStationExternalConstraints" })),
  });
  assert.deepEqual(station.told(), [2, 0, 0]);
});

Deno.test("K12: after an outage only the latest limit is told", async () => {
  await using station = await managed({ "SmartChargingCtrlr.NotifyChargingLimitWithSchedules": "true" });
  station.csms.setOnline(false);
  for (const amps of [20, 10, 14]) await station.impose([[0, amps]]);
  station.csms.setOnline(true);
  const { chargingSchedule } = await station.hears("NotifyChargingLimit", 1, 120);
  await station.wait(5);
  assert.deepEqual([(chargingSchedule as object[]).map(periodsOf), station.told()], [[[[0, 14]]], [1, 0, 0]]);
});

Deno.test("K13: a schedule that runs out is a release, and the backend's own profiles are no external limit", async () => {
  await using station = await managed();
  await station.impose([[0, 16], [60]]);
  await station.set(DEFAULT, [[0, 8], [20, 9]]);
  await station.wait(40);
  assert.deepEqual(station.told(), [1, 0, 0]);
  await station.wait(10);
  assert.deepEqual(station.told(), [1, 1, 0]);
});
