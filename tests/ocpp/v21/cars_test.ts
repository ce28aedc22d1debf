/** Cars of ISO 15118-20 at a whole station that speaks OCPP 2.1. */

import assert from "node:assert/strict";
import { AC_20, DC_20, SCHEDULED } from "../../iso20/station.ts";
import { assertNear, type Changes, CHARGE_AC_HLC, CHARGE_DC, type Entries } from "../../support/simulated_station.ts";
import { DEFAULT, station201 } from "../v2/smart_charging/support.ts";
import { eventsOf } from "./support.ts";

const STAY = ";iso_wait_for_stop 3600";

async function station21(base: Entries, allowedEnergyTransfer: string[] | undefined, changes: Changes = {}) {
  const station = await station201(base, {}, { ...changes, ocpp: { config: { SupportedOcppVersions: "ocpp2.1" } } });
  station.csms.answer("Authorize", () => ({ idTokenInfo: { status: "Accepted" }, allowedEnergyTransfer }));
  const steer = (period: object, more: object = {}) => {
    const chargingSchedule = [{
      id: 1,
      chargingRateUnit: "W",
      chargingSchedulePeriod: [{ startPeriod: 0, ...period }],
      ...more,
    }];
    const heading = { id: 1, stackLevel: 0, chargingProfilePurpose: DEFAULT, chargingProfileKind: "Dynamic" };
    return station.ask("SetChargingProfile", { evseId: 1, chargingProfile: { ...heading, chargingSchedule } });
  };
  const allow = async (...allowedEnergyTransfer: string[]) => {
    const { transactionId } = station.csms.bills[0];
    return (await station.ask("NotifyAllowedEnergyTransfer", { transactionId, allowedEnergyTransfer })).status;
  };
  return Object.assign(station, { steer, allow });
}

Deno.test("Q01, Q02, K19: a car discharges only while the backend allows it, and tells its needs each time", async () => {
  await using station = await station21(DC_20, undefined);
  await station.charge(CHARGE_DC + STAY);
  await station.steer({ operationMode: "CentralSetpoint", setpoint: -7000 });
  await station.wait(20);
  assert.deepEqual([station.bay.totalsWh.carGave, await station.allow("WPT"), await station.allow("DC", "DC_BPT")], [
    0,
    "Rejected",
    "Accepted",
  ]);
  await station.until(() => station.bay.flow.gridPowerW < -6900, 120);
  assert.partialDeepStrictEqual(
    station.csms.payloads("NotifyEVChargingNeeds").map(({ chargingNeeds }) => chargingNeeds),
    [
      { requestedEnergyTransfer: "DC", controlMode: "DynamicControl" },
      { requestedEnergyTransfer: "DC_BPT", v2xChargingParameters: { maxDischargePower: 150_000 } },
    ],
  );
  await station.allow("DC");
  await station.until(() => station.bay.flow.gridPowerW === 0, 10);
});

Deno.test("an AC car follows a setpoint in both directions, and its export is on the bill", async () => {
  await using station = await station21(AC_20, ["AC_three_phase", "AC_BPT"]);
  await station.charge(CHARGE_AC_HLC + STAY);
  for (const setpoint of [-9000, 6000]) {
    await station.steer({ operationMode: "CentralSetpoint", setpoint });
    await station.wait(40);
    assertNear(station.bay.flow.gridPowerW, setpoint, 100);
  }
  assert.deepEqual(await station.finish(), []);
  const [{ exportStartWh, exportStopWh }] = station.csms.bills;
  assertNear(exportStopWh! - exportStartWh!, station.bay.totalsWh.gridExport, 1);
});

Deno.test("K18: a car in scheduled control is given the backend's prices, and tells its plan", async () => {
  await using station = await station21(DC_20, ["DC"], SCHEDULED);
  const timeAnchor = new Date(station.time.wallTime()).toISOString();
  const priced = (value: number, exponent: number) => {
    const priceRule = [{ energyFee: { value, exponent }, powerRangeStart: { value: 0, exponent: 0 } }];
    const heading = { timeAnchor, priceScheduleID: 1, currency: "EUR", language: "en", priceAlgorithm: "Power" };
    return station.steer({ limit: 9000 }, {
      absolutePriceSchedule: { ...heading, priceRuleStacks: [{ duration: 7200, priceRule }] },
    });
  };
  assert.deepEqual([(await priced(1, 999)).status, (await priced(35, -2)).status], ["Rejected", "Accepted"]);
  await station.charge(CHARGE_DC + STAY);
  assert.partialDeepStrictEqual(station.seen("v2g.extensions.set_charging_schedule").at(-1), {
    price_schedule: { currency: "EUR", entries: [{ duration_s: 7200, price_per_kwh: 0.35 }] },
  });
  assert.partialDeepStrictEqual(await station.hears("NotifyEVChargingNeeds"), {
    chargingNeeds: { controlMode: "ScheduledControl" },
  });
  assert.match(JSON.stringify(await station.hears("NotifyEVChargingSchedule")), /"limit":9000/);
});

Deno.test("Q01: a list that leaves the outlet no way to charge ends the transaction", async () => {
  await using station = await station21(DC_20, ["AC_BPT"]);
  await station.step({ car: CHARGE_DC + STAY });
  await station.wait(0.2);
  await station.step({ token: "CARD" });
  await station.until(() => eventsOf(station.csms).at(-1)?.eventType === "Ended");
  assert.deepEqual([station.csms.bills[0].reason, station.bay.totalsWh.carReceived], ["ReqEnergyTransferRejected", 0]);
});
