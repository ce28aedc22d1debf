import assert from "node:assert/strict";
import type * as V21 from "typed-ocpp/dist/ocpp21/types.js";
import { Reservation } from "../../../src/contracts/reservation.ts";
import type { Cost } from "../../../src/contracts/session_cost.ts";
import { type Conditions, holds } from "../../../src/ocpp/v21/tariffs/conditions.ts";
import { costDetailsOf, countTo, openTally } from "../../../src/ocpp/v21/tariffs/tally.ts";
import { type Bench, card, HOUR, MINUTE, SECOND } from "../bench.ts";
import { set, statusOf } from "../v2/device_model_support.ts";
import { bench21, eventsOf, tariff } from "./support.ts";

const ACCEPTED = { idTokenInfo: { status: "Accepted" } };
const costs = (bench: Bench) => bench.csms.bills.map(({ cost }) => cost?.amount);
const setDefault = (bench: Bench, evseId: number, tariff: object) =>
  statusOf(bench, "SetDefaultTariff", { evseId, tariff });

/** Each step lasts an hour, at so many watts. Without any, the car is idle. */
function costOf(more: object, ...watts: number[]) {
  const markAt = (hour: number, netWh: number) => ({
    time: hour * HOUR,
    localTime: new Date(hour * HOUR).toISOString(),
    netWh,
    Power: watts[hour - 1],
    activity: watts[hour] ? "chargingTime" as const : "idleTime" as const,
  });
  const tally = openTally(tariff("T", 0.3, more) as V21.TariffType, markAt(0, 0), 0);
  watts.reduce((netWh, power, hour) => (countTo(tally, markAt(hour + 1, netWh + power)), netWh + power), 0);
  return JSON.parse(JSON.stringify(costDetailsOf(tally, true))) as V21.CostDetailsType;
}

Deno.test("I12: each part bears its own taxes, stack on stack, and a new price begins a new period", () => {
  const taxRates = [{ type: "federal", tax: 6 }, { type: "state", tax: 4 }, { type: "vat", tax: 20, stack: 1 }];
  const { totalCost, totalUsage, chargingPeriods } = costOf(
    {
      energy: {
        taxRates,
        prices: [{ priceKwh: 0.1, conditions: { startTimeOfDay: "01:00", endTimeOfDay: "06:00" } }, { priceKwh: 0.4 }],
      },
      idleTime: { prices: [{ priceMinute: 0.05, conditions: { minIdleTime: 3600 } }] },
      fixedFee: { prices: [{ priceFixed: 9, conditions: { paymentBrand: "Visa" } }, { priceFixed: 1 }] },
    },
    10_000,
    10_000,
    0,
    0,
  );
  assert.deepEqual(totalCost, {
    currency: "EUR",
    typeOfCost: "NormalCost",
    total: { exclTax: 9, inclTax: 10.6 },
    fixed: { exclTax: 1, inclTax: 1 },
    energy: { exclTax: 5, inclTax: 6.6, taxRates },
    idleTime: { exclTax: 3, inclTax: 3 },
  });
  assert.deepEqual(totalUsage, { energy: 20_000, chargingTime: 7200, idleTime: 7200 });
  const periods = chargingPeriods!.map((
    { startPeriod, dimensions },
  ) => [startPeriod.slice(11, 16), ...dimensions!.map(({ volume }) => volume)]);
  assert.deepEqual(periods, [["00:00", 10_000, 3600, 0], ["01:00", 10_000, 3600, 3600], ["03:00", 0, 0, 3600]]);
});

Deno.test("I12: what a car gives back is credited, and the total keeps to its minimum and maximum", () => {
  const energy = { prices: [{ priceKwh: 0.5, conditions: { minPower: -1 } }, { priceKwh: 0.2 }] };
  assert.deepEqual(costOf({ energy }, -10_000, 15_000).totalCost.total, { exclTax: -2, inclTax: -2 });
  const bounds = { minCost: { exclTax: 1, taxRates: [{ type: "vat", tax: 10 }] }, maxCost: { inclTax: 5 } };
  const totals = [1000, 10_000, 20_000].map((watts) => costOf(bounds, watts).totalCost);
  assert.deepEqual(totals.map(({ typeOfCost, total }) => [typeOfCost, total.inclTax]), [["MinCost", 1.1], [
    "NormalCost",
    3,
  ], ["MaxCost", 5]]);
  assert.equal(
    costOf({ energy }, ...Array.from({ length: 300 }, (_, hour) => hour % 2 ? 5 : -5)).chargingPeriods!.length,
    100,
  );
});

Deno.test("a condition includes its beginning and not its end, across midnight and in both directions", () => {
  const facts = { localTime: "2026-01-31T23:30:00+01:00", evseKind: "AC", Power: -5000, Energy: 100 } as const;
  const cases: [Conditions, boolean][] = [
    [{ startTimeOfDay: "23:30", endTimeOfDay: "06:00" }, true],
    [{ startTimeOfDay: "06:00", endTimeOfDay: "23:30" }, false],
    [{ startTimeOfDay: "22:00", endTimeOfDay: "00:00" }, true],
    [{ dayOfWeek: ["Saturday"], validFromDate: "2026-01-31" }, true],
    [{ dayOfWeek: ["Sunday"] }, false],
    [{ validToDate: "2026-01-31" }, false],
    [{ evseKind: "DC" }, false],
    [{ minPower: -5000, maxPower: -6000, minEnergy: 100 }, true],
    [{ maxPower: -5000 }, false],
    [{ maxPower: 11_000 }, false],
    [{ minCurrent: 0 }, false],
  ];
  for (const [conditions, expected] of cases) {
    assert.equal(holds(conditions, facts), expected, JSON.stringify(conditions));
  }
});

Deno.test("I07, I09, I10: default tariffs are checked, take turns, outlast a restart, and are listed and cleared", async () => {
  const bench = await bench21();
  const validFrom = new Date(bench.time.wallTime() + HOUR).toISOString();
  const priced = (...prices: object[]) => tariff("X", 1, { energy: { prices } });
  const offers: [number, object, string][] = [
    [0, tariff("DAY", 1), "Accepted"],
    [1, tariff("LATER", 2, { validFrom }), "Accepted"],
    [2, tariff("DAY", 3), "DuplicateTariffId"],
    [3, tariff("X", 1), "Rejected"],
    [1, { tariffId: "X", currency: "EUR" }, "Rejected"],
    [1, tariff("X", 1e300), "Rejected"],
    [1, priced({ priceKwh: 1, conditions: { startTimeOfDay: "8:00" } }), "Rejected"],
    [1, priced(...Array(49).fill({ priceKwh: 1 })), "TooManyElements"],
  ];
  for (const [evseId, offer, status] of offers) {
    assert.equal(await setDefault(bench, evseId, offer), status, JSON.stringify(offer));
  }
  await bench.powerCut();
  await bench.boot();
  assert.deepEqual((await bench.call("GetTariffs", { evseId: 0 })).tariffAssignments, [
    { tariffId: "DAY", tariffKind: "DefaultTariff", evseIds: [1, 2] },
    { tariffId: "LATER", tariffKind: "DefaultTariff", validFrom, evseIds: [1] },
  ]);
  await bench.charge(1);
  await bench.advance(HOUR);
  bench.outlet.start();
  await bench.advance(SECOND);
  assert.deepEqual((await bench.call("ClearTariffs", { tariffIds: ["LATER", "NONE"] })).clearTariffsResult, [
    { tariffId: "LATER", status: "Accepted" },
    { tariffId: "NONE", status: "NoTariff" },
  ]);
  await bench.draw(1);
  bench.outlet.finish();
  await bench.charge(1);
  assert.deepEqual([costs(bench), await statusOf(bench, "GetTariffs", { evseId: 1 })], [
    [0.1, 0.2, undefined],
    "NoTariff",
  ]);
});

Deno.test("I08, I11: a driver's tariff comes first, can be changed, and is told and shown as it runs", async () => {
  const bench = await bench21();
  await setDefault(bench, 0, tariff("DEFAULT", 9));
  await set(bench, "TariffCostCtrlr.Enabled[RunningCost]", "true");
  const description = [{ format: "UTF8", content: "1 EUR/kWh" }];
  bench.csms.answer("Authorize", () => ({ ...ACCEPTED, tariff: tariff("OWN", 1, { description }) }));
  await bench.validate();
  bench.outlet.start();
  await bench.draw(2);
  assert.partialDeepStrictEqual(await bench.call("GetTariffs", { evseId: 1 }), {
    tariffAssignments: [{ tariffId: "OWN", tariffKind: "DriverTariff", idTokens: ["CARD1"] }],
  });
  const change = (tariff: object, transactionId = bench.outlet.session) =>
    statusOf(bench, "ChangeTransactionTariff", { tariff, transactionId });
  assert.equal(await change(tariff("NEW", 3), "none"), "TxNotFound");
  assert.equal(await change(tariff("NEW", 3, { currency: "USD" })), "NoCurrencyChange");
  assert.equal(await change(tariff("NEW", 3, { fixedFee: { prices: [{ priceFixed: 7 }] } })), "Accepted");
  await bench.draw(1);
  bench.outlet.finish();
  await bench.advance(SECOND);
  assert.deepEqual(eventsOf(bench.csms).flatMap(({ transactionInfo }) => transactionInfo.tariffId ?? []), [
    "OWN",
    "NEW",
  ]);
  assert.deepEqual(eventsOf(bench.csms, "RunningCost").map(({ costDetails }) => costDetails!.totalCost.total.inclTax), [
    0.1,
    0.2,
    0.5,
  ]);
  assert.deepEqual(eventsOf(bench.csms).at(-1)!.costDetails!.chargingPeriods!.map(({ tariffId }) => tariffId), [
    "OWN",
    "NEW",
  ]);
  const { status, currency, cost_chunks } = bench.rig.seen<Cost>("ocpp.session_cost.session_cost").at(-1)!;
  assert.deepEqual([status, currency.code, cost_chunks![0].cost!.value / 10 ** currency.decimals!], [
    "Finished",
    "EUR",
    0.5,
  ]);
  assert.match(JSON.stringify(bench.rig.seen("ocpp.session_cost.tariff_message")), /1 EUR.kWh/);
});

Deno.test("I08: a driver's tariff that cannot be used is dealt with as HandleFailedTariff says", async () => {
  const bench = await bench21();
  await setDefault(bench, 0, tariff("DEFAULT", 2));
  bench.csms.answer("Authorize", () => ({ ...ACCEPTED, tariff: tariff("OWN", 1, { currency: "€" }) }));
  assert.equal((await bench.validate()).authorization_status, "Invalid");
  for (const way of ["UseDefaultTariff", "CentralCost"]) {
    await set(bench, "TariffCostCtrlr.HandleFailedTariff[Tariff]", way);
    assert.equal((await bench.validate()).authorization_status, "Accepted");
    await bench.charge(1);
  }
  assert.deepEqual(costs(bench), [0.2, undefined]);
});

Deno.test("I12: a reservation is paid for, and time of day is that of the station's zone", async () => {
  const equip = (
    rig: Bench["rig"],
  ) => (rig.fake("desk", Reservation, { reserve_now: () => "Accepted" }), { reservation: ["desk"] });
  const bench = await bench21({ equip });
  await set(bench, "ClockCtrlr.TimeOffset", "+05:00");
  const hour = (ahead: number) => `${new Date(bench.time.wallTime() + ahead * HOUR).toISOString().slice(11, 13)}:00`;
  await setDefault(
    bench,
    0,
    tariff("T", 0, {
      energy: { prices: [{ priceKwh: 1, conditions: { startTimeOfDay: hour(5), endTimeOfDay: hour(7) } }] },
      reservationFixed: { prices: [{ priceFixed: 2 }] },
      reservationTime: { prices: [{ priceMinute: 1 }] },
    }),
  );
  await bench.call("ReserveNow", {
    id: 4,
    evseId: 1,
    idToken: { idToken: "CARD1", type: "ISO14443" },
    expiryDateTime: "2099-01-01T00:00:00Z",
  });
  await bench.advance(10 * MINUTE - SECOND - 10);
  bench.outlet.start(card(), 4);
  await bench.draw(1);
  bench.outlet.finish();
  await bench.advance(SECOND);
  assert.deepEqual(costs(bench), [12.1]);
});

Deno.test("I07: a tariff that is dated back replaces one without a date, which holds whatever the clock shows", async () => {
  const bench = await bench21();
  await setDefault(bench, 0, tariff("PLAIN", 1));
  await setDefault(bench, 2, tariff("DATED", 2, { validFrom: new Date(bench.time.wallTime() - HOUR).toISOString() }));
  await bench.charge(1, bench.outlets[1]);
  await bench.powerCut();
  bench.clockLagMs = bench.time.wallTime();
  bench.time.setWallTime(0);
  bench.csms.setOnline(false);
  await bench.boot();
  await bench.charge(1);
  bench.csms.setOnline(true);
  await bench.advance(MINUTE);
  assert.deepEqual(costs(bench), [0.2, 0.1]);
});

Deno.test("I12: a step of the clock is not paid for", async () => {
  const bench = await bench21();
  await setDefault(bench, 0, tariff("T", 0, { chargingTime: { prices: [{ priceMinute: 1 }] } }));
  bench.outlet.start();
  await bench.draw(1);
  bench.clockLagMs = HOUR;
  await bench.call("TriggerMessage", { requestedMessage: "Heartbeat" });
  bench.outlet.finish();
  await bench.advance(SECOND);
  assert.equal(costs(bench)[0]!.toFixed(1), "1.0");
});

Deno.test("I12: energy that flowed just before its transaction began has its price", async () => {
  const bench = await bench21({ keys: { TxCtrlr: { TxStartPoint: "EnergyTransfer", TxStopPoint: "EnergyTransfer" } } });
  await setDefault(bench, 0, tariff("T", 1));
  bench.outlet.start();
  bench.outlet.emit("ChargingPausedEV");
  await bench.draw(1);
  bench.outlet.finish();
  await bench.advance(SECOND);
  assert.deepEqual(costs(bench), [0, 0.1]);
});
