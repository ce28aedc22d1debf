/** Charging profiles in the words of OCPP 2.1. */

import type * as V2 from "typed-ocpp/dist/ocpp20/types.js";
import type * as V21 from "typed-ocpp/dist/ocpp21/types.js";
import { PriceSchedule } from "../../../contracts/iso15118_20.ts";
import type { Composite } from "../../core/smart_charging/composite.ts";
import type { Period, Profile, Purpose } from "../../core/smart_charging/profile.ts";
import { firstBroken, type Refusal, type Rule } from "../../core/smart_charging/rules.ts";
import * as v201 from "../../v2/smart_charging/profiles.ts";
import { pricesOf } from "./prices.ts";

export type Wire = V21.ChargingProfileType;
type WirePeriod = V21.ChargingSchedulePeriodType;
type Mode = V21.OperationModeEnumType;

/** What produces locally is for an energy management to tell, so it matches no profile of the backend's. */
export const PURPOSES: Readonly<Record<V21.ChargingProfilePurposeEnumType, Purpose>> = {
  ...v201.PURPOSES,
  PriorityCharging: "Priority",
  LocalGeneration: "ExternalConstraints",
};

/** LocalLoadBalancing is left out: it steers by the site's own meter, which only the energy tree sees. */
export const MODES: readonly Mode[] = [
  "ChargingOnly",
  "CentralSetpoint",
  "CentralFrequency",
  "ExternalSetpoint",
  "ExternalLimits",
  "LocalFrequency",
  "Idle",
];
const CENTRAL: readonly Mode[] = ["CentralSetpoint", "CentralFrequency"];

/** The profile as the backend has set it, if that was in 2.1. */
export function wireOf({ asSet }: Profile): Wire | undefined {
  return asSet as Wire | undefined;
}

export function periodsOf({ chargingSchedule }: Wire): WirePeriod[] {
  return chargingSchedule.flatMap(({ chargingSchedulePeriod }) => chargingSchedulePeriod);
}

/** Nothing is accepted that would then be passed over. */
export function objectionTo(wire: Wire, mayDischarge: boolean): Refusal | undefined {
  const { chargingProfileKind: kind, chargingSchedule: schedules, dynUpdateInterval, maxOfflineDuration = 0 } = wire;
  const purpose = wire.chargingProfilePurpose;
  return v201.objectionTo(wire as V2.ChargingProfileType) ?? firstBroken([
    [purpose === "LocalGeneration", "UnsupportedPurpose", "local generation is not the backend's to set"],
    [kind === "Dynamic" && periodsOf(wire).length > 1, "InvalidSchedule", "a dynamic profile has one period"], // K28.FR.03
    [
      kind !== "Dynamic" && (dynUpdateInterval ?? wire.dynUpdateTime) !== undefined,
      "InvalidProfile",
      "it is not dynamic",
    ],
    [Math.min(dynUpdateInterval ?? 0, maxOfflineDuration) < 0, "InvalidProfile", "a duration is negative"],
    [
      !schedules.every((one) => PriceSchedule.optional().safeParse(pricesOf(one)).success),
      "InvalidSchedule",
      "a price is absurd",
    ],
    ...schedules.flatMap(({ useLocalTime, randomizedDelay, duration, limitAtSoC }): Rule[] => [
      [useLocalTime === true, "InvalidSchedule", "local time is not supported"], // K01.FR.123
      [Boolean(randomizedDelay), "InvalidSchedule", "a randomized delay is not supported"], // K01.FR.124
      [purpose === "PriorityCharging" && duration !== undefined, "InvalidSchedule", "priority has no duration"], // K01.FR.70
      [(limitAtSoC?.limit ?? 0) < 0, "InvalidSchedule", "the limit at a state of charge is negative"],
      [
        limitAtSoC !== undefined && purpose === "ChargingStationMaxProfile",
        "InvalidSchedule",
        "a station has no state of charge",
      ],
    ]),
    ...schedules.flatMap(({ chargingRateUnit, chargingSchedulePeriod }) =>
      chargingSchedulePeriod.flatMap((period) => periodRules(period, chargingRateUnit, PURPOSES[purpose], mayDischarge))
    ),
  ]);
}

function periodRules(period: WirePeriod, unit: string, purpose: Purpose, mayDischarge: boolean): Rule[] {
  const { operationMode: mode = "ChargingOnly", v2xFreqWattCurve: curve = [], limit, setpoint } = period;
  const [plain, local] = [mode === "ChargingOnly", mode === "LocalFrequency"];
  return [
    [!MODES.includes(mode), "InvalidOperationMode", `${mode} is not supported`],
    [!plain && !purpose.startsWith("Tx"), "InvalidOperationMode", `${mode} is only for a transaction`],
    [!plain && mode !== "Idle" && !mayDischarge, "InvalidOperationMode", "V2X is disabled"],
    [Object.keys(period).some((name) => /_L[23]$/.test(name)), "PhaseConflict", "all phases share one value"],
    [Boolean(period.setpointReactive), "UnsupportedParam", "reactive power cannot be set"],
    [period.evseSleep === true, "InvalidSchedule", "an outlet cannot sleep"], // K01.FR.126
    [period.preconditioningRequest === true, "UnsupportedParam", "a car cannot be asked to precondition"],
    [plain && limit === undefined, "InvalidSchedule", "a period has no limit"],
    [CENTRAL.includes(mode) && setpoint === undefined, "InvalidSchedule", `${mode} needs a setpoint`],
    [!CENTRAL.includes(mode) && setpoint !== undefined, "InvalidSchedule", `${mode} takes no setpoint`],
    [
      local && (curve.length < 2 || period.v2xBaseline === undefined),
      "NoFreqWattCurve",
      "it needs a curve and a baseline",
    ], // Q08.FR.02
    [local && unit !== "W", "InvalidSchedule", "a curve is in watts"], // Q08.FR.05
  ];
}

/** A dynamic profile counts from `nowMs`. */
export function readProfile(wire: Wire, outlet: number, nowMs: number): Profile {
  const plain = v201.readProfile(wire as V2.ChargingProfileType, outlet);
  const [purpose, dynamic] = [PURPOSES[wire.chargingProfilePurpose], wire.chargingProfileKind === "Dynamic"];
  const schedules = plain.schedules.map((schedule, index) => ({
    ...schedule,
    prices: pricesOf(wire.chargingSchedule[index]),
    startMs: dynamic ? nowMs : schedule.startMs,
    periods: wire.chargingSchedule[index].chargingSchedulePeriod.map((period) => readPeriod(period, purpose)),
  }));
  return {
    ...plain,
    purpose,
    schedules,
    asSet: dynamic ? { ...wire, dynUpdateTime: new Date(nowMs).toISOString() } : wire,
  };
}

function readPeriod(period: WirePeriod, purpose: Purpose): Period {
  const { startPeriod: startS, limit, numberPhases, operationMode: mode = "ChargingOnly", setpoint } = period;
  const given = { startS, limit, phases: numberPhases || undefined };
  const dischargeLimit = period.dischargeLimit === undefined ? undefined : Math.abs(period.dischargeLimit);
  // The station's maximum bounds whatever mode its outlets are in.
  if (purpose === "StationMax") return { ...given, dischargeLimit };
  if (mode === "Idle") return { ...given, mode, limit: 0, dischargeLimit: 0 };
  return { ...given, mode, setpoint, dischargeLimit: mode === "ChargingOnly" ? 0 : dischargeLimit };
}

export function writeProfile(profile: Profile): object {
  const wire = wireOf(profile);
  return wire ? { ...wire, transactionId: profile.transactionId } : v201.writeProfile(profile);
}

export function writePeriod(period: Composite["periods"][number]): WirePeriod {
  const { mode, setpoint, dischargeLimit } = period.flow ?? {};
  if (mode === "ChargingOnly") return v201.writePeriod(period);
  const flow = { operationMode: mode as Mode | undefined, setpoint, dischargeLimit: dischargeLimit && -dischargeLimit };
  return { ...v201.writePeriod(period), ...flow };
}
