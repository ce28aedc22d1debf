import assert from "node:assert/strict";
import type { ExternalLimits } from "../../../src/contracts/energy.ts";
import { entryAt } from "../../../src/energy/schedule.ts";
import { MINUTE, SECOND } from "../bench.ts";
import { ProfileBench } from "../smart_charging/support.ts";
import { get, set } from "../v2/device_model_support.ts";
import { eventsOf } from "./support.ts";

const central = (setpoint: number, more = {}) => ({ operationMode: "CentralSetpoint", setpoint, ...more });
const DYNAMIC = { chargingProfileKind: "Dynamic" };
const CURVE = {
  operationMode: "LocalFrequency",
  v2xBaseline: 1000,
  v2xFreqWattCurve: [{ frequency: 50.2, power: 4000 }, { frequency: 49.8, power: -4000 }],
};

async function charging() {
  const bench = await new ProfileBench({ version: "2.1" }).boot();
  const transactionId = await bench.begin();
  const profile = (periods: object[], more: object = {}, schedule: object = {}) => ({
    id: 1,
    stackLevel: 0,
    chargingProfilePurpose: "TxDefaultProfile",
    chargingProfileKind: "Relative",
    chargingSchedule: [{
      id: 1,
      chargingRateUnit: "W",
      chargingSchedulePeriod: periods.map((period, index) => ({ startPeriod: 600 * index, ...period })),
      ...schedule,
    }],
    ...more,
  });
  /** Accepted, or else the reason. */
  const answer = async (action: string, payload: object) => {
    const { status, statusInfo } = await bench.ask<{ status: string; statusInfo?: { reasonCode: string } }>(
      action,
      payload,
    );
    await bench.advance(0);
    return statusInfo?.reasonCode ?? status;
  };
  /** What the tree holds for outlet 1 now: import limit, discharge limit and setpoint, in watts. */
  const flow = () => {
    const { value } = bench.rig.seen<{ value: ExternalLimits }>("sink1.main.set_external_limits").at(-1)!;
    const now = bench.time.wallTime();
    const limits = [value.schedule_import, value.schedule_export].map((series) =>
      entryAt(series, now)?.limits_to_leaves.total_power_W?.value
    );
    return [...limits, entryAt(value.schedule_setpoints, now)?.setpoint?.total_power_W].map((watts) => watts ?? "-")
      .join(" ");
  };
  const install = (...given: Parameters<typeof profile>) =>
    answer("SetChargingProfile", { evseId: 1, chargingProfile: profile(...given) });
  return Object.assign(bench, { transactionId, profileOf: profile, answer, flow, install });
}

Deno.test("Q02, Q03, Q05, Q07, Q10: each operation mode reaches the tree, is told, and is in the composite schedule", async () => {
  const bench = await charging();
  const periods = [
    { limit: 7000 },
    central(-5000, { dischargeLimit: -6000, limit: 9000 }),
    { operationMode: "CentralFrequency", setpoint: 2000 },
    { operationMode: "ExternalSetpoint", dischargeLimit: -3000 },
    { operationMode: "Idle" },
  ];
  assert.equal(await bench.install(periods), "Accepted");
  const ceiling = bench.profileOf([{ limit: 50_000, dischargeLimit: -4000 }], {
    id: 2,
    chargingProfilePurpose: "ChargingStationMaxProfile",
    ...DYNAMIC,
  });
  assert.equal(await bench.answer("SetChargingProfile", { evseId: 0, chargingProfile: ceiling }), "Accepted");
  const { schedule } = await bench.call("GetCompositeSchedule", { evseId: 1, duration: 900, chargingRateUnit: "W" });
  assert.deepEqual((schedule as { chargingSchedulePeriod: object[] }).chargingSchedulePeriod, [
    { startPeriod: 0, limit: 7000 },
    { startPeriod: 600, ...central(-4000, { dischargeLimit: -4000, limit: 9000 }) },
  ]);
  for (const expected of ["7000 0 -", "9000 4000 -5000", "50000 4000 2000", "50000 3000 -", "0 0 -"]) {
    assert.equal(bench.flow(), expected);
    await bench.advance(10 * MINUTE);
  }
  const told = eventsOf(bench.csms, "OperationModeChanged").map(({ transactionInfo }) => transactionInfo.operationMode);
  assert.deepEqual(told, ["CentralSetpoint", "CentralFrequency", "ExternalSetpoint", "Idle"]);
  await bench.call("GetChargingProfiles", { requestId: 1, evseId: 1, chargingProfile: { stackLevel: 0 } });
  assert.deepEqual(bench.csms.payloads("ReportChargingProfiles")[0].chargingProfile, [bench.profileOf(periods)]);
});

Deno.test("a profile with anything that would not be honoured is rejected, with the reason", async () => {
  const bench = await charging();
  const limit = [{ limit: 1 }];
  const cases: [string, ...Parameters<typeof bench.install>][] = [
    ["InvalidSchedule", [{}]],
    ["InvalidSchedule", [{ limit: 1, setpoint: 1 }]],
    ["InvalidSchedule", [{ operationMode: "CentralSetpoint" }]],
    ["InvalidSchedule", [central(-2, { dischargeLimit: -1 })]],
    ["InvalidSchedule", [central(-1e300)]],
    ["InvalidSchedule", [...limit, ...limit], DYNAMIC],
    ["InvalidSchedule", limit, {}, { useLocalTime: true }],
    ["InvalidSchedule", limit, {}, { randomizedDelay: 600 }],
    ["InvalidSchedule", [{ limit: 1, evseSleep: true }]],
    ["InvalidProfile", limit, { dynUpdateInterval: 5 }],
    ["UnsupportedPurpose", limit, { chargingProfilePurpose: "LocalGeneration" }],
    ["InvalidOperationMode", [{ operationMode: "LocalLoadBalancing" }]],
    ["InvalidOperationMode", [central(1)], { chargingProfilePurpose: "PriorityCharging" }],
    ["InvalidOperationMode", [CURVE]],
    ["NoFreqWattCurve", [{ operationMode: "LocalFrequency" }]],
    ["PhaseConflict", [{ limit: 1, limit_L2: 2 }]],
    ["UnsupportedParam", [central(1, { setpointReactive: 5 })]],
  ];
  for (const [reason, ...given] of cases) assert.equal(await bench.install(...given), reason, JSON.stringify(given));
  assert.equal(bench.flow(), "- 0 -");
  await bench.install([central(-5000)]);
  await set(bench, "V2XChargingCtrlr.Enabled", "false");
  assert.deepEqual([bench.flow(), await bench.install([central(-1)])], ["- 0 -5000", "InvalidOperationMode"]);
  assert.equal(await get(bench, "SmartChargingCtrlr.SupportsFeature[DynamicProfiles]"), "true");
});

Deno.test("K28, Q04: a dynamic setpoint is pushed, lapses without news, and comes back with the next", async () => {
  const bench = await charging();
  const push = (scheduleUpdate: object, chargingProfileId = 2) =>
    bench.answer("UpdateDynamicSchedule", { chargingProfileId, scheduleUpdate });
  await bench.install([{ limit: 3000 }]);
  await bench.install([central(0, { dischargeLimit: -8000 })], { ...DYNAMIC, id: 2, stackLevel: 1 }, { duration: 300 });
  await bench.advance(4 * MINUTE);
  assert.deepEqual([await push({ setpoint: -7000 }), await push({ setpoint: -9000 }), await push({}, 1)], [
    "Accepted",
    "InvalidSchedule",
    "InvalidProfile",
  ]);
  await bench.powerCut(4 * MINUTE);
  await bench.boot();
  assert.equal(bench.flow(), "- 8000 -7000");
  await bench.advance(MINUTE);
  assert.equal(bench.flow(), "3000 0 -");
  assert.deepEqual([await push({ setpoint: 100 }), bench.flow()], ["Accepted", "- 8000 100"]);
});

Deno.test("K28: a dynamic setpoint is pulled at its interval, whatever the answer, and not while offline", async () => {
  const bench = await charging();
  const pulls = () => bench.csms.payloads("PullDynamicScheduleUpdate").length;
  await bench.install([central(0)], { ...DYNAMIC, dynUpdateInterval: 60 });
  await bench.advance(2 * MINUTE);
  assert.deepEqual([pulls(), bench.flow()], [2, "- - 0"]);
  bench.csms.answer(
    "PullDynamicScheduleUpdate",
    () => ({ status: "Accepted", scheduleUpdate: { setpoint: -pulls() } }),
  );
  await bench.advance(2 * MINUTE);
  assert.equal(bench.flow(), "- - -4");
  bench.csms.setOnline(false);
  await bench.advance(10 * MINUTE);
  bench.csms.setOnline(true);
  await bench.time.runUntil(() => pulls() > 4, 10 * MINUTE);
  await bench.advance(30 * SECOND);
  assert.equal(bench.flow(), "- - -5");
});

Deno.test("Q11, Q12: a discharge ends once the backend has been away too long, for good if the profile says so", async () => {
  for (const [invalidAfterOfflineDuration, after] of [[false, "- - -5000"], [true, "- 0 -"]] as const) {
    const bench = await charging();
    await bench.install([central(-5000)], { maxOfflineDuration: 120, invalidAfterOfflineDuration });
    bench.csms.setOnline(false);
    await bench.advance(119 * SECOND);
    assert.equal(bench.flow(), "- - -5000");
    await bench.advance(2 * SECOND);
    assert.equal(bench.flow(), "- 0 -");
    await bench.powerCut();
    bench.csms.setOnline(true);
    await bench.boot();
    await bench.begin();
    await bench.advance(10 * MINUTE);
    assert.equal(bench.flow(), after);
  }
});

Deno.test("Q08: the setpoint follows the grid's frequency along the curve, and the operator's signal from its time on", async () => {
  const bench = await charging();
  const at = async (
    L1: number,
  ) => (bench.outlet.meter(0, { frequency_Hz: { L1 } }), await bench.advance(0), bench.flow());
  const signal = () =>
    bench.answer("AFRRSignal", { signal: -50, timestamp: new Date(bench.time.wallTime() + MINUTE).toISOString() });
  await at(50);
  assert.equal(await signal(), "NoSignalWattCurve");
  await bench.install([{ ...CURVE, v2xSignalWattCurve: [{ signal: -100, power: -600 }, { signal: 0, power: 0 }] }]);
  assert.deepEqual([await at(50.005), await at(49.9), await at(49), await at(51)], [
    "- - 1000",
    "- - -1000",
    "- - -3000",
    "- - 5000",
  ]);
  assert.deepEqual([await signal(), bench.flow()], ["Accepted", "- - 5000"]);
  await bench.advance(MINUTE);
  assert.equal(bench.flow(), "- - 4700");
});

Deno.test("K21: priority charging overrules a discharge for one transaction, and a limit at a state of charge holds", async () => {
  const bench = await charging();
  const use = (activate: boolean, transactionId = bench.transactionId) =>
    bench.answer("UsePriorityCharging", { transactionId, activate });
  await bench.install([central(-5000)], { stackLevel: 9 });
  assert.deepEqual([await use(true), await use(true, "none")], ["NoProfile", "TxNotFound"]);
  const chargingProfile = bench.profileOf([{ limit: 11_000 }], { id: 2, chargingProfilePurpose: "PriorityCharging" }, {
    limitAtSoC: { soc: 80, limit: 2000 },
  });
  await bench.answer("SetChargingProfile", { evseId: 0, chargingProfile });
  assert.deepEqual([bench.flow(), await use(true), bench.flow()], ["- - -5000", "Accepted", "11000 0 -"]);
  bench.outlet.evse.publish("ev_info", { soc: 80 });
  await bench.advance(0);
  assert.equal(bench.flow(), "2000 0 -");
  bench.outlet.finish();
  await bench.begin();
  assert.equal(bench.flow(), "- - -5000");
});
