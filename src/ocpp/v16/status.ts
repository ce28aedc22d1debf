import type * as V16 from "typed-ocpp/dist/ocpp16/types.js";
import { type Exchange, exchangeOf } from "../core/dialect.ts";
import type { Activity, OutletStatus, Problem } from "../core/outlets/outlet_status.ts";

type Request = V16.StatusNotificationRequest;

const MAX_INFO_CHARACTERS = 50;
const MAX_VENDOR_ID_CHARACTERS = 255;

export const ACTIVITIES: Readonly<Record<Activity, Request["status"]>> = {
  idle: "Available",
  preparing: "Preparing",
  charging: "Charging",
  paused_by_ev: "SuspendedEV",
  paused_by_evse: "SuspendedEVSE",
  finishing: "Finishing",
};

/** By the name of the error. The first that fits counts. */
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

/** The Minimum Required Error Codes are told under this vendor's id, as CX001 and so on. */
const MREC_VENDOR_ID = "https://chargex.inl.gov";

export function status(connectorId: number, outlet: OutletStatus, timestamp: string): Exchange<true> {
  const error = outlet.problem === undefined ? { errorCode: "NoError" } as const : errorOf(outlet.problem);
  const payload: Request = { connectorId, status: statusOf(outlet), ...error, timestamp };
  return exchangeOf({ action: "StatusNotification", payload });
}

/** The backend has judged a token otherwise than the local list does. */
export function listConflict(station: OutletStatus, timestamp: string): Exchange<true> {
  const usual = status(0, { ...station, problem: undefined }, timestamp);
  return { ...usual, payload: { ...usual.payload, errorCode: "LocalListConflict" } };
}

function errorOf(
  { type, subType, message, vendorId }: Problem,
): Pick<Request, "errorCode" | "info" | "vendorId" | "vendorErrorCode"> {
  const name = subType ? `${type}/${subType}` : type;
  const mrec = /\bMREC(\d+)/.exec(name)?.[1];
  return {
    errorCode: ERROR_CODES.find(([pattern]) => pattern.test(name))?.[1] ?? "OtherError",
    info: clip(message, MAX_INFO_CHARACTERS),
    vendorId: mrec === undefined ? clip(vendorId, MAX_VENDOR_ID_CHARACTERS) : MREC_VENDOR_ID,
    vendorErrorCode: mrec === undefined ? clip(name, MAX_INFO_CHARACTERS) : `CX${mrec.padStart(3, "0")}`,
  };
}

function clip(text: string | undefined, maxCharacters: number): string | undefined {
  return text?.slice(0, maxCharacters).toWellFormed() || undefined;
}

function statusOf({ faulted, enabled, withdrawn, inTransaction, reserved, activity }: OutletStatus): Request["status"] {
  if (faulted) return "Faulted";
  if ((enabled === false && !inTransaction) || (withdrawn && activity === "idle")) return "Unavailable";
  return reserved && activity === "idle" ? "Reserved" : ACTIVITIES[activity];
}
