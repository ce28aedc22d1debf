import assert from "node:assert/strict";
import type { ChargingSchedules } from "../../../src/contracts/ocpp.ts";
import { SECOND } from "../bench.ts";
import { DAY_S, DEFAULT, MAX, type Period, ProfileBench, TX } from "./support.ts";

Deno.test("with no profile, the composite schedule is the default limit of each outlet", async () => {
  const bench = await new ProfileBench().boot();
  const now = new Date(bench.time.wallTime()).toISOString();
  assert.deepEqual(await bench.composite(1, 400), {
    status: "Accepted",
    connectorId: 1,
    scheduleStart: now,
    chargingSchedule: {
      duration: 400,
      chargingRateUnit: "A",
      chargingSchedulePeriod: [{ startPeriod: 0, limit: 48 }],
    },
  });
  assert.deepEqual(await bench.periods(0, 400, "W"), [[0, 66_240]]);
  assert.deepEqual(await bench.periods(1, 0), [[0, 48]]);
});

Deno.test("an absolute default profile holds before and during a transaction, until its duration is over", async () => {
  const bench = await new ProfileBench().boot();
  await bench.set(1, DEFAULT, [[0, 7], [40, 12.1], [90, 9]], { duration: 200 });
  assert.deepEqual(await bench.periods(1), [[0, 7], [40, 12.1], [90, 9], [200, 48]]);
  await bench.advance(50 * SECOND);
  await bench.begin();
  assert.deepEqual(await bench.periods(1), [[0, 12.1], [40, 9], [150, 48]]);
  assert.deepEqual(await bench.periods(2), [[0, 48]]);
});

Deno.test("a transaction's profile hides the default while it lasts, and the station's maximum caps both", async () => {
  const bench = await new ProfileBench().boot();
  const transactionId = Number(await bench.begin());
  await bench.set(0, MAX, 15, { duration: 500 });
  await bench.set(1, DEFAULT, [[0, 6], [150, 30], [250, 9]], { level: 5, duration: 400 });
  await bench.set(1, TX, [[0, 11], [30, 20], [70, 18], [200, 7]], { transactionId, duration: 100 });
  assert.deepEqual(await bench.periods(1), [[0, 11], [30, 15], [100, 6], [150, 15], [250, 9], [400, 15], [500, 48]]);
});

Deno.test("the highest stack level that is valid and in its duration wins, even with a higher limit", async () => {
  const bench = await new ProfileBench().boot();
  await bench.set(1, DEFAULT, [[0, 6], [300, 7]], { id: 1 });
  await bench.set(1, DEFAULT, 20, { id: 2, level: 1, start: 50, duration: 100 });
  await bench.set(1, DEFAULT, 30, { id: 3, level: 2, from: 100, to: 120 });
  assert.deepEqual(await bench.periods(1), [[0, 6], [50, 20], [100, 30], [120, 20], [150, 6], [300, 7]]);
});

Deno.test("the station's schedule is the sum of its outlets, within its maximum", async () => {
  const bench = await new ProfileBench().boot();
  await bench.set(0, MAX, [[0, 20], [100, 40, 2]]);
  await bench.set(1, DEFAULT, [[0, 16], [200, 30]], { id: 2 });
  await bench.set(2, DEFAULT, 13, { id: 3 });
  assert.deepEqual(await bench.periods(0), [[0, 20], [100, 29, 2], [200, 40, 2]]);
  assert.deepEqual(await bench.periods(1), [[0, 16], [100, 16, 2], [200, 30, 2]]);
});

Deno.test("amperes and watts are converted at SupplyVoltage, with the phases of each period", async () => {
  const bench = await new ProfileBench().boot();
  await bench.set(0, MAX, [[0, 16], [100, 16, 1]], { duration: 200 });
  await bench.set(1, DEFAULT, [[0, 7000], [300, 7000, 1]], { unit: "W", min: 1380 });
  assert.deepEqual(await bench.periods(1, 600, "W"), [[0, 7000], [100, 3680, 1], [200, 7000], [300, 7000, 1]]);
  assert.deepEqual(await bench.periods(1, 600, "A"), [[0, 10.1], [100, 16, 1], [200, 10.1], [300, 30.4, 1]]);
  assert.equal((await bench.composite(1, 600, "A")).chargingSchedule.minChargingRate, 2);

  const Internal = {
    SupplyVoltage: 120,
    CompositeScheduleDefaultNumberPhases: 2,
    CompositeScheduleDefaultLimitAmps: 80,
    CompositeScheduleDefaultLimitWatts: 19_200,
  };
  const american = await new ProfileBench({ keys: { Internal } }).boot();
  await american.set(1, DEFAULT, 40, { duration: 60 });
  assert.deepEqual(await american.periods(1, 600, "W"), [[0, 9600], [60, 19_200]]);
  assert.deepEqual(await american.periods(1, 600, "A"), [[0, 40], [60, 80]]);
});

Deno.test("a daily profile repeats each day, and a weekly one leaves the rest of its week to the next level", async () => {
  const bench = await new ProfileBench().boot();
  await bench.set(1, DEFAULT, [[0, 8], [7200, 24]], { recurs: "Daily", start: -30 * DAY_S - 3600 });
  assert.deepEqual(await bench.periods(1, 2 * DAY_S), [[0, 8], [3600, 24], [82_800, 8], [90_000, 24], [169_200, 8]]);
  await bench.set(2, DEFAULT, 12, { id: 5, recurs: "Weekly" });
  await bench.set(2, DEFAULT, 30, { id: 6, level: 1, recurs: "Weekly", duration: DAY_S });
  assert.deepEqual(await bench.periods(2, 9 * DAY_S), [[0, 30], [DAY_S, 12], [7 * DAY_S, 30], [8 * DAY_S, 12]]);
});

Deno.test("a relative profile counts from the start of the transaction, or from now if there is none", async () => {
  const bench = await new ProfileBench().boot();
  await bench.set(0, DEFAULT, [[0, 10, 1], [60, 20, 3]], { kind: "Relative" });
  await bench.advance(500 * SECOND);
  await bench.begin();
  await bench.advance(25 * SECOND);
  assert.deepEqual(await bench.periods(1), [[0, 10, 1], [35, 20, 3]]);
  assert.deepEqual(await bench.periods(2), [[0, 10, 1], [60, 20, 3]]);
  await bench.set(1, TX, [[0, 6], [40, 7]], { kind: "Relative", duration: 50 });
  assert.deepEqual(await bench.periods(1), [[0, 6], [15, 7], [25, 10, 1], [35, 20, 3]]);
});

Deno.test("defaults for the station and for an outlet share one stack, whatever their units", async () => {
  const bench = await new ProfileBench().boot();
  await bench.set(1, DEFAULT, 13_800, { id: 1, kind: "Relative", unit: "W" });
  await bench.set(0, DEFAULT, 9, { id: 2, kind: "Relative", level: 1, duration: 80 });
  assert.deepEqual(await bench.periods(1), [[0, 9], [80, 20]]);
});

Deno.test("a composite schedule is refused for an unknown connector, a negative time or a unit not allowed", async () => {
  const keys = { SmartCharging: { ChargingScheduleAllowedChargingRateUnit: "Power" } };
  const bench = await new ProfileBench({ keys }).boot();
  for (const [connector, duration, unit] of [[3, 60], [-1, 60], [1, -1], [1, 60, "A"]] as const) {
    assert.deepEqual(await bench.composite(connector, duration, unit), { status: "Rejected" });
  }
  assert.equal((await bench.composite(1, 60)).chargingSchedule.chargingRateUnit, "W");
});

Deno.test("a composite schedule that would be too long is cut short, and its duration says so", async () => {
  const bench = await new ProfileBench().boot();
  assert.equal((await bench.composite(1, 2 ** 31 - 1)).chargingSchedule.duration, 365 * DAY_S);
  const everyMinute = Array.from({ length: 1440 }, (_, minute): Period => [minute * 60, 6 + minute % 2]);
  await bench.set(1, DEFAULT, everyMinute, { recurs: "Daily" });
  const { duration, chargingSchedulePeriod } = (await bench.composite(1, 365 * DAY_S)).chargingSchedule;
  assert.deepEqual([duration, chargingSchedulePeriod.length], [2000 * 60, 2000]);
  assert.ok(bench.schedule(1).length < 300);
});

Deno.test("charging_schedules is published at each change and each interval, in the configured unit", async () => {
  const config = { PublishChargingScheduleDurationS: 100, RequestCompositeScheduleUnit: "W" };
  const bench = await new ProfileBench({ config }).boot();
  const published = () => bench.rig.seen<ChargingSchedules>("ocpp.ocpp_generic.charging_schedules");
  await bench.set(0, DEFAULT, [[0, 10], [90, 16], [110, 6]], { level: 4 });
  const { schedules } = published().at(-1)!;
  assert.deepEqual(schedules.map(({ evse, charging_schedule_period: [{ limit }] }) => [evse, limit]), [
    [0, 13_800],
    [1, 6900],
    [2, 6900],
  ]);
  assert.deepEqual(schedules[1], {
    evse: 1,
    charging_rate_unit: "W",
    start_schedule: new Date(bench.time.wallTime()).toISOString(),
    duration: 100,
    charging_schedule_period: [
      { start_period: 0, limit: 6900, stack_level: 4 },
      { start_period: 90, limit: 11_040, stack_level: 4 },
    ],
  });
  const before = published().length;
  await bench.advance(60 * SECOND);
  assert.equal(published().length, before + 2);

  const quiet = await new ProfileBench({ config: { PublishChargingScheduleIntervalS: 0 } }).boot();
  quiet.rig.traffic.length = 0;
  await quiet.advance(3600 * SECOND);
  assert.deepEqual(quiet.rig.traffic.filter(({ name }) => /charging_schedules|set_external_limits/.test(name)), []);
});
