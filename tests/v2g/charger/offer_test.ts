import assert from "node:assert/strict";
import { Iso15118Extensions, type PlainTariff } from "../../../src/contracts/iso15118_extensions.ts";
import { fromPhysical } from "../../../src/v2g/physical_value.ts";
import { watts } from "./requests.ts";
import { testStand } from "./test_stand.ts";

async function planned() {
  const stand = await testStand();
  const extensions = stand.rig.connect("v2g.extensions", Iso15118Extensions);
  const date = (inS: number) => new Date(stand.rig.time.wallTime() + inS * 1000).toISOString();
  /** 50 kW, and 20 kW after ten minutes. The tariff has begun 100 s ago. */
  const offer = (insist: boolean, tariff?: PlainTariff) =>
    extensions.set_charging_schedule({
      schedule: [{ timestamp: date(0), max_power_W: 50_000 }, { timestamp: date(600), max_power_W: 20_000 }],
      sales_tariff: tariff && { timestamp: date(-100), tariff },
      insist,
    });
  return { ...stand, extensions, offer };
}

Deno.test("an ISO 15118 car is told Ongoing until the backend insists, and a DIN car is not kept", async () => {
  const { carAt, extensions, offer, rig } = await planned();
  await extensions.await_charging_schedules();
  const car = await carAt("Authorization");
  for (const [insist, processing] of [[false, "Ongoing"], [false, "Ongoing"], [true, "Finished"]] as const) {
    await offer(insist);
    assert.equal((await car.ask("ChargeParameterDiscovery")).EVSEProcessing, processing);
  }
  assert.equal(rig.seen("v2g.extensions.charging_needs").length, 1);
  const din = await planned();
  await din.extensions.await_charging_schedules();
  const answer = await (await din.carAt("Authorization", "din")).ask("ChargeParameterDiscovery");
  assert.equal(answer.EVSEProcessing, "Finished");
});

Deno.test("a car gets what is left of the backend's tariff, and none that breaks the schema", async () => {
  const { carAt, offer } = await planned();
  const consumptionCost = [{ startValue: 1000, cost: [{ costKind: "RelativePricePercentage" as const, amount: 80 }] }];
  const salesTariffEntry = [
    { relativeTimeInterval: { start: 0 }, ePriceLevel: 3 },
    { relativeTimeInterval: { start: 50 }, ePriceLevel: 2 },
    { relativeTimeInterval: { start: 400, duration: 900 }, ePriceLevel: 1, consumptionCost },
  ];
  const tariffAt = async (stand: { carAt: typeof carAt }) =>
    (await (await stand.carAt("Authorization")).ask("ChargeParameterDiscovery")).SAScheduleList!.SAScheduleTuple[0]
      .SalesTariff;
  await offer(false, { id: 9, numEPriceLevels: 3, salesTariffEntry });
  const { SalesTariffID, SalesTariffEntry: entries } = (await tariffAt({ carAt }))!;
  assert.deepEqual(
    [SalesTariffID, ...entries.map(({ RelativeTimeInterval, EPriceLevel }) => [RelativeTimeInterval, EPriceLevel])],
    [9, [{ start: 0 }, 2], [{ start: 300, duration: 900 }, 1]],
  );
  const [{ startValue, Cost }] = entries[1].ConsumptionCost!;
  assert.deepEqual([fromPhysical(startValue), Cost], [1000, [{ costKind: "relativePricePercentage", amount: 80 }]]);
  const absurd = [{ ...salesTariffEntry[2], consumptionCost: [{ ...consumptionCost[0], startValue: 1e300 }] }];
  for (
    const bad of [{ id: 0, salesTariffEntry }, { id: 1, salesTariffEntry: absurd.concat(absurd), numEPriceLevels: -1 }]
  ) {
    const other = await planned();
    await other.offer(false, bad);
    assert.equal(await tariffAt(other), undefined);
  }
});

Deno.test("a car's profile is put in order, and held against the schedule at every time", async () => {
  for (
    const [profile, verdict, periods] of [
      [undefined, "Selected", [[0, 50_000], [600, 20_000]]],
      [[[500, 10_000], [0, 50_000]], "WithinSchedule", [[0, 50_000], [500, 10_000]]],
      [[[60, 30_000]], "BeyondSchedule", [[0, 0], [60, 30_000]]],
    ] as const
  ) {
    const { carAt, offer, rig } = await planned();
    await offer(false);
    const ProfileEntry = profile?.map(([start, power]) => (
      { ChargingProfileEntryStart: start, ChargingProfileEntryMaxPower: watts(power) }
    ));
    await (await carAt("PreCharge")).ask("PowerDelivery", { ChargingProfile: ProfileEntry && { ProfileEntry } });
    assert.partialDeepStrictEqual(rig.seen("v2g.extensions.ev_charging_schedule"), [
      { verdict, periods: periods.map(([start_s, max_power_W]) => ({ start_s, max_power_W })) },
    ]);
  }
});
