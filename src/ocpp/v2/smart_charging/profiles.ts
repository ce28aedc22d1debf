/** Charging profiles in the words of OCPP 2.0.1. */

import type * as V2 from "typed-ocpp/dist/ocpp20/types.js";
import type { Period, Profile, Purpose, Schedule } from "../../core/smart_charging/profile.ts";
import type { Refusal } from "../../core/smart_charging/rules.ts";
import { parseTime, timestampOf } from "../../core/timestamps.ts";

export const PURPOSES = {
  ChargingStationExternalConstraints: "ExternalConstraints",
  ChargingStationMaxProfile: "StationMax",
  TxDefaultProfile: "TxDefault",
  TxProfile: "Tx",
} as const satisfies Record<V2.ChargingProfilePurposeEnumType, Purpose>;

/** What only this version has against a profile. The rest is for `SmartCharging` to find. */
export function objectionTo(wire: V2.ChargingProfileType): Refusal | undefined {
  const { chargingProfilePurpose: purpose, chargingProfileKind: kind, chargingSchedule: schedules } = wire;
  if (purpose === "ChargingStationExternalConstraints") {
    return { code: "InvalidProfile", why: "external constraints are not the backend's to set" }; // K01.FR.22
  }
  if (kind === "Relative" && schedules.some(({ startSchedule }) => startSchedule !== undefined)) {
    return { code: "InvalidSchedule", why: "a relative schedule has no start" }; // K01.FR.41
  }
  if (
    schedules.some((schedule) => schedule.chargingSchedulePeriod.some(({ phaseToUse }) => phaseToUse !== undefined))
  ) {
    return { code: "InvalidSchedule", why: "no outlet can choose its phase" }; // K01.FR.20
  }
}

export function readProfile(wire: V2.ChargingProfileType, outlet: number): Profile {
  return {
    id: wire.id,
    outlet,
    purpose: PURPOSES[wire.chargingProfilePurpose],
    stackLevel: wire.stackLevel,
    kind: wire.chargingProfileKind,
    recurrence: wire.recurrencyKind,
    validFromMs: parseTime(wire.validFrom),
    validToMs: parseTime(wire.validTo),
    transactionId: wire.transactionId,
    source: "CSO",
    schedules: wire.chargingSchedule.map((schedule) => ({
      id: schedule.id,
      unit: schedule.chargingRateUnit,
      startMs: parseTime(schedule.startSchedule),
      durationS: schedule.duration,
      minRate: schedule.minChargingRate,
      salesTariff: schedule.salesTariff,
      periods: schedule.chargingSchedulePeriod.map(({ startPeriod, limit, numberPhases }) => (
        { startS: startPeriod, limit, phases: numberPhases }
      )),
    })),
  };
}

export function writeProfile(profile: Profile): V2.ChargingProfileType {
  const names = Object.keys(PURPOSES) as V2.ChargingProfilePurposeEnumType[];
  return {
    id: profile.id,
    stackLevel: profile.stackLevel,
    chargingProfilePurpose: names.find((name) => PURPOSES[name] === profile.purpose)!,
    chargingProfileKind: profile.kind as V2.ChargingProfileKindEnumType,
    recurrencyKind: profile.recurrence,
    validFrom: timestampOf(profile.validFromMs),
    validTo: timestampOf(profile.validToMs),
    transactionId: profile.transactionId,
    chargingSchedule: profile.schedules.map(writeSchedule),
  };
}

/** One without an id has that of the only SA schedule that a car is ever offered. */
export function writeSchedule(schedule: Schedule): V2.ChargingScheduleType {
  return {
    id: schedule.id ?? 1,
    startSchedule: timestampOf(schedule.startMs),
    duration: schedule.durationS,
    chargingRateUnit: schedule.unit,
    minChargingRate: schedule.minRate,
    salesTariff: schedule.salesTariff,
    chargingSchedulePeriod: schedule.periods.map(writePeriod),
  };
}

export function writePeriod({ startS, limit = 0, phases }: Period): V2.ChargingSchedulePeriodType {
  return { startPeriod: startS, limit, numberPhases: phases };
}
