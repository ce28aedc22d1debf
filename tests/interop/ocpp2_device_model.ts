/** Each message of the device model, between `denali sil --csms` and two outside backends. */

import assert from "node:assert/strict";
import type * as V2 from "typed-ocpp/dist/ocpp20/types.js";
import { nameOf } from "../../src/ocpp/v2/device_model/names.ts";
import { at } from "../ocpp/v2/device_model_support.ts";
import { startStrictCsms } from "../support/strict_csms.ts";
import { Certifier, startPythonBackend } from "./ocpp_processes/certifier.ts";

const PASSWORD = "a password of some length";

async function set(station: Certifier, values: Record<string, string>) {
  const setVariableData = Object.entries(values).map(([name, attributeValue]) => ({ ...at(name), attributeValue }));
  const answer = await station.ask<V2.SetVariablesResponse>("SetVariables", { setVariableData }, null);
  return answer.setVariableResult.map(({ attributeStatus }) => attributeStatus);
}

async function get(station: Certifier, ...names: string[]) {
  const answer = await station.ask<V2.GetVariablesResponse>("GetVariables", { getVariableData: names.map(at) }, null);
  return answer.getVariableResult.map(({ attributeStatus, attributeValue }) => attributeValue ?? attributeStatus);
}

async function report(station: Certifier, action: string, requestId: number, request: object) {
  await station.ask(action, { requestId, ...request });
  await station.hears("NotifyReport", { requestId, tbc: false });
  return station.backend.calls.filter(({ action, payload }) =>
    action === "NotifyReport" && payload.requestId === requestId
  )
    .flatMap(({ payload }) => payload.reportData as V2.ReportDataType[]);
}

async function variablesAndReports(station: Certifier) {
  await station.hears("StatusNotification", { evseId: 2, connectorStatus: "Available" });
  assert.match((await get(station, "TxCtrlr.EVConnectionTimeOut"))[0], /^\d+$/, "Auth's own");
  const values = { "TxCtrlr.EVConnectionTimeOut": "45", "EVSE.Power@1": "1", "Fan.Speed": "1" };
  assert.deepEqual(await set(station, values), ["Accepted", "Rejected", "UnknownComponent"]);
  const names = ["TxCtrlr.EVConnectionTimeOut", "EVSE.SupplyPhases@1", "EVSE.SupplyPhases@2"];
  assert.deepEqual(await get(station, ...names, "SecurityCtrlr.BasicAuthPassword"), ["45", "3", "0", "Rejected"]);
  const full = await report(station, "GetBaseReport", 1, { reportBase: "FullInventory" });
  assert.equal(full.find((entry) => nameOf(entry) === "EVSE(1).Power")?.variableCharacteristics?.maxLimit, 22_080);
  assert.ok(full.length > (await report(station, "GetBaseReport", 2, { reportBase: "ConfigurationInventory" })).length);
  assert.equal((await report(station, "GetBaseReport", 3, { reportBase: "SummaryInventory" })).length, 5);
  const custom = { componentCriteria: ["Available"], componentVariable: [at("Connector.AvailabilityState")] };
  assert.equal((await report(station, "GetReport", 4, custom)).length, 2);
}

/** Waits for an event with these fields. */
async function event(station: Certifier, fields: Partial<V2.EventDataType>) {
  const fits = (event: object) => Object.entries(fields).every(([name, value]) => Reflect.get(event, name) === value);
  for (let seconds = 0; seconds < 90; seconds++, await new Promise((resolve) => setTimeout(resolve, 1000))) {
    const found = station.backend.calls.flatMap(({ payload }) => payload.eventData as V2.EventDataType[] ?? []).find(
      fits,
    );
    if (found !== undefined) return found;
  }
  assert.fail(`No event with ${JSON.stringify(fields)}`);
}

async function monitors(station: Certifier) {
  await station.ask("SetMonitoringBase", { monitoringBase: "All" });
  await station.ask("SetMonitoringLevel", { severity: 8 });
  const kinds = { UpperThreshold: 1000, LowerThreshold: 500, Delta: 100, Periodic: 1, PeriodicClockAligned: 2 };
  const setMonitoringData = [...Object.entries(kinds), ["Delta", -1]]
    .map(([type, value]) => ({ ...at("EVSE.Power@1"), type, value, severity: 5 }));
  const answer = await station.ask<V2.SetVariableMonitoringResponse>(
    "SetVariableMonitoring",
    { setMonitoringData },
    null,
  );
  const id = answer.setMonitoringResult.flatMap((result) => result.id ?? []);
  await station.ask("GetMonitoringReport", { requestId: 5 });
  const [{ variableMonitoring }] = (await station.hears("NotifyMonitoringReport")).monitor as V2.MonitoringDataType[];
  assert.deepEqual(variableMonitoring.map(({ type }) => type), Object.keys(kinds));
  station.type("plug 1\nswipe 1 CARD");
  for (const variableMonitoringId of id) await event(station, { variableMonitoringId });
  station.type("fault 1 emergency_stop");
  assert.equal((await event(station, { eventNotificationType: "HardWiredNotification" })).component.evse?.id, 1);
  await event(station, { variableMonitoringId: id[0], cleared: true });
  const cleared = await station.ask<V2.ClearVariableMonitoringResponse>("ClearVariableMonitoring", { id }, null);
  assert.deepEqual(cleared.clearMonitoringResult.map(({ status }) => status), Array(5).fill("Accepted"));
}

/** The second backend takes no station without the new password. */
async function migrate(station: Certifier) {
  await using next = await startStrictCsms({ stationId: station.backend.url.split("/").at(-1), password: PASSWORD });
  const link = { ocppVersion: "OCPP20", ocppTransport: "JSON", ocppInterface: "Wired0", messageTimeout: 30 };
  const request = { configurationSlot: 2, connectionData: { ...link, ocppCsmsUrl: next.url, securityProfile: 1 } };
  await station.ask("SetNetworkProfile", request, "Rejected");
  assert.deepEqual(await set(station, { "SecurityCtrlr.BasicAuthPassword": PASSWORD }), ["Accepted"]);
  await station.ask("SetNetworkProfile", request);
  assert.deepEqual(await set(station, { "OCPPCommCtrlr.NetworkConfigurationPriority": "2,1" }), ["RebootRequired"]);
  await station.ask("Reset", { type: "Immediate" });
  await next.received("StatusNotification", 90_000);
  station.type("quit");
  await station.assertCleanExit();
  assert.deepEqual(next.faults, []);
}

for (
  const [name, start] of Object.entries({ "the PyPI package ocpp": startPythonBackend, "ocpp-rpc": startStrictCsms })
) {
  Deno.test(`every message of the device model passes against ${name}, and has its effect`, async () => {
    await using backend = await start();
    await using station = new Certifier(backend, "--ocpp", "2.0.1");
    for (const part of [variablesAndReports, monitors, migrate]) await part(station);
  });
}
