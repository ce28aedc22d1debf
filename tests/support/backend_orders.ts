/** What an operator's backend tells a station over the years. Whatever has an id gets a new one each day. */

import type { OcppVersion } from "../../src/cli/station/refit.ts";

type Order = readonly [action: string, payload: object];

const LISTED_CARDS = 20;

export function firstOrders(ocpp: OcppVersion): Order[] {
  if (ocpp === "1.6") return [["ChangeConfiguration", { key: "ClockAlignedDataInterval", value: "900" }]];
  const interval = { component: { name: "AlignedDataCtrlr" }, variable: { name: "Interval" }, attributeValue: "900" };
  return [["SetVariables", { setVariableData: [interval] }]];
}

export function dailyOrders(ocpp: OcppVersion, day: number, nowMs: number, dayMs: number): Order[] {
  const inMs = (delayMs: number) => new Date(nowMs + delayMs).toISOString();
  const cards = Array.from({ length: LISTED_CARDS }, (_, index) => `LISTED-${day}-${index}`);
  const profile = {
    stackLevel: day % 3,
    chargingProfilePurpose: "TxDefaultProfile",
    chargingProfileKind: "Relative",
    validTo: inMs(2 * dayMs),
  };
  const schedule = { chargingRateUnit: "A", chargingSchedulePeriod: [{ startPeriod: 0, limit: 16 + day % 50 }] };
  const nowAndThen = (order: Order) => day % 60 === 3 ? [order] : [];
  if (ocpp === "1.6") {
    const csChargingProfiles = { ...profile, chargingProfileId: day, chargingSchedule: schedule };
    const localAuthorizationList = cards.map((idTag) => ({ idTag, idTagInfo: { status: "Accepted" } }));
    return [
      ["SetChargingProfile", { connectorId: 0, csChargingProfiles }],
      ["SendLocalList", { listVersion: day, updateType: "Full", localAuthorizationList }],
      ["ReserveNow", { reservationId: day, connectorId: 1, idTag: cards[0], expiryDate: inMs(20_000) }],
      ["ChangeConfiguration", { key: "ConnectionTimeOut", value: String(60 + day % 30) }],
      ["TriggerMessage", { requestedMessage: "StatusNotification" }],
      ...nowAndThen(["GetDiagnostics", { location: "https://backend.example/logs", startTime: inMs(-dayMs) }]),
    ];
  }
  const idToken = (idToken: string) => ({ idToken, type: "ISO14443" });
  const localAuthorizationList = cards.map((card) => ({ idToken: idToken(card), idTokenInfo: { status: "Accepted" } }));
  const message = { id: day, priority: "NormalCycle", endDateTime: inMs(dayMs / 2) };
  const power = { component: { name: "EVSE", evse: { id: 1 } }, variable: { name: "Power" } };
  const tariff = { tariffId: `DAY-${day}`, currency: "EUR", energy: { prices: [{ priceKwh: 0.3 + day / 1000 }] } };
  return [
    ["SetChargingProfile", {
      evseId: 0,
      chargingProfile: { ...profile, id: day, chargingSchedule: [{ ...schedule, id: day }] },
    }],
    ["SendLocalList", { versionNumber: day, updateType: "Full", localAuthorizationList }],
    ["ReserveNow", { id: day, evseId: 1, idToken: idToken(cards[0]), expiryDateTime: inMs(20_000) }],
    ["SetDisplayMessage", { message: { ...message, message: { format: "UTF8", content: `Day ${day}` } } }],
    ["SetVariableMonitoring", { setMonitoringData: [{ ...power, type: "UpperThreshold", value: 5000, severity: 5 }] }],
    ["TriggerMessage", { requestedMessage: "Heartbeat" }],
    ...ocpp === "2.1" ? [["SetDefaultTariff", { evseId: 0, tariff }] as const] : [],
    ...nowAndThen(["GetLog", {
      logType: "DiagnosticsLog",
      requestId: day,
      log: { remoteLocation: "https://backend.example/logs", oldestTimestamp: inMs(-dayMs) },
    }]),
  ];
}
