/** What the backend leaves at the station. tests/ocpp/released_data_test.ts expects each of these values. */

import type { OcppVersion } from "../../src/cli/station/refit.ts";

type Order = readonly [action: string, payload: object];

export interface Particulars {
  readonly firmwareRootPem: string;
  readonly firmwareDueAt: string;
}

const TOMORROW = "2026-01-02T08:00:00Z";
const location = "https://backend.example/firmware.raucb";
const schedule = {
  startSchedule: "2026-01-01T00:00:00Z",
  chargingRateUnit: "A",
  chargingSchedulePeriod: [{ startPeriod: 0, limit: 20 }],
};

export function ordersFor(ocpp: OcppVersion, particulars: Particulars): Order[] {
  if (ocpp === "1.6") return orders16(particulars);
  const tariff = { tariffId: "FLAT", currency: "EUR", energy: { prices: [{ priceKwh: 0.5 }] } };
  return [...orders2(particulars), ...ocpp === "2.1" ? [["SetDefaultTariff", { evseId: 0, tariff }] as const] : []];
}

function orders16({ firmwareRootPem, firmwareDueAt }: Particulars): Order[] {
  const profile = { stackLevel: 0, chargingProfilePurpose: "ChargePointMaxProfile", chargingProfileKind: "Absolute" };
  return [
    ["ChangeConfiguration", { key: "MeterValueSampleInterval", value: "45" }],
    ["ChangeConfiguration", { key: "StopTxnSampledData", value: "Energy.Active.Import.Register" }],
    ["ChangeConfiguration", { key: "CustomIdleFeeAfterStop", value: "true" }],
    ["SendLocalList", {
      listVersion: 7,
      updateType: "Full",
      localAuthorizationList: [{ idTag: "LISTED", idTagInfo: { status: "Accepted" } }],
    }],
    ["SetChargingProfile", {
      connectorId: 0,
      csChargingProfiles: { ...profile, chargingProfileId: 5, chargingSchedule: schedule },
    }],
    ["ReserveNow", { reservationId: 9, connectorId: 3, idTag: "RESERVER", expiryDate: TOMORROW }],
    ["ChangeAvailability", { connectorId: 4, type: "Inoperative" }],
    ["InstallCertificate", { certificateType: "ManufacturerRootCertificate", certificate: firmwareRootPem }],
    ["UpdateFirmware", { location, retrieveDate: firmwareDueAt }],
  ];
}

function orders2({ firmwareRootPem, firmwareDueAt }: Particulars): Order[] {
  const card = (idToken: string): object => ({ idToken, type: "ISO14443" });
  const sampling = (name: string, attributeValue: string): object => ({
    component: { name: "SampledDataCtrlr" },
    variable: { name },
    attributeValue,
  });
  const profile = {
    stackLevel: 0,
    chargingProfilePurpose: "ChargingStationMaxProfile",
    chargingProfileKind: "Absolute",
  };
  const power = { component: { name: "EVSE", evse: { id: 1 } }, variable: { name: "Power" } };
  return [
    ["SetVariables", {
      setVariableData: [
        sampling("TxUpdatedInterval", "45"),
        sampling("TxEndedInterval", "90"),
        sampling("TxEndedMeasurands", "Energy.Active.Import.Register"),
      ],
    }],
    ["SendLocalList", {
      versionNumber: 7,
      updateType: "Full",
      localAuthorizationList: [{ idToken: card("LISTED"), idTokenInfo: { status: "Accepted" } }],
    }],
    ["SetChargingProfile", {
      evseId: 0,
      chargingProfile: { ...profile, id: 5, chargingSchedule: [{ ...schedule, id: 1 }] },
    }],
    ["ReserveNow", { id: 9, evseId: 3, idToken: card("RESERVER"), expiryDateTime: TOMORROW }],
    ["ChangeAvailability", { evse: { id: 4 }, operationalStatus: "Inoperative" }],
    ["SetVariableMonitoring", { setMonitoringData: [{ ...power, type: "UpperThreshold", value: 1000, severity: 2 }] }],
    ["SetDisplayMessage", {
      message: { id: 3, priority: "NormalCycle", message: { format: "UTF8", content: "Grüß Gott" } },
    }],
    ["InstallCertificate", { certificateType: "ManufacturerRootCertificate", certificate: firmwareRootPem }],
    ["UpdateFirmware", { requestId: 11, firmware: { location, retrieveDateTime: firmwareDueAt } }],
  ];
}
