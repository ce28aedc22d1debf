/** What a monitor is, and when it has something to tell. */

import type * as V2 from "typed-ocpp/dist/ocpp20/types.js";
import type * as V21 from "typed-ocpp/dist/ocpp21/types.js";
import { DAY_MS, DAY_S } from "../../../runtime/durations.ts";
import { type Characteristics, isNumeric } from "./characteristics.ts";
import { Severity } from "./keys.ts";
import type { Address } from "./names.ts";

const MAX_PERIOD_S = 366 * DAY_S;

export type Setting = Pick<V2.VariableMonitoringType, "type" | "value" | "severity" | "transaction">;

export interface Monitor extends Setting, Address {
  readonly id: number;
  readonly origin: Exclude<V2.EventNotificationEnumType, "HardWiredNotification">;
  /** From 2.1 on: its values are to go out in batches, after so many seconds or values. */
  readonly stream?: V21.PeriodicEventStreamParamsType;
}

export interface Objection {
  readonly status: "Rejected" | "UnsupportedMonitorType";
  readonly why: string;
}

export const KINDS = {
  UpperThreshold: "ThresholdMonitoring",
  LowerThreshold: "ThresholdMonitoring",
  Delta: "DeltaMonitoring",
  Periodic: "PeriodicMonitoring",
  PeriodicClockAligned: "PeriodicMonitoring",
} as const;

/** Why a variable cannot have such a monitor, if it cannot. */
export function objectionTo(
  { type, value, severity }: Setting,
  characteristics: Characteristics,
  secret: boolean,
): Objection | undefined {
  const { supportsMonitoring, minLimit = -Infinity, maxLimit = Infinity } = characteristics;
  const unless = (holds: boolean, why: string): Objection | undefined =>
    holds ? undefined : { status: "Rejected", why };
  if (!supportsMonitoring) return { status: "UnsupportedMonitorType", why: "the variable does not support monitoring" };
  if (!Severity.safeParse(severity).success) return unless(false, "a severity is from 0 to 9");
  switch (KINDS[type]) {
    case "DeltaMonitoring":
      return unless(value >= 0, "a delta cannot be negative"); // N04.FR.14
    case "PeriodicMonitoring":
      return unless(value >= 1 && value <= MAX_PERIOD_S, `a period is from 1 to ${MAX_PERIOD_S} s`);
    case "ThresholdMonitoring":
      // A few thresholds would give a secret number away.
      return isNumeric(characteristics) && !secret
        ? unless(value >= minLimit && value <= maxLimit, "the threshold is outside the variable's limits")
        : { status: "UnsupportedMonitorType", why: "a threshold needs a number that can be read" };
    default:
      return { status: "UnsupportedMonitorType", why: "no variable has a target to compare with" };
  }
}

export function isBeyond({ type, value }: Setting, actual: number): boolean {
  return type === "UpperThreshold" ? actual > value : actual < value;
}

/** N07.FR.18, N07.FR.19: a number must have moved by the delta, and anything else only has to differ. */
export function hasMoved({ value }: Setting, numeric: boolean, before: string | undefined, now: string): boolean {
  if (!numeric || before === undefined) return now !== before;
  const distance = Math.abs(Number(now) - Number(before));
  return distance > 0 && distance >= value;
}

/** The first instant after `wallMs` that is a whole number of periods past midnight UTC. */
export function nextAligned({ value }: Setting, wallMs: number): number {
  const periodMs = Math.round(value * 1000);
  const midnight = periodMs > DAY_MS ? 0 : wallMs - wallMs % DAY_MS;
  const next = midnight + (Math.floor((wallMs - midnight) / periodMs) + 1) * periodMs;
  return periodMs > DAY_MS ? next : Math.min(next, midnight + DAY_MS);
}
