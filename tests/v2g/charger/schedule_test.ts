import assert from "node:assert/strict";
import * as fc from "fast-check";
import type { Iso2 } from "../../../src/exi/mod.ts";
import { buildSchedule } from "../../../src/v2g/charger/schedule.ts";
import { fromPhysical } from "../../../src/v2g/physical_value.ts";
import { AC_NEEDS, DC_NEEDS, watts } from "./requests.ts";
import type { ScriptedCar } from "./scripted_car.ts";
import { AC, testStand } from "./test_stand.ts";

/** Each entry as start and watts, and for the last one its duration. */
async function scheduleOf(car: ScriptedCar, changes = {}) {
  const { SAScheduleList } = await car.ask("ChargeParameterDiscovery", changes);
  return SAScheduleList!.SAScheduleTuple[0].PMaxSchedule.PMaxScheduleEntry.map((entry) => {
    const { start, duration } = entry.RelativeTimeInterval!;
    const PMax = entry.PMax as Iso2.PhysicalValueType | number;
    return [start, typeof PMax === "number" ? PMax : fromPhysical(PMax), ...duration === undefined ? [] : [duration]];
  });
}

async function notification(car: ScriptedCar) {
  return (await car.ask("CurrentDemand")).DC_EVSEStatus.EVSENotification;
}

Deno.test("without a plan the schedule is the rating for a day, which DIN caps at a short", async () => {
  assert.deepEqual(await scheduleOf(await (await testStand()).carAt("Authorization")), [[0, 150_000, 86_400]]);
  assert.deepEqual(await scheduleOf(await (await testStand()).carAt("Authorization", "din")), [[0, 32_767, 86_400]]);
});

Deno.test("an AC schedule counts the phases that the car asks for", async () => {
  const car = await (await testStand(AC)).carAt("Authorization");
  assert.deepEqual(await scheduleOf(car), [[0, 22_080, 86_400]]);
  assert.deepEqual(await scheduleOf(car, { RequestedEnergyTransferMode: "AC_single_phase_core" }), [[0, 7360, 86_400]]);
});

Deno.test("the plan becomes the schedule, within the rating and up to the departure", async () => {
  const { carAt, plan } = await testStand(AC);
  const car = await carAt("Authorization");
  await plan([7200, 99_000], [-600, 4000], [-60, 11_000], [3600, 0], [40_000, 5000]);
  const leaving = (DepartureTime: number) => ({ AC_EVChargeParameter: { ...AC_NEEDS, DepartureTime } });
  assert.deepEqual(await scheduleOf(car, leaving(10_000)), [[0, 11_000], [3600, 0], [7200, 22_080, 2800]]);
  assert.deepEqual((await scheduleOf(car, leaving(200_000))).slice(3), [[40_000, 5000], [113_600, 5000, 86_400]]);
});

Deno.test("a car with little room gets the entries that give up the least energy", async () => {
  const { carAt, plan } = await testStand();
  const car = await carAt("Authorization");
  await plan([0, 50_000], [3600, 49_000], [7200, 0], [10_800, 100_000]);
  const schedule = await scheduleOf(car, { MaxEntriesSAScheduleTuple: 3 });
  assert.deepEqual(schedule, [[0, 49_000], [7200, 0], [10_800, 100_000, 75_600]]);
});

Deno.test("any schedule fits the car and the schema, covers its span, and never offers more than the plan", () => {
  const step = fc.record({
    fromMs: fc.integer({ min: -50, max: 300 }).map((n) => n * 900_000),
    powerW: fc.nat(60_000),
  });
  const plans = fc.array(step, { maxLength: 60, size: "max" }).map((plan) => plan.sort((a, b) => a.fromMs - b.fromMs));
  const property = fc.property(
    plans,
    fc.integer({ min: 3600, max: 400_000 }),
    fc.integer({ min: 1, max: 20 }),
    (plan, endS, room) => {
      const schedule = buildSchedule(plan, { wallTimeMs: 0, endS, ceilingW: 50_000 }, room);
      const { entries } = schedule;
      assert.ok(entries.length <= room && entries[0].startS === 0);
      assert.ok(entries.every((entry, index) => entry.startS < (entries[index + 1]?.startS ?? schedule.endS)));
      assert.ok(schedule.endS - entries.at(-1)!.startS <= 86_400);
      assert.equal(schedule.endS, room === 1 ? Math.min(endS, 86_400) : endS);
      for (let atS = 0; atS < schedule.endS; atS += 900) {
        const plannedW = Math.min(50_000, plan.findLast(({ fromMs }) => fromMs <= atS * 1000)?.powerW ?? Infinity);
        assert.ok(entries.findLast(({ startS }) => startS <= atS)!.powerW <= plannedW);
      }
    },
  );
  fc.assert(property, { seed: 1, numRuns: 200 });
});

Deno.test("a DC car on an outdated schedule is asked to renegotiate, and passes a new cable check", async () => {
  const { carAt, plan, signals } = await testStand();
  const car = await carAt("CurrentDemand");
  const before = signals().length;
  await plan([0, 20_000]);
  assert.equal(await notification(car), "ReNegotiation");
  await car.renegotiate();
  assert.deepEqual(await scheduleOf(car), [[0, 20_000, 86_400]]);
  await car.reach("CurrentDemand", "CableCheck");
  assert.equal(await notification(car), "None");
  assert.deepEqual(signals().slice(before), [
    "current_demand_finished",
    "dc_open_contactor",
    "start_cable_check",
    "start_pre_charge",
    "v2g_setup_finished",
    "current_demand_started",
  ]);
});

Deno.test("no renegotiation is asked for a small or brief change, or for power that the car cannot take", async () => {
  const { carAt, plan } = await testStand();
  await plan([0, 50_000], [3600, 100_000]);
  const car = await carAt("Authorization");
  await car.ask("ChargeParameterDiscovery", {
    DC_EVChargeParameter: { ...DC_NEEDS, EVMaximumPowerLimit: watts(70_000) },
  });
  await car.reach("CurrentDemand", "CableCheck");
  await plan([0, 47_000], [3630, 150_000]);
  assert.equal(await notification(car), "None");
  await plan([0, 50_000], [4000, 100_000]);
  assert.equal(await notification(car), "ReNegotiation");
  await plan([0, 50_000], [3600, 100_000]);
  assert.equal(await notification(car), "None");
});

Deno.test("the charger leaves a minute between renegotiations", async () => {
  const { carAt, plan, rig } = await testStand();
  const car = await carAt("CurrentDemand");
  await car.renegotiate();
  await car.reach("CurrentDemand", "ChargeParameterDiscovery");
  await plan([0, 20_000]);
  await rig.advance(59_000);
  assert.equal(await notification(car), "None");
  await rig.advance(1000);
  assert.equal(await notification(car), "ReNegotiation");
});

Deno.test("a DIN car, which cannot renegotiate, is not asked to", async () => {
  const { carAt, plan } = await testStand();
  const car = await carAt("CurrentDemand", "din");
  await plan([0, 1000]);
  assert.equal(await notification(car), "None");
});

Deno.test("an AC car renegotiates with the contactor closed", async () => {
  const { carAt, plan, seen } = await testStand(AC);
  const car = await carAt("ChargingStatus");
  await plan([0, 4000]);
  assert.equal((await car.ask("ChargingStatus")).AC_EVSEStatus.EVSENotification, "ReNegotiation");
  await car.renegotiate();
  await car.reach("PowerDelivery", "ChargeParameterDiscovery");
  assert.equal((await car.ask("ChargingStatus")).AC_EVSEStatus.EVSENotification, "None");
  assert.deepEqual(seen("ac_open_contactor"), []);
});

Deno.test("there is nothing to renegotiate before the charge", async () => {
  const car = await (await testStand()).carAt("PreCharge");
  assert.equal((await car.renegotiate()).ResponseCode, "FAILED");
});

Deno.test("case 27: by default a car cannot skip the cable check after a renegotiation", async () => {
  const car = await (await testStand()).carAt("CurrentDemand");
  await car.renegotiate();
  await car.ask("ChargeParameterDiscovery");
  assert.equal(await car.code("PowerDelivery"), "FAILED_SequenceError");
});

const KEEP_POWER = { config: { keep_power_on_renegotiation: true } };

Deno.test("case 27: with keep_power_on_renegotiation the supply runs on, whether the car repeats the steps or not", async () => {
  for (const resumesAt of ["CableCheck", "PowerDelivery"] as const) {
    const { carAt, signals, seen } = await testStand(KEEP_POWER);
    const car = await carAt("CurrentDemand");
    const [before, targets] = [signals().length, seen("dc_ev_target_voltage_current").length];
    await car.renegotiate();
    await car.ask("ChargeParameterDiscovery");
    await car.reach("CurrentDemand", resumesAt);
    assert.deepEqual(signals().slice(before), ["v2g_setup_finished"]);
    assert.equal(seen("dc_ev_target_voltage_current").length, targets);
  }
});

Deno.test("case 27: the supply runs on for 20 s at most, however the car keeps talking", async () => {
  const { carAt, signals, rig } = await testStand(KEEP_POWER);
  const car = await carAt("CurrentDemand");
  await car.renegotiate();
  await rig.advance(19_000);
  await car.reach("PreCharge", "ChargeParameterDiscovery");
  await rig.advance(1000);
  assert.deepEqual(signals().slice(-3), ["current_demand_finished", "dc_open_contactor", "dlink_error"]);
});
