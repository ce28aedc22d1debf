/** What can be wrong with the numbers in a charger's answer. Each function says what is, or nothing. */

import type { Iso2 } from "../../exi/mod.ts";
import { fromRational } from "../iso20.ts";
import { fromPhysical, type PhysicalValue } from "../physical_value.ts";
import type { ChargerLimits } from "./readings.ts";

const UNITS: ReadonlyMap<string, string> = new Map(
  Object.entries({
    V: ["EVSEPresentVoltage", "EVSENominalVoltage", "EVSEMaximumVoltageLimit", "EVSEMinimumVoltageLimit"],
    A: [
      "EVSEPresentCurrent",
      "EVSEMaxCurrent",
      "EVSEMaximumCurrentLimit",
      "EVSEMinimumCurrentLimit",
      "EVSECurrentRegulationTolerance",
      "EVSEPeakCurrentRipple",
    ],
    W: ["EVSEMaximumPowerLimit", "PMax"],
    Wh: ["EVSEEnergyToBeDelivered"],
  }).flatMap(([unit, fields]) => fields.map((field) => [field, unit] as const)),
);

/** DIN 70121 may leave a unit out. */
export function unitProblem(part: object, isNested: boolean): string | undefined {
  for (const field in part) {
    const value = part[field as keyof object] as Partial<PhysicalValue> | undefined;
    if (typeof value !== "object") continue;
    const unit = UNITS.get(field);
    if (unit !== undefined && (value.Unit ?? unit) !== unit) return `${field} is in ${value.Unit}, not ${unit}`;
    const within = unit === undefined && isNested && unitProblem(value, true);
    if (within) return within;
  }
  return undefined;
}

export function scheduleProblem(
  entries: readonly Iso2.PMaxScheduleEntryType[],
  mayBeNegative: boolean,
): string | undefined {
  let previousS = -1;
  for (const [index, { RelativeTimeInterval: interval, PMax }] of entries.entries()) {
    if (interval === undefined) return `entry ${index + 1} has no time`;
    if (index === 0 && interval.start !== 0) return `it says nothing about the first ${interval.start} s`;
    if (interval.start <= previousS) return `entry ${index + 1} does not start after the one before it`;
    if (PMax.Value < 0 && !mayBeNegative) return `entry ${index + 1} has a negative PMax`;
    previousS = interval.start;
  }
  return undefined;
}

type Limits = Partial<
  Record<"EVSEMaxCurrent" | `EVSEMaximum${"Current" | "Power" | "Voltage"}Limit`, { readonly Value: number }>
>;

/** Only SAE J2847/2 gives a negative limit a meaning, and only for current and power. */
export function negativeLimit(limits: Limits, bidirectional: boolean): string | undefined {
  if ((limits.EVSEMaximumVoltageLimit?.Value ?? 0) < 0) return "the voltage limit is negative";
  if (bidirectional) return undefined;
  if (((limits.EVSEMaximumCurrentLimit ?? limits.EVSEMaxCurrent)?.Value ?? 0) < 0) {
    return "the current limit is negative";
  }
  return (limits.EVSEMaximumPowerLimit?.Value ?? 0) < 0 ? "the power limit is negative" : undefined;
}

/** A maximum of zero says that there is nothing to give, whatever the minimum. */
export function crossedLimits(what: string, minimum: PhysicalValue, maximum: PhysicalValue): string | undefined {
  const [least, most] = [Math.abs(fromPhysical(minimum)), Math.abs(fromPhysical(maximum))];
  return most > 0 && least > most ? `the minimum ${what} of ${least} is above the maximum of ${most}` : undefined;
}

/** Limits for discharge come with either sign, and are not judged. */
export function iso20LimitProblem(limits: ChargerLimits, bidirectional: boolean): string | undefined {
  for (const what of ["Voltage", "ChargeCurrent", "ChargePower"] as const) {
    const most = fromRational(limits[`EVSEMaximum${what}`]) ?? 0;
    const least = fromRational(limits[`EVSEMinimum${what}`]) ?? 0;
    if (most < 0) return `EVSEMaximum${what} is negative`;
    if (most > 0 && least > most) return `EVSEMinimum${what} of ${least} is above the maximum of ${most}`;
  }
  const asksToGive = (limits.EVSETargetActivePower?.Value ?? 0) < 0;
  return asksToGive && !bidirectional ? "the target power is negative, in a service for charging alone" : undefined;
}
