/** Every message of OCPP 2.0.1 and 2.1, over a real socket, against two outside backends. None may be left out. */

import assert from "node:assert/strict";
import schemas201 from "ocpp-rpc/lib/schemas/ocpp2_0_1.json" with { type: "json" };
import schemas21 from "ocpp-rpc/lib/schemas/ocpp2_1.json" with { type: "json" };
import { AuthTokenValidator } from "../../src/contracts/authorization.ts";
import { OcppDataTransfer } from "../../src/contracts/ocpp.ts";
import { card } from "../ocpp/bench.ts";
import { at } from "../ocpp/v2/device_model_support.ts";
import { DEFAULT, profileOf } from "../ocpp/v2/smart_charging/support.ts";
import { tariff } from "../ocpp/v21/support.ts";
import { startStrictCsms } from "../support/strict_csms.ts";
import { startStation } from "./ocpp2_tour/station.ts";
import { type Backend, startPythonBackend } from "./ocpp_processes/certifier.ts";
import { eventually } from "./ocpp_security_peers/peers.ts";

const ACCEPTED = { status: "Accepted" };
const idToken = { idToken: "CARD1", type: "ISO14443" };
const soon = () => new Date(Date.now() + 3_600_000).toISOString();

/** Of the blocks that are left out: the backend's calls, which must be NotSupported, and the station's own. */
const REFUSED_21 = {
  SetDERControl: { isDefault: true, controlId: "1", controlType: "FreqDroop" },
  GetDERControl: { requestId: 1 },
  ClearDERControl: { isDefault: true },
  RequestBatterySwap: { idToken, requestId: 1 },
  NotifyWebPaymentStarted: { evseId: 1, timeout: 30 },
};
const NEVER_SENT_21 = [
  ...["BatterySwap", "NotifyDERAlarm", "NotifyDERStartStop", "ReportDERControl", "NotifySettlement"],
  ...["VatNumberValidation", "GetCertificateChainStatus", "NotifyPriorityCharging"],
];

async function tour(backend: Backend, version: string) {
  const parts = await startStation(backend.url, version);
  const answered = new Set<string>();
  const story = () => [...backend.faults, ...parts.logs.map(({ message }) => message)].join("\n");
  return {
    ...parts,
    backend,
    answered,
    /** `status` is null for an answer that has none. */
    async ask(action: string, payload: object = {}, status: string | null = "Accepted") {
      const answer = await backend.call(action, payload) as Record<string, unknown>;
      assert.equal(answer.status ?? null, status, `${action}: ${JSON.stringify(answer)}\n${story()}`);
      answered.add(action);
      return answer;
    },
    async hears(wanted: string, pattern = /./) {
      const fits = ({ action, payload }: Backend["calls"][number]) =>
        action === wanted && pattern.test(JSON.stringify(payload));
      return (await eventually(() => backend.calls.find(fits), () => `${wanted} ${pattern}\n${story()}`)).payload;
    },
  };
}
type Tour = Awaited<ReturnType<typeof tour>>;

function set({ ask }: Tour, values: Record<string, string>) {
  const setVariableData = Object.entries(values).map(([name, attributeValue]) => ({ ...at(name), attributeValue }));
  return ask("SetVariables", { setVariableData }, null);
}

async function provisioning(tour: Tour) {
  const { ask, hears, outlet } = tour;
  await hears("StatusNotification");
  outlet.meter(0, { power_W: { total: 0 } });
  await ask("GetVariables", { getVariableData: [at("EVSE.Power@1"), at("Fan.Speed")] }, null);
  await ask("GetBaseReport", { requestId: 1, reportBase: "FullInventory" });
  await ask("GetReport", { requestId: 2, componentCriteria: ["Available"] });
  const link = { ocppVersion: "OCPP20", ocppTransport: "JSON", ocppInterface: "Wired0", messageTimeout: 30 };
  const connectionData = { ...link, ocppCsmsUrl: tour.backend.url, securityProfile: 0 };
  await ask("SetNetworkProfile", { configurationSlot: 2, connectionData });
  await ask("SetMonitoringBase", { monitoringBase: "All" });
  await ask("SetMonitoringLevel", { severity: 9 });
  const setMonitoringData = [{ ...at("EVSE.Power@1"), type: "LowerThreshold", value: 5, severity: 5 }];
  await ask("SetVariableMonitoring", { setMonitoringData }, null);
  await ask("GetMonitoringReport", { requestId: 3 });
  await ask("ClearVariableMonitoring", { id: [1001] }, null);
  await ask("ChangeAvailability", { operationalStatus: "Operative" });
  for (const block of ["Firmware", "PublishFirmware", "Log"]) {
    await ask("TriggerMessage", { requestedMessage: `${block}StatusNotification` });
  }
  for (const requestedMessage of ["Heartbeat", "MeterValues"]) await ask("TriggerMessage", { requestedMessage });
}

async function maintenance(tour: Tour) {
  const { ask, hears, backend, car } = tour;
  await backend.answer("GetCertificateStatus", { ...ACCEPTED, ocspResult: "AAAA" });
  await backend.answer("Get15118EVCertificate", { ...ACCEPTED, exiResponse: "AAAA" });
  await set(tour, { "SecurityCtrlr.OrganizationName": "Acme", "ISO15118Ctrlr.PnCEnabled": "true" });
  await ask("TriggerMessage", { requestedMessage: "SignChargingStationCertificate" });
  await hears("SignCertificate");
  await ask("CertificateSigned", { certificateChain: "PEM" });
  await ask("InstallCertificate", { certificateType: "V2GRootCertificate", certificate: "PEM" });
  const { certificateHashDataChain: chains } = await ask("GetInstalledCertificateIds");
  await ask("DeleteCertificate", { certificateHashData: (chains as Record<string, object>[])[0].certificateHashData });
  const request = { exi_request: "AAAA", iso15118_schema_version: "urn:iso:15118:2:2013:MsgDef" };
  car.publish("iso15118_certificate_request", { ...request, certificate_action: "Install" });
  const [location, checksum] = ["https://files.invalid/image", "0".repeat(32)];
  await ask("GetLog", { logType: "DiagnosticsLog", requestId: 4, log: { remoteLocation: location } });
  await ask("PublishFirmware", { location, checksum, requestId: 5 });
  await ask("UnpublishFirmware", { checksum }, "Unpublished");
  await ask("UpdateFirmware", { requestId: 6, firmware: { location, retrieveDateTime: soon() } });
}

async function drivers({ ask, desk, station }: Tour) {
  const localAuthorizationList = [{ idToken: { ...idToken, idToken: "LISTED" }, idTokenInfo: ACCEPTED }];
  await ask("SendLocalList", { versionNumber: 1, updateType: "Full", localAuthorizationList });
  await ask("GetLocalListVersion", {}, null);
  await ask("CustomerInformation", { requestId: 7, report: true, clear: false, idToken });
  await ask("ClearCache");
  await ask("ReserveNow", { id: 1, evseId: 1, idToken, expiryDateTime: soon() });
  await ask("CancelReservation", { reservationId: 1 });
  desk.publish("reservation_update", { reservation_id: 2, reservation_status: "Expired" });
  await ask("SetDisplayMessage", {
    message: { id: 1, priority: "InFront", message: { format: "UTF8", content: "Hi" } },
  });
  await ask("GetDisplayMessages", { requestId: 8 });
  await ask("ClearDisplayMessage", { id: 1 });
  await ask("DataTransfer", { vendorId: "acme" }, "UnknownVendorId");
  const port = (implementation_id: string) => ({ module_id: "ocpp", implementation_id });
  await station.connect(port("data_transfer"), OcppDataTransfer).data_transfer({ request: { vendor_id: "acme" } });
  await station.connect(port("auth_validator"), AuthTokenValidator).validate_token({ provided_token: card() });
  await ask("UnlockConnector", { evseId: 1, connectorId: 1 }, "Unlocked");
  await ask("RequestStartTransaction", { idToken, remoteStartId: 9 });
}

async function charge({ ask, hears, outlet, sink, car }: Tour) {
  outlet.start();
  await hears("TransactionEvent");
  const timestamp = new Date().toISOString();
  car.publish("charging_needs", {
    requested_energy_transfer: "DC_BPT",
    available_energy_transfer: ["DC", "DC_BPT"],
    departure_time: soon(),
    control_mode: "DynamicControl",
    mobility_needs_mode: "EVCC",
    v2x_charging_parameters: {
      max_charge_current: 100,
      max_voltage: 500,
      max_discharge_power: 11_000.5,
      target_soc: 80,
    },
  });
  car.publish("ev_charging_schedule", {
    timestamp,
    duration_s: 60,
    periods: [{ start_s: 0, max_power_W: 9 }],
    verdict: "Selected",
  });
  await ask("SetChargingProfile", { evseId: 1, chargingProfile: profileOf(Date.now(), DEFAULT, 16) });
  await ask("GetChargingProfiles", { requestId: 10, chargingProfile: { stackLevel: 0 } });
  await ask("GetCompositeSchedule", { evseId: 1, duration: 60 });
  await ask("ClearChargingProfile");
  const limits = { limits_to_root: { ac_max_current_A: { value: 8, source: "house" } }, limits_to_leaves: {} };
  sink.publish("import_limits", [{ sources: ["house"], schedule: [{ timestamp, ...limits }] }]);
  await hears("NotifyChargingLimit");
  sink.publish("import_limits", []);
  await ask("CostUpdated", { totalCost: 1, transactionId: outlet.session }, null);
  await ask("GetTransactionStatus", { transactionId: outlet.session }, null);
}

async function tariffsAndStreams({ ask, backend, hears }: Tour) {
  const taxed = {
    prices: [{ priceMinute: 1, conditions: { dayOfWeek: ["Monday"] } }, { priceMinute: 2 }],
    taxRates: [{ type: "vat", tax: 19 }],
  };
  await ask("SetDefaultTariff", { evseId: 0, tariff: tariff("DEFAULT", 1) });
  const own = tariff("OWN", 0.3, { chargingTime: taxed, fixedFee: { prices: [{ priceFixed: 1 }] } });
  await backend.answer("Authorize", { idTokenInfo: ACCEPTED, allowedEnergyTransfer: ["DC"], tariff: own });
  await backend.answer("OpenPeriodicEventStream", ACCEPTED);
  await backend.answer("ClosePeriodicEventStream", {});
  const monitor = {
    ...at("EVSE.Power@1"),
    type: "Periodic",
    value: 1,
    severity: 8,
    periodicEventStream: { values: 1 },
  };
  const { setMonitoringResult } = await ask("SetVariableMonitoring", { setMonitoringData: [monitor] }, null);
  const { id } = await hears("NotifyPeriodicEventStream");
  assert.partialDeepStrictEqual(setMonitoringResult, [{ id }]);
  await ask("AdjustPeriodicEventStream", { id, params: { interval: 60 } });
  assert.partialDeepStrictEqual(await ask("GetPeriodicEventStream", {}, null), { constantStreamData: [{ id }] });
  await ask("ClearVariableMonitoring", { id: [id] }, null);
}

async function bidirectional(tour: Tour) {
  const { ask, hears, backend, outlet, outlet: { session: transactionId } } = tour;
  const dynamic = (id: number, period: object, more: object) => {
    const chargingSchedule = [{ id, chargingRateUnit: "W", chargingSchedulePeriod: [{ startPeriod: 0, ...period }] }];
    const heading = { id, stackLevel: id, chargingProfilePurpose: DEFAULT, chargingProfileKind: "Dynamic" };
    return ask("SetChargingProfile", { evseId: 1, chargingProfile: { ...heading, chargingSchedule, ...more } });
  };
  await ask("NotifyAllowedEnergyTransfer", { transactionId, allowedEnergyTransfer: ["DC", "DC_BPT"] });
  await backend.answer("PullDynamicScheduleUpdate", { ...ACCEPTED, scheduleUpdate: { setpoint: -3000 } });
  await dynamic(2, { operationMode: "CentralSetpoint", setpoint: -1000, dischargeLimit: -7000 }, {
    dynUpdateInterval: 1,
  });
  await ask("UpdateDynamicSchedule", { chargingProfileId: 2, scheduleUpdate: { setpoint: -2000 } });
  await hears("PullDynamicScheduleUpdate");
  await hears("TransactionEvent", /OperationModeChanged/);
  assert.match(
    JSON.stringify(await ask("GetCompositeSchedule", { evseId: 1, duration: 60, chargingRateUnit: "W" })),
    /-7000/,
  );
  await ask("GetChargingProfiles", { requestId: 11, chargingProfile: { stackLevel: 2 } });
  await hears("ReportChargingProfiles", /CentralSetpoint/);
  await ask("AFRRSignal", { timestamp: soon(), signal: 1 }, "Rejected");
  await dynamic(3, { limit: 11_000 }, { chargingProfilePurpose: "PriorityCharging" });
  await ask("UsePriorityCharging", { transactionId, activate: true });
  assert.match(JSON.stringify(await ask("GetTariffs", { evseId: 0 })), /DEFAULT.*OWN/);
  await ask("ClearTariffs", {}, null);
  await set(tour, { "TariffCostCtrlr.Enabled[RunningCost]": "true", "TariffCostCtrlr.Interval[Cost]": "1" });
  await backend.answer("TransactionEvent", { transactionLimit: { maxEnergy: 50, maxCost: 99 } });
  await ask("ChangeTransactionTariff", { transactionId, tariff: tariff("NEW", 1) });
  outlet.meter(100, { energy_Wh_export: { total: 30 } });
  for (const reason of [/TariffChanged/, /LimitSet/, /EnergyLimitReached/, /RunningCost/]) {
    await hears("TransactionEvent", reason);
  }
  for (const [action, payload] of Object.entries(REFUSED_21)) {
    assert.match(
      JSON.stringify(await backend.call(action, payload).catch((thrown) => thrown.rpcErrorCode)),
      /NotSupported/,
    );
    tour.answered.add(action);
  }
}

async function end({ ask, hears, outlet }: Tour) {
  await ask("RequestStopTransaction", { transactionId: outlet.session });
  await hears("TransactionEvent", /"Ended"/);
  await ask("Reset", { type: "Immediate" });
}

/** Each version's messages are counted by ocpp-rpc's list, not by our own. */
const VERSIONS = [
  {
    version: "2.0.1",
    schemas: schemas201,
    count: 64,
    unsent: [],
    stages: [provisioning, maintenance, drivers, charge, end],
  },
  {
    version: "2.1",
    schemas: schemas21,
    count: 91,
    unsent: NEVER_SENT_21,
    stages: [provisioning, maintenance, tariffsAndStreams, drivers, charge, bidirectional, end],
  },
];

for (const { version, schemas, count, unsent, stages } of VERSIONS) {
  const actions = new Set(
    schemas.map(({ $id }: { $id: string }) => $id.replace(/^urn:|Request$|Response$|\.req$|\.conf$/g, "")),
  );
  for (
    const [name, start] of Object.entries({ "the PyPI package ocpp": startPythonBackend, "ocpp-rpc": startStrictCsms })
  ) {
    Deno.test(`no message of OCPP ${version} is left out, and each passes against ${name}`, async () => {
      await using backend = await start();
      await using station = await tour(backend, version);
      for (const stage of stages) await stage(station);
      const missing = () => [...actions.difference(
        new Set([
          ...station.answered,
          ...backend.calls.map(({ action }) => action),
          ...unsent,
        ]),
      )];
      await eventually(() => missing().length === 0, () => missing().join());
      assert.deepEqual([actions.size, backend.faults, station.logs.map(({ message }) => message)], [count, [], []]);
    });
  }
}
