/** What whole stations cannot show: cars that misbehave, and a backend that has not accepted the station. */

import assert from "node:assert/strict";
import { ExternalEnergyLimits } from "../../../../src/contracts/energy.ts";
import { Iso15118Extensions } from "../../../../src/contracts/iso15118_extensions.ts";
import type { Provided } from "../../../../src/runtime/interface.ts";
import { Bench, first, MINUTE, SECOND } from "../../bench.ts";
import { periodsOf, profileOf, TX } from "./support.ts";

const NEEDS = {
  requested_energy_transfer: "AC_single_phase_core",
  ac_charging_parameters: { energy_amount: 900.4, ev_min_current: 0.6, ev_max_current: 31.9, ev_max_voltage: 230 },
  awaits_schedule: true,
} as const;

function withFakes() {
  const fakes = {} as { car: Provided<typeof Iso15118Extensions>; node: Provided<typeof ExternalEnergyLimits> };
  const offers: { schedule: { max_power_W?: number }[]; insist: boolean }[] = [];
  const bench = new Bench({
    version: "2.0.1",
    equip(rig) {
      const mapToOutlet = () => rig.plan.push({ ...rig.plan.pop()!, mapping: { module: { evse: 1 } } });
      fakes.car = rig.fake("v2g", Iso15118Extensions, {
        await_charging_schedules: () => {},
        set_charging_schedule: (offer) => void offers.push(offer),
      });
      mapToOutlet();
      fakes.node = rig.fake("node", ExternalEnergyLimits, { set_external_limits: () => {} });
      mapToOutlet();
      return { extensions_15118: ["v2g"], evse_energy_sink: ["node"] };
    },
  });
  return { bench, fakes, offers };
}

for (const verdict of ["Selected", "BeyondSchedule"] as const) {
  const name = verdict === "Selected"
    ? "K15.FR.19, K16.FR.13, K17.FR.16: a car without a profile is reported with the schedule that it has selected"
    : "K15.FR.09, K16.FR.04, K17.FR.09: a profile beyond the schedule is logged, and left to the backend to judge";
  Deno.test(name, async () => {
    const { bench, fakes, offers } = withFakes();
    await bench.boot();
    bench.outlet.start();
    fakes.car.publish("charging_needs", NEEDS);
    await bench.advance(SECOND);
    assert.deepEqual(bench.sent("NotifyEVChargingNeeds")[0].payload.chargingNeeds, {
      requestedEnergyTransfer: "AC_single_phase",
      acChargingParameters: { energyAmount: 900, evMinCurrent: 1, evMaxCurrent: 32, evMaxVoltage: 230 },
    });
    const chargingProfile = profileOf(bench.time.wallTime(), TX, 10, { transactionId: bench.outlet.session });
    await bench.call("SetChargingProfile", { evseId: 1, chargingProfile });
    assert.partialDeepStrictEqual(offers.at(-1), { schedule: [{ max_power_W: 2300 }], insist: true });
    const timestamp = new Date(bench.time.wallTime()).toISOString();
    const periods = [{ start_s: 0, max_power_W: 2300 }];
    fakes.car.publish("ev_charging_schedule", { timestamp, duration_s: 600, periods, verdict });
    await bench.advance(SECOND);
    const [{ payload }] = bench.sent("NotifyEVChargingSchedule");
    assert.partialDeepStrictEqual(payload, { evseId: 1, timeBase: timestamp, chargingSchedule: { id: 7 } });
    assert.deepEqual(periodsOf(payload.chargingSchedule), [[0, 2300]]);
    assert.equal(bench.logged(/plans to draw more/).length, verdict === "Selected" ? 0 : 1);
  });
}

Deno.test("FR.04: until its boot is accepted the station tells of no limit and no car, and keeps no car waiting", async () => {
  const { bench, fakes, offers } = withFakes();
  const result = { status: "Pending", interval: 60, currentTime: new Date(bench.time.wallTime()).toISOString() };
  bench.meddle = first(1, "BootNotification", { result });
  await bench.boot();
  const limits_to_root = { total_power_W: { value: 2000, source: "house" } };
  const schedule = [{ timestamp: result.currentTime, limits_to_root, limits_to_leaves: {} }];
  fakes.node.publish("import_limits", [{ sources: ["house"], schedule }]);
  fakes.car.publish("charging_needs", NEEDS);
  await bench.advance(SECOND);
  assert.deepEqual(bench.calls.map(({ action }) => action), ["BootNotification"]);
  assert.partialDeepStrictEqual(offers.at(-1), { schedule: [{ max_power_W: 2000 }], insist: true });
  await bench.advance(2 * MINUTE);
  assert.deepEqual([bench.sent("NotifyChargingLimit").length, bench.csms.breaches], [1, []]);
});

Deno.test("K17.FR.04, K17.FR.05: each time that a car states its needs, it waits only for a profile that is promised", async () => {
  const { bench, fakes, offers } = withFakes();
  await bench.boot();
  bench.outlet.start();
  const answers = [{ result: { status: "Rejected" } }, { result: { status: "Processing" } }, {
    error: "InternalError",
  }];
  for (const answer of [...answers, { result: { status: "Accepted" } }]) {
    bench.meddle = first(1, "NotifyEVChargingNeeds", answer);
    fakes.car.publish("charging_needs", NEEDS);
    await bench.advance(SECOND);
    assert.equal(offers.at(-1)!.insist, answers.includes(answer), JSON.stringify(answer));
  }
  bench.csms.setOnline(false);
  await bench.advance(SECOND);
  assert.equal(offers.at(-1)!.insist, true, "nor for a backend that has gone");
});

Deno.test("K15.FR.07: a sales tariff goes to the car, counted from where its schedule has last begun", async () => {
  const { bench, fakes, offers } = withFakes();
  await bench.boot();
  bench.outlet.start();
  fakes.car.publish("charging_needs", NEEDS);
  await bench.advance(SECOND);
  const [nowMs, transactionId] = [bench.time.wallTime(), bench.outlet.session];
  const salesTariff = { id: 3, salesTariffEntry: [{ relativeTimeInterval: { start: 0 }, ePriceLevel: 1 }] };
  const shape = { transactionId, recurs: "Daily", start: -86_460, more: { salesTariff } };
  await bench.call("SetChargingProfile", { evseId: 1, chargingProfile: profileOf(nowMs, TX, 10, shape) });
  const timestamp = new Date(nowMs - MINUTE).toISOString();
  assert.partialDeepStrictEqual(offers.at(-1), { sales_tariff: { timestamp, tariff: salesTariff } });
  bench.outlet.finish();
  await bench.advance(SECOND);
  assert.deepEqual(offers.at(-1), { schedule: [], insist: false }, "the next car gets nothing of it");
});
