import type * as V16 from "typed-ocpp/dist/ocpp16/types.js";
import type { Exchange } from "../core/dialect.ts";
import type { Activity, OutletStatus } from "../core/outlet_status.ts";

type Request = V16.StatusNotificationRequest;

const MAX_INFO_CHARACTERS = 50;

const ACTIVITIES: Readonly<Record<Activity, Request["status"]>> = {
  idle: "Available",
  preparing: "Preparing",
  charging: "Charging",
  paused_by_ev: "SuspendedEV",
  paused_by_evse: "SuspendedEVSE",
  finishing: "Finishing",
};

/** By the name of the error that made the outlet inoperative. The first that fits counts. */
const ERROR_CODES: readonly (readonly [RegExp, Request["errorCode"]])[] = [
  [/ConnectorLock/, "ConnectorLockFailure"],
  [/GroundFailure|ac_rcd\/(AC|DC)\b/, "GroundFailure"],
  [/HighTemperature|OverTemp/, "HighTemperature"],
  [/OverCurrent/, "OverCurrentFailure"],
  [/OverVoltage/, "OverVoltage"],
  [/UnderVoltage/, "UnderVoltage"],
  [/ContactorFault/, "PowerSwitchFailure"],
  [/powermeter/i, "PowerMeterFailure"],
  [/evse_manager\/Internal|ModuleFailed/, "InternalError"],
];

export function status(connectorId: number, outlet: OutletStatus, timestamp: string): Exchange<true> {
  const { fault } = outlet;
  const errorCode = fault === undefined ? "NoError" : ERROR_CODES.find(([name]) => name.test(fault))?.[1];
  const payload: Request = {
    connectorId,
    status: statusOf(outlet),
    errorCode: errorCode ?? "OtherError",
    info: fault?.slice(0, MAX_INFO_CHARACTERS).toWellFormed(),
    timestamp,
  };
  return { action: "StatusNotification", payload, read: () => true };
}

function statusOf({ fault, enabled, inTransaction, reserved, activity }: OutletStatus): Request["status"] {
  if (fault !== undefined) return "Faulted";
  if (enabled === false && !inTransaction) return "Unavailable";
  return reserved && activity === "idle" ? "Reserved" : ACTIVITIES[activity];
}
