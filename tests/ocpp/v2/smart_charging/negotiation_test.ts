/** Whole stations under the safety monitor, from the backend's profile to the car's EXI messages and back. */

import assert from "node:assert/strict";
import { AC_HLC, assertNear, CHARGE_AC_HLC, CHARGE_DC, DC, merged } from "../../../support/simulated_station.ts";
import { DEFAULT, MAX, periodsOf, station201, TX } from "./support.ts";

const [NEEDS, SCHEDULE] = ["NotifyEVChargingNeeds", "NotifyEVChargingSchedule"];
const KINDS = { AC: [AC_HLC, CHARGE_AC_HLC], DC: [DC, CHARGE_DC] } as const;
const WATTS = { unit: "W" };

/** Its backend answers a car's needs with `status`. */
async function planning(kind: keyof typeof KINDS, status: string, car: object = {}) {
  const [base, script] = KINDS[kind];
  const station = await station201(merged(base, { car: { config: { ...car } } }));
  station.csms.answer(NEEDS, () => ({ status }));
  return Object.assign(station, {
    async arrive() {
      await station.step({ car: `${script};sleep 100000` });
      await station.wait(0.2);
      await station.step({ token: "CARD" });
    },
    /** The limits in the car's own schedule, once the backend has heard of that many. */
    async plan(count: number, limitS = 90) {
      return periodsOf((await station.hears(SCHEDULE, count, limitS)).chargingSchedule).map(([, watts]) => watts);
    },
    async draws(watts: number) {
      await station.wait(15);
      assertNear(station.bay.flow.gridPowerW, watts, watts * 0.02);
    },
    count: (action: string) => station.csms.payloads(action).length,
  });
}

for (const kind of ["AC", "DC"] as const) {
  Deno.test(`K15.FR.01, K15.FR.02, K15.FR.03, K15.FR.06, K15.FR.07, K15.FR.08, K15.FR.10, K15.FR.11, K15.FR.16, K15.FR.18: the ${kind} car waits for the backend's schedule`, async () => {
    await using station = await planning(kind, "Accepted");
    await station.set(MAX, 9000, WATTS);
    await station.arrive();
    const { evseId, chargingNeeds } = await station.hears(NEEDS);
    assert.deepEqual([evseId, Object.keys(chargingNeeds!)], [1, [
      "requestedEnergyTransfer",
      "departureTime",
      `${kind.toLowerCase()}ChargingParameters`,
    ]]);
    assert.ok(station.csms.payloads("TransactionEvent").some(({ idToken }) => idToken), "the token has come first");
    await station.wait(45);
    assert.deepEqual([station.count(SCHEDULE), station.bay.flow.carPowerW], [0, 0]);
    await station.set(TX, [[0, 6900], [120, 20_000], [7200, 4830]], WATTS);
    assert.deepEqual(await station.plan(1), [6900, 9000, 4830]);
    await station.draws(6900);
    await station.wait(120);
    await station.draws(9000);
    assert.deepEqual([station.count(NEEDS), station.count(SCHEDULE)], [1, 1]);
  });

  Deno.test(`K15.FR.05, K16.FR.01, K16.FR.02, K16.FR.03, K16.FR.05, K16.FR.06, K16.FR.09, K16.FR.11, K16.FR.12: a later profile has the ${kind} car renegotiate`, async () => {
    await using station = await planning(kind, "Processing");
    await station.arrive();
    assert.ok((await station.plan(1, 30))[0] > 20_000);
    await station.wait(20);
    await station.set(TX, [[0, 8280], [600, 5520]], WATTS);
    assert.deepEqual(await station.plan(2), [8280, 5520]);
    await station.draws(8280);
    // So soon after, the car is not interrupted again. The live limit does not wait.
    await station.set(TX, 4830, WATTS);
    await station.draws(4830);
    assert.equal(station.count(SCHEDULE), 2);
    assert.deepEqual(await station.plan(3), [4830]);
    await station.wait(100);
    assert.deepEqual([station.count(NEEDS), station.count(SCHEDULE), station.csms.bills.length], [1, 3, 1]);
  });
}

Deno.test("K15.FR.12, K15.FR.13, K15.FR.14, K16.FR.07, K16.FR.08, K16.FR.10: only a plan that is accepted is composed", async () => {
  await using station = await planning("DC", "Accepted", { dc_max_power_limit: 30_000 });
  station.csms.answer(SCHEDULE, () => ({ status: station.count(SCHEDULE) === 1 ? "Rejected" : "Accepted" }));
  await station.arrive();
  await station.hears(NEEDS);
  for (const [round, watts] of [[1, 80_000], [2, 30_000]]) {
    await station.set(TX, 80_000, WATTS);
    assert.deepEqual(await station.plan(round), [30_000]);
    await station.wait(1);
    assert.deepEqual(await station.composite(), [[0, watts]]);
  }
});

Deno.test("K15.FR.04, K15.FR.17: a profile that came early holds when the backend has no other", async () => {
  await using station = await planning("AC", "Rejected");
  await station.arrive();
  await station.until(() => station.csms.bills.length > 0);
  await station.set(TX, 10);
  assert.deepEqual(await station.plan(1, 20), [6900]);
});

Deno.test("K15.FR.08: a car is not kept beyond its patience by a backend that promises a profile and sends none", async () => {
  await using station = await planning("AC", "Accepted");
  await station.arrive();
  await station.hears(NEEDS);
  assertNear(await station.until(() => station.bay.flow.carPowerW > 0, 70), 53, 4);
});

/** Its schedule runs out at its departure. The car stays on, and so renegotiates. */
const LATE = { departure_time: 3620 };

Deno.test("K17.FR.01, K17.FR.02, K17.FR.03, K17.FR.06, K17.FR.07, K17.FR.08, K17.FR.10, K17.FR.11, K17.FR.12, K17.FR.13, K17.FR.14: a car that renegotiates is planned for anew", async () => {
  await using station = await planning("AC", "Accepted", LATE);
  station.csms.answer(SCHEDULE, () => ({ status: station.count(SCHEDULE) === 2 ? "Rejected" : "Accepted" }));
  await station.arrive();
  await station.hears(NEEDS);
  await station.set(TX, 4830, WATTS);
  await station.wait(3500);
  assert.ok("acChargingParameters" in ((await station.hears(NEEDS, 2, 200)).chargingNeeds as object));
  await station.draws(4830);
  assert.equal(station.count(SCHEDULE), 1, "it waits, and charges on");
  for (const [count, composedW] of [[2, 30_000], [3, 22_080]]) {
    await station.set(TX, 30_000, WATTS);
    assert.deepEqual(await station.plan(count), [22_080]);
    await station.wait(1);
    assert.deepEqual(await station.composite(), [[0, composedW]]);
  }
  await station.draws(22_080);
  assert.equal(station.count(NEEDS), 2);
});

Deno.test("K15.FR.15, K17.FR.15: offline, the car is given the default profile at once, and again when it asks", async () => {
  await using station = await planning("AC", "Accepted", LATE);
  await station.set(DEFAULT, [[0, 7], [4000, 10]], { kind: "Relative" });
  await station.arrive();
  await station.until(() => station.csms.bills.length > 0);
  station.csms.setOnline(false);
  assert.ok(await station.until(() => station.bay.flow.carPowerW > 0) < 20);
  await station.wait(3660);
  const plans = station.seen<{ periods: { max_power_W: number }[] }>("v2g.extensions.ev_charging_schedule");
  assert.deepEqual(plans.map(({ periods }) => periods.map(({ max_power_W }) => max_power_W)), [[4830], [4830, 6900]]);
  assert.equal(station.count(NEEDS), 0);
});
