/**
 * Charging profiles in no version's words. They are stored as JSON that earlier releases must read: only add to them.
 */

import type { PriceSchedule } from "../../../contracts/iso15118_20.ts";
import type { PlainTariff } from "../../../contracts/iso15118_extensions.ts";

/** The number that stands for the whole station, where an outlet's is expected. */
export const STATION = 0;

export type Purpose = "StationMax" | "ExternalConstraints" | "TxDefault" | "Tx" | "Priority";
/** Amperes on each phase, or watts on all phases together. */
export type RateUnit = "A" | "W";

/** It holds from `startS` seconds into its schedule until the next one starts. */
export interface Period {
  readonly startS: number;
  /** Only a period of 2.1 can do without. */
  readonly limit?: number;
  readonly phases?: number;
  /** The most that a car may give back, as a positive number. */
  readonly dischargeLimit?: number;
  /** What is to flow, within the limits. It is negative for a discharge. */
  readonly setpoint?: number;
  /** The operation mode, as 2.1 names it. */
  readonly mode?: string;
}

export interface Schedule {
  readonly id?: number;
  readonly unit: RateUnit;
  /** By the backend's clock, like every time in a profile. A relative profile has no use for it. */
  readonly startMs?: number;
  /** Without it, the last period never ends. */
  readonly durationS?: number;
  /** The least that the car can charge with, in `unit`. */
  readonly minRate?: number;
  readonly periods: readonly Period[];
  /** For a car that talks ISO 15118. */
  readonly salesTariff?: PlainTariff;
  /** For one that talks ISO 15118-20. */
  readonly prices?: PriceSchedule;
}

export interface Profile {
  readonly id: number;
  readonly outlet: number;
  readonly purpose: Purpose;
  readonly stackLevel: number;
  /** A relative profile counts from the start of the transaction, and a dynamic one from its last update. */
  readonly kind: "Absolute" | "Recurring" | "Relative" | "Dynamic";
  readonly recurrence?: "Daily" | "Weekly";
  readonly validFromMs?: number;
  readonly validToMs?: number;
  /** The backend's name for the transaction that a Tx profile is meant for. */
  readonly transactionId?: string;
  /** Who has set it, as a limit source of OCPP 2: "CSO" is the backend. */
  readonly source: string;
  /** The first is in force. Any others are alternatives that a car may be offered. */
  readonly schedules: readonly Schedule[];
  /** As the backend has worded it, where that says more than the fields above. */
  readonly asSet?: object;
}

/** A profile matches if it has every value that is given. */
export type ProfileFilter = Partial<Pick<Profile, "id" | "outlet" | "purpose" | "stackLevel" | "source">>;

export function matches(profile: Profile, filter: ProfileFilter): boolean {
  return Object.entries(filter)
    .every(([name, value]) => value === undefined || value === profile[name as keyof ProfileFilter]);
}

/** Whether a profile can never be in force again. */
export function hasExpired({ kind, validToMs = Infinity, schedules }: Profile, nowMs: number): boolean {
  const isOver = ({ startMs = 0, durationS = Infinity }: Schedule): boolean => startMs + durationS * 1000 <= nowMs;
  return validToMs <= nowMs || (kind === "Absolute" && schedules.every(isOver));
}

/** Whether two profiles would claim the same level of the same stack at some time. */
export function clashes(one: Profile, other: Profile): boolean {
  const shared = one.outlet === other.outlet ||
    ((one.purpose === "TxDefault" || one.purpose === "Priority") && [one.outlet, other.outlet].includes(STATION));
  const fromMs = Math.max(one.validFromMs ?? -Infinity, other.validFromMs ?? -Infinity);
  const toMs = Math.min(one.validToMs ?? Infinity, other.validToMs ?? Infinity);
  return shared && one.purpose === other.purpose && one.stackLevel === other.stackLevel &&
    (one.purpose === "Tx" || fromMs < toMs);
}

/** Whether `newer` takes the place of `older`: by its id, or by its purpose and level wherever it applies. */
export function replaces(newer: Profile, older: Profile): boolean {
  const reaches = newer.outlet === older.outlet || (newer.purpose === "TxDefault" && newer.outlet === STATION);
  return newer.id === older.id || (reaches && newer.purpose === older.purpose && newer.stackLevel === older.stackLevel);
}
