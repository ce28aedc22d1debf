/** What makes a profile unacceptable, whatever else is installed. */

import { type Period, type Profile, type Purpose, type RateUnit, type Schedule, STATION } from "./profile.ts";

/** Far above any charger, and far below where sums and conversions stop being exact. */
const MAX_RATE = 1e12;

/** What the station has told the backend that it takes. */
export interface Capacity {
  readonly purposes: readonly Purpose[];
  readonly units: readonly RateUnit[];
  readonly maxStackLevel: number;
  readonly maxPeriods: number;
  readonly maxProfiles: number;
}

/** Why something is turned down: a code for a backend that takes one, and words for the log. */
export interface Refusal {
  readonly code:
    | "DuplicateProfile"
    | "InvalidOperationMode"
    | "InvalidProfile"
    | "InvalidSchedule"
    | "InvalidStackLevel"
    | "MissingParam"
    | "NotEnabled"
    | "NoFreqWattCurve"
    | "PhaseConflict"
    | "TooManyElements"
    | "TxNotFound"
    | "UnknownEvse"
    | "UnsupportedParam"
    | "UnsupportedPurpose"
    | "UnsupportedRateUnit";
  readonly why: string;
}

export type Rule = readonly [broken: boolean, code: Refusal["code"], why: string];

/** The first rule that `profile` breaks. */
export function flawIn(profile: Profile, capacity: Capacity): Refusal | undefined {
  return firstBroken([
    ...profileRules(profile, capacity),
    ...profile.schedules.flatMap((schedule) => scheduleRules(schedule, profile, capacity)),
  ]);
}

export function firstBroken(rules: readonly Rule[]): Refusal | undefined {
  const rule = rules.find(([broken]) => broken);
  return rule && { code: rule[1], why: rule[2] };
}

function profileRules(profile: Profile, { purposes, maxStackLevel }: Capacity): Rule[] {
  const { purpose, outlet, kind, stackLevel, validFromMs = -Infinity, validToMs = Infinity } = profile;
  const forTransactions = purpose === "Tx" || purpose === "TxDefault" || purpose === "Priority";
  return [
    [!purposes.includes(purpose), "UnsupportedParam", "its purpose is not among the supported ones"],
    [stackLevel < 0 || stackLevel > maxStackLevel, "InvalidStackLevel", `its level is not from 0 to ${maxStackLevel}`],
    [purpose === "StationMax" && outlet !== STATION, "InvalidProfile", "the station's maximum is not for one outlet"],
    [purpose === "Tx" && outlet === STATION, "InvalidProfile", "a transaction's profile must name its outlet"],
    [kind === "Relative" && !forTransactions, "InvalidProfile", "only a profile for transactions can be relative"],
    [kind === "Recurring" && !profile.recurrence, "InvalidProfile", "it does not say how often it recurs"],
    [!(validFromMs < validToMs), "InvalidProfile", "its validity ends before it begins"],
    [profile.schedules.length === 0, "InvalidProfile", "it has no schedule"],
  ];
}

function isWithinLimits({ setpoint = 0, limit = MAX_RATE, dischargeLimit = MAX_RATE }: Period): boolean {
  return setpoint >= -dischargeLimit && setpoint <= limit;
}

function scheduleRules(schedule: Schedule, { kind }: Profile, { units, maxPeriods }: Capacity): Rule[] {
  const { unit, startMs, durationS = 0, minRate = 0, periods } = schedule;
  const isRate = (rate: number): boolean => rate >= 0 && rate <= MAX_RATE;
  const inOrder = periods.every(({ startS }, index) => index === 0 || startS > periods[index - 1].startS);
  return [
    [!units.includes(unit), "UnsupportedRateUnit", `limits in ${unit} are not allowed`],
    [periods.length > maxPeriods, "TooManyElements", `it has more than ${maxPeriods} periods`],
    [kind !== "Relative" && !Number.isFinite(startMs), "InvalidSchedule", "its schedule has no start"],
    [durationS < 0, "InvalidSchedule", "its duration is negative"],
    [periods[0]?.startS !== 0, "InvalidSchedule", "it has no first period that starts at 0"],
    [!inOrder, "InvalidSchedule", "its periods do not start one after another"],
    [!periods.every(({ limit = 0 }) => isRate(limit)), "InvalidSchedule", "a limit is negative or absurd"],
    [!periods.every(({ dischargeLimit = 0 }) => isRate(dischargeLimit)), "InvalidSchedule", "a limit is absurd"],
    [!periods.every(isWithinLimits), "InvalidSchedule", "a setpoint lies outside its limits"],
    [!isRate(minRate), "InvalidSchedule", "its minimum rate is negative or absurd"],
    [periods.some(({ phases = 1 }) => phases < 1 || phases > 3), "InvalidSchedule", "a period has not 1 to 3 phases"],
  ];
}
