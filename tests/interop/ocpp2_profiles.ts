/** The everyday messages of OCPP 2.0.1 and 2.1, between `denali sil --csms` and two outside backends. */

import assert from "node:assert/strict";
import type * as V2 from "typed-ocpp/dist/ocpp20/types.js";
import { token } from "../ocpp/v2/station.ts";
import { startStrictCsms } from "../support/strict_csms.ts";
import { Certifier, startPythonBackend } from "./ocpp_processes/certifier.ts";

const EVERY_MEASURAND = "Energy.Active.Import.Register,Power.Active.Import,Current.Import,Current.Offered,Voltage," +
  "Frequency,Power.Offered,Power.Reactive.Import,SoC";
const inSeconds = (seconds: number) => new Date(Date.now() + seconds * 1000).toISOString();

function reaches(station: Certifier, connectorStatus: string) {
  return station.hears("StatusNotification", { evseId: 1, connectorStatus });
}

async function tells(station: Certifier, eventType: string, triggerReason: string) {
  return await station.hears("TransactionEvent", { eventType, triggerReason }) as unknown as V2.TransactionEventRequest;
}

async function set(station: Certifier, component: string, values: Record<string, string>) {
  const setVariableData = Object.entries(values)
    .map(([name, attributeValue]) => ({ component: { name: component }, variable: { name }, attributeValue }));
  const answer = await station.ask<V2.SetVariablesResponse>("SetVariables", { setVariableData }, null);
  assert.ok(answer.setVariableResult.every(({ attributeStatus }) => attributeStatus === "Accepted"), component);
}

async function whileIdle(station: Certifier) {
  await reaches(station, "Available");
  const evse = { id: 1, connectorId: 1 };
  for (const [operationalStatus, status] of [["Inoperative", "Unavailable"], ["Operative", "Available"]]) {
    await station.ask("ChangeAvailability", { evse, operationalStatus });
    await reaches(station, status);
  }
  const idToken = token("A");
  const idTokenInfo = { status: "Accepted", cacheExpiryDateTime: inSeconds(3600), groupIdToken: token("G", "Central") };
  const localAuthorizationList = [{ idToken, idTokenInfo }];
  await station.ask("SendLocalList", { versionNumber: 7, updateType: "Full", localAuthorizationList });
  assert.deepEqual(await station.ask("GetLocalListVersion", {}, null), { versionNumber: 7 });
  await station.ask("CustomerInformation", { requestId: 1, report: true, clear: true, idToken });
  assert.match(String((await station.hears("NotifyCustomerInformation")).data), /list: Accepted, group G/);
  await station.ask("ClearCache");
  await station.ask("DataTransfer", { vendorId: "acme", data: { any: ["json"] } }, "UnknownVendorId");
  await station.ask("ReserveNow", { id: 1, evseId: 1, idToken, expiryDateTime: inSeconds(3600) });
  await reaches(station, "Reserved");
  await station.ask("CancelReservation", { reservationId: 1 });
  await station.ask("ReserveNow", { id: 2, idToken, expiryDateTime: inSeconds(4) });
  await station.hears("ReservationStatusUpdate", { reservationId: 2, reservationUpdateStatus: "Expired" });
  for (const requestedMessage of ["Heartbeat", "MeterValues", "StatusNotification"]) {
    await station.ask("TriggerMessage", { requestedMessage, evse });
    await station.hears(requestedMessage);
  }
}

async function chargeRemotely(station: Certifier) {
  await set(station, "TxCtrlr", { TxStartPoint: "EVConnected" });
  const lists = ["TxStartedMeasurands", "TxUpdatedMeasurands", "TxEndedMeasurands"].map((n) => [n, EVERY_MEASURAND]);
  await set(station, "SampledDataCtrlr", { ...Object.fromEntries(lists), TxUpdatedInterval: "1" });
  await set(station, "AlignedDataCtrlr", { Interval: "2" });
  station.type("plug 1");
  const { transactionInfo: { transactionId } } = await tells(station, "Started", "CablePluggedIn");
  const answer = await station.ask("RequestStartTransaction", { evseId: 1, idToken: token("A"), remoteStartId: 5 });
  assert.equal(answer.transactionId, transactionId);
  assert.equal((await tells(station, "Updated", "RemoteStart")).transactionInfo.remoteStartId, 5);
  for (const reason of ["ChargingStateChanged", "MeterValuePeriodic", "MeterValueClock"]) {
    await tells(station, "Updated", reason);
  }
  await station.ask("TriggerMessage", { requestedMessage: "TransactionEvent" });
  await tells(station, "Updated", "Trigger");
  assert.equal((await station.ask("GetTransactionStatus", { transactionId }, null)).ongoingIndicator, true);
  await station.ask("UnlockConnector", { evseId: 1, connectorId: 1 }, "OngoingAuthorizedTransaction");
  await station.ask("RequestStopTransaction", { transactionId });
  assert.equal((await tells(station, "Ended", "RemoteStop")).transactionInfo.stoppedReason, "Remote");
  await station.ask("UnlockConnector", { evseId: 1, connectorId: 1 }, "Unlocked");
  station.type("unplug 1");
  await reaches(station, "Available");
}

async function chargeUntilReset(station: Certifier) {
  station.type("plug 1");
  await reaches(station, "Occupied");
  station.type("swipe 1 CARD");
  await station.hears("Authorize");
  await tells(station, "Updated", "ChargingStateChanged");
  await station.ask("Reset", { type: "Immediate" });
  assert.equal((await tells(station, "Ended", "ResetCommand")).transactionInfo.stoppedReason, "ImmediateReset");
  await station.hears("BootNotification", { reason: "RemoteReset" });
}

const BACKENDS = { "the PyPI package ocpp": startPythonBackend, "ocpp-rpc": startStrictCsms };

const RUNS = ["2.0.1", "2.1"].flatMap((version) =>
  Object.entries(BACKENDS).map((backend) => [version, ...backend] as const)
);

for (const [version, name, start] of RUNS) {
  Deno.test(`every everyday message of OCPP ${version} passes against ${name}, and has its effect`, async () => {
    await using backend = await start();
    await using station = new Certifier(backend, "--ocpp", version);
    for (const part of [whileIdle, chargeRemotely, chargeUntilReset]) await part(station);
    station.type("quit");
    await station.assertCleanExit();
  });
}
