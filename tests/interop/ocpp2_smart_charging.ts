/** Each message of OCPP 2.0.1's blocks K, O and I, between `denali sil --csms` and two outside backends; and Josev. */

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
import { temporaryFile } from "../support/cli.ts";
import { corpusPath } from "../support/corpus.ts";
import { chargerSideOf, LiveSil } from "../support/live_sil.ts";
import { Namespace } from "../support/namespace.ts";
import { startStrictCsms } from "../support/strict_csms.ts";
import { installJosev, Josev } from "./josev/peer.ts";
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
    using scenario = temporaryFile(JSON.stringify({ timeline }));
    await using backend = await start();
    await using station = new Certifier(backend, "--ocpp", "2.0.1", "--scenario", scenario.path);
    await externalLimits(station);
    await profiles(station);
    await messagesAndCosts(station, await negotiation(station));
    station.type("quit");
    await station.assertCleanExit();
  });
}

Deno.test("Josev waits for the composite schedule, renegotiates when it changes, and names its own plan", async () => {
  // Josev renegotiates only on AC. The limits alternate, so that one of the changes finds the car in its charge loop.
  const limits = Array.from({ length: 40 }, (_, index) => (
    { at: 4 * index, limit: { node: "backend_limit_1", watts: index % 2 === 0 ? 5000 : 8000 } }
  ));
  using scenario = temporaryFile(JSON.stringify({ timeline: limits }));
  await installJosev();
  await using carSide = await Namespace.create();
  await using chargerSide = await chargerSideOf(carSide, "inlet");
  const config = corpusPath("everest/config", "config-sil.yaml");
  await using sil = new LiveSil(
    chargerSide,
    "--json",
    "--config",
    config,
    "--ocpp",
    "2.0.1",
    "--scenario",
    scenario.path,
  );
  await sil.linked();
  const settings = {
    supportedProtocols: ["ISO_15118_2"],
    energyTransferMode: "AC_three_phase_core",
    chargeLoopCycle: 10,
  };
  await using josev = Josev.evcc(carSide, "inlet", settings);
  await josev.until(() => josev.exitCode === 0, 150);
  assert.deepEqual([josev.errors, josev.heard.filter(({ body }) => !/^OK/.test(body.ResponseCode as string))], [
    [],
    [],
  ]);
  const discoveries = josev.heard.filter(({ name }) => name === "ChargeParameterDiscoveryRes");
  assert.match(discoveries.map(({ body }) => body.EVSEProcessing).join(" "), /^(Ongoing )+Finished Finished$/);
  const plans = sil.everything.values<{ periods: { max_power_W: number }[]; verdict: string }>("ev_charging_schedule");
  assert.deepEqual(plans.map(({ verdict }) => verdict), ["WithinSchedule", "WithinSchedule"]);
  for (const { periods: [{ max_power_W }] } of plans) assert.ok([5000, 8000].includes(max_power_W), `${max_power_W} W`);
  await sil.assertCleanExit();
});
