/** Each message of OCPP 2.0.1's blocks K, O and I, between `denali sil --csms` and two outside backends. */

import assert from "node:assert/strict";
import { at } from "../ocpp/v2/device_model_support.ts";
import {
  DEFAULT,
  MAX,
  type Periods,
  periodsOf,
  profileOf,
  type Shape201,
  TX,
} from "../ocpp/v2/smart_charging/support.ts";
import { startStrictCsms } from "../support/strict_csms.ts";
import { Certifier, startPythonBackend } from "./ocpp_processes/certifier.ts";

/** The house wants room for a while, and again and again, so that one of the times finds the backend listening. */
const timeline = Array.from({ length: 100 }, (_, index) => (
  { at: 2 * index, limit: { node: "fuse", amps: index % 2 === 0 ? 30 : undefined } }
));

const profile = (purpose: string, periods: Periods, shape?: Shape201) => profileOf(Date.now(), purpose, periods, shape);

async function externalLimits(station: Certifier) {
  await station.hears("StatusNotification", { evseId: 2, connectorStatus: "Available" });
  const setVariableData = [{ ...at("SmartChargingCtrlr.NotifyChargingLimitWithSchedules"), attributeValue: "true" }];
  await station.ask("SetVariables", { setVariableData }, null);
  await station.hears("ClearedChargingLimit", { evseId: 0, chargingLimitSource: "EMS" });
  await station.ask("GetCompositeSchedule", { evseId: 3, duration: 1 }, "Rejected");
  const { chargingSchedule } = await station.hears("NotifyChargingLimit", { evseId: 0 });
  assert.deepEqual((chargingSchedule as object[]).map(periodsOf), [[[0, 30]]]);
}

async function profiles(station: Certifier) {
  await station.ask("SetChargingProfile", { evseId: 0, chargingProfile: profile(MAX, 25.5, { recurs: "Daily" }) });
  await station.ask("SetChargingProfile", { evseId: 1, chargingProfile: profile(DEFAULT, [[0, 8.1, 3], [600, 26]]) });
  await station.ask("SetChargingProfile", { evseId: 1, chargingProfile: profile(TX, 6) }, "Rejected");
  const { schedule } = await station.ask("GetCompositeSchedule", { evseId: 1, duration: 900 });
  assert.deepEqual(periodsOf(schedule).map(([, amps]) => amps), [8.1, 25.5]);
  await station.ask("GetChargingProfiles", { requestId: 1, chargingProfile: { chargingLimitSource: ["CSO"] } });
  await station.hears("ReportChargingProfiles", { requestId: 1, evseId: 0, tbc: true });
  await station.hears("ReportChargingProfiles", { requestId: 1, evseId: 1, tbc: false });
  for (const status of ["Accepted", "Unknown"]) {
    await station.ask("ClearChargingProfile", { chargingProfileCriteria: { stackLevel: 0 } }, status);
  }
}

/** Returns the id of the transaction, which goes on. */
async function negotiation(station: Certifier) {
  station.type("plug 2\nswipe 2 CARD");
  const { chargingNeeds } = await station.hears("NotifyEVChargingNeeds", { evseId: 2 });
  assert.partialDeepStrictEqual(chargingNeeds, { requestedEnergyTransfer: "DC", dcChargingParameters: {} });
  const { transactionId } = (await station.hears("TransactionEvent")).transactionInfo as { transactionId: string };
  const salesTariff = {
    id: 1,
    salesTariffEntry: [{ relativeTimeInterval: { start: 0, duration: 900 }, ePriceLevel: 1 }],
  };
  await station.hears("NotifyEVChargingSchedule", { evseId: 2 });
  const periods: [number, number][] = [[0, 12_000], [600, 5000]];
  const chargingProfile = profile(TX, periods, { unit: "W", transactionId, more: { salesTariff } });
  await station.ask("SetChargingProfile", { evseId: 2, chargingProfile });
  const { chargingSchedule } = await station.hears("NotifyEVChargingSchedule", { evseId: 2 });
  assert.deepEqual(periodsOf(chargingSchedule).map(([, limit]) => limit), [12_000, 5000]);
  return transactionId;
}

async function messagesAndCosts(station: Certifier, transactionId: string) {
  const text = { format: "UTF8", language: "en", content: "Welcome" };
  const message = { id: 1, priority: "InFront", state: "Charging", transactionId, message: text };
  await station.ask("SetDisplayMessage", { message });
  await station.ask("SetDisplayMessage", { message: { ...message, transactionId: "none" } }, "UnknownTransaction");
  await station.ask("GetDisplayMessages", { requestId: 2 });
  assert.deepEqual((await station.hears("NotifyDisplayMessages", { requestId: 2 })).messageInfo, [message]);
  for (const status of ["Accepted", "Unknown"]) await station.ask("ClearDisplayMessage", { id: 1 }, status);
  const timestamp = new Date().toISOString();
  const prices = { timestamp, meterValue: 0, state: "Charging", triggerMeterValue: { atTime: timestamp } };
  const customData = { vendorId: "org.openchargealliance.costmsg", ...prices };
  await station.ask("CostUpdated", { totalCost: 1.25, transactionId, customData }, null);
  const { meterValue } = await station.hears("TransactionEvent", { triggerReason: "Trigger" });
  assert.partialDeepStrictEqual(meterValue, [{ sampledValue: [{ context: "Other" }] }]);
}

for (
  const [name, start] of Object.entries({ "the PyPI package ocpp": startPythonBackend, "ocpp-rpc": startStrictCsms })
) {
  Deno.test(`smart charging, display messages and costs of OCPP 2.0.1 pass against ${name}`, async () => {
    const scenario = await Deno.makeTempFile({ suffix: ".yaml" });
    using cleanup = new DisposableStack();
    cleanup.defer(() => Deno.removeSync(scenario));
    await Deno.writeTextFile(scenario, JSON.stringify({ timeline }));
    await using backend = await start();
    await using station = new Certifier(backend, "--ocpp", "2.0.1", "--scenario", scenario);
    await externalLimits(station);
    await profiles(station);
    await messagesAndCosts(station, await negotiation(station));
    station.type("quit");
    await station.assertCleanExit();
  });
}
