import assert from "node:assert/strict";
import { Iso15118Extensions } from "../../src/contracts/iso15118_extensions.ts";
import { fromRational, toRational } from "../../src/v2g/iso20.ts";
import { DYNAMIC_DC, REQUESTS, SCHEDULED_DC as SCHEDULED } from "./requests.ts";
import { iso20Stand } from "./stand.ts";

async function backendStand() {
  const stand = await iso20Stand();
  const inS = (seconds: number) => new Date(stand.rig.time.wallTime() + seconds * 1000).toISOString();
  const needs = () => stand.rig.seen<Record<string, unknown>>("v2g.extensions.charging_needs");
  return { ...stand, backend: stand.rig.connect("v2g.extensions", Iso15118Extensions), inS, needs };
}

Deno.test("a service lists each control mode, and how the outlet is built for both directions", async () => {
  const { plugIn, outlet } = await iso20Stand();
  await outlet.bpt_setup({ bpt_config: { bpt_channel: "Separated", generator_mode: "GridFollowing" } });
  const car = await (await plugIn()).reach("ServiceDiscovery");
  const { ParameterSet } = (await car.ask("ServiceDetail", { ServiceID: 6 })).ServiceParameterList;
  assert.deepEqual(
    ParameterSet.map(({ Parameter }) => Object.fromEntries(Parameter.map(({ Name, intValue }) => [Name, intValue]))),
    [2, 1].map((ControlMode) => ({
      Connector: 2,
      ControlMode,
      MobilityNeedsMode: 1,
      Pricing: 0,
      BPTChannel: 2,
      GeneratorMode: 1,
    })),
  );
});

Deno.test("a scheduled car waits for the backend, and gets its powers and what is left of its prices", async () => {
  const { plugIn, backend, inS, needs } = await backendStand();
  await backend.await_charging_schedules();
  const car = await (await plugIn()).reach("DC_ChargeParameterDiscovery", SCHEDULED);
  assert.equal((await car.ask("ScheduleExchange", SCHEDULED.ScheduleExchange)).EVSEProcessing, "Ongoing");
  assert.deepEqual(needs().map(({ control_mode, awaits_schedule }) => [control_mode, awaits_schedule]), [[
    "ScheduledControl",
    true,
  ]]);
  await backend.set_charging_schedule({
    schedule: [{ timestamp: inS(0), max_power_W: 11_000 }, { timestamp: inS(1800), max_power_W: 500_000 }],
    price_schedule: {
      timestamp: inS(-4000),
      currency: "EUR",
      entries: [0.5, 0.2875, -0.01, 0.4, 0.9].map((price_per_kwh) => ({ duration_s: 3600, price_per_kwh })),
    },
    insist: true,
  });
  const response = await car.ask("ScheduleExchange", SCHEDULED.ScheduleExchange);
  const { PowerSchedule, AbsolutePriceSchedule } =
    response.Scheduled_SEResControlMode!.ScheduleTuple[0].ChargingSchedule;
  assert.deepEqual(
    PowerSchedule.PowerScheduleEntries.PowerScheduleEntry.map(({ Duration, Power }) => [Duration, fromRational(Power)]),
    [[1800, 11_000], [5400, 150_000]],
  );
  assert.deepEqual(
    AbsolutePriceSchedule!.PriceRuleStacks.PriceRuleStack.map((
      { Duration, PriceRule },
    ) => [Duration, fromRational(PriceRule[0].EnergyFee)]),
    [[3200, 0.2875], [3600, -0.01], [400, 0.4]],
  );
});

Deno.test("a dynamic car never waits, gets a tariff's levels, and the backend hears of a new departure", async () => {
  const { plugIn, backend, inS, needs } = await backendStand();
  await backend.await_charging_schedules();
  const salesTariffEntry = [3, 1].map((ePriceLevel, index) => ({
    relativeTimeInterval: { start: index * 600 },
    ePriceLevel,
  }));
  await backend.set_charging_schedule({
    schedule: [],
    sales_tariff: { timestamp: inS(0), tariff: { id: 1, salesTariffEntry } },
    insist: false,
  });
  const car = await (await plugIn()).reach("ScheduleExchange");
  const { PriceLevelSchedule } = (await car.ask("ScheduleExchange")).Dynamic_SEResControlMode!;
  assert.deepEqual(
    PriceLevelSchedule!.PriceLevelScheduleEntries.PriceLevelScheduleEntry.map(({ PriceLevel }) => PriceLevel),
    [3, 1],
  );
  await car.reach("DC_ChargeLoop");
  for (const DepartureTime of [7199, 3600, 3599]) {
    await car.ask("DC_ChargeLoop", { Dynamic_DC_CLReqControlMode: { ...DYNAMIC_DC, DepartureTime } });
  }
  assert.equal(needs().length, 2);
  assert.partialDeepStrictEqual(needs()[0], {
    requested_energy_transfer: "DC",
    available_energy_transfer: ["DC", "DC_BPT"],
    v2x_charging_parameters: {
      max_charge_power: 100_000,
      ev_target_energy_request: 30_000,
      ev_min_energy_request: -5000,
    },
  });
  assert.equal(await car.code("PowerDelivery", { ChargeProgress: "Standby" }), "WARNING_StandbyNotAllowed");
});

Deno.test("a changed plan is renegotiated with the contactors closed, and no current meanwhile", async () => {
  const { plugIn, plan, seen, signals } = await iso20Stand();
  const car = await (await plugIn()).reach("DC_ChargeLoop", SCHEDULED);
  await plan([0, 20_000], [600, 5000]);
  assert.equal(
    (await car.ask("DC_ChargeLoop", SCHEDULED.DC_ChargeLoop)).EVSEStatus?.EVSENotification,
    "ScheduleRenegotiation",
  );
  await car.ask("PowerDelivery", { ChargeProgress: "ScheduleRenegotiation" });
  assert.deepEqual(seen("ev_standby"), [true]);
  await car.ask("ScheduleExchange", SCHEDULED.ScheduleExchange);
  assert.equal(await car.code("PowerDelivery"), "OK");
  assert.equal((await car.ask("DC_ChargeLoop", SCHEDULED.DC_ChargeLoop)).EVSEStatus, undefined);
  assert.deepEqual([seen("ev_standby"), signals().includes("dc_open_contactor")], [[true, false], false]);
});

Deno.test("the loop gives the meter's reading on request, and discharge limits with the sign that is set", async () => {
  const { plugIn, meter, limit } = await iso20Stand({ config: { negative_bidirectional_limits: true } });
  const gives = {
    EVMaximumDischargePower: toRational(-9000),
    EVMinimumDischargePower: toRational(0),
    EVMaximumDischargeCurrent: toRational(-30),
  };
  const limits = {
    ...REQUESTS.DC_ChargeParameterDiscovery.DC_CPDReqEnergyTransferMode,
    ...gives,
    EVMinimumDischargeCurrent: toRational(0),
  };
  const car = await (await plugIn()).reach("PowerDelivery", {
    ServiceSelection: { SelectedEnergyTransferService: { ServiceID: 6, ParameterSetID: 1 } },
    DC_ChargeParameterDiscovery: { DC_CPDReqEnergyTransferMode: undefined, BPT_DC_CPDReqEnergyTransferMode: limits },
  });
  await meter(1234.5);
  await limit(0, 0, { evse_maximum_discharge_current_limit: 20, evse_maximum_discharge_power_limit: 8000 });
  const response = await car.ask("DC_ChargeLoop", {
    MeterInfoRequested: true,
    Dynamic_DC_CLReqControlMode: undefined,
    BPT_Dynamic_DC_CLReqControlMode: { ...DYNAMIC_DC, ...gives },
  });
  assert.equal(response.MeterInfo?.ChargedEnergyReadingWh, 1234);
  assert.equal(fromRational(response.BPT_Dynamic_DC_CLResControlMode!.EVSEMaximumDischargePower), -8000);
});
