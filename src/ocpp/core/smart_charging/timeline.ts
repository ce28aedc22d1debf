/** Which profiles are in force when. Time is in whole seconds since 1970, by the backend's clock. */

import { DAY_S } from "../../../runtime/durations.ts";
import { type Period, type Profile, type Purpose, type RateUnit, STATION } from "./profile.ts";

const CYCLE_S = { Daily: DAY_S, Weekly: 7 * DAY_S };

/** What one profile demands at one time. */
export interface Bound extends Pick<Period, "dischargeLimit" | "setpoint" | "mode"> {
  readonly unit: RateUnit;
  /** It can be Infinity. */
  readonly limit: number;
  readonly phases?: number;
  readonly minRate?: number;
  readonly stackLevel: number;
  readonly profile?: Profile;
}

/** A value, and the first second at which it may be another. */
export interface Span<Value> {
  readonly value: Value;
  readonly untilS: number;
}

export type Timeline<Value> = (atS: number) => Span<Value>;
/** All of these hold at once. */
export type Bounds = Timeline<readonly Bound[]>;

export interface Step<Value> {
  readonly fromS: number;
  readonly value: Value;
}

export function wholeSeconds(ms: number): number {
  return Math.floor(ms / 1000);
}

/** What binds all outlets together. */
export function stationBounds(profiles: readonly Profile[]): Bounds {
  return allOf([firstOf(stack(profiles, "StationMax", STATION)), ...constraints(profiles, STATION)]);
}

/** These come from several sources, and none hides another. */
function constraints(profiles: readonly Profile[], outlet: number): Bounds[] {
  return stack(profiles, "ExternalConstraints", outlet).map((profile) => firstOf([profile]));
}

/**
 * What binds one outlet, the station's bounds included. Without `startedS` a transaction may start at any moment, so
 * relative profiles stay at their beginning.
 */
export function outletBounds(profiles: readonly Profile[], outlet: number, startedS?: number): Bounds {
  const forTransaction = [...stack(profiles, "Tx", outlet), ...stack(profiles, "TxDefault", outlet, STATION)];
  return allOf([
    firstOf(forTransaction, startedS),
    ...constraints(profiles, outlet),
    stationBounds(profiles),
  ]);
}

export function allOf(timelines: readonly Bounds[]): Bounds {
  return combine(timelines, (bounds) => bounds.flat());
}

export function combine<Part, Value>(
  timelines: readonly Timeline<Part>[],
  merge: (parts: Part[]) => Value,
): Timeline<Value> {
  return (atS) => {
    const spans = timelines.map((timeline) => timeline(atS));
    return { value: merge(spans.map(({ value }) => value)), untilS: Math.min(...spans.map(({ untilS }) => untilS)) };
  };
}

/** Each change of a flat value. It stops before `toS` rather than look at more than `maxSpans`, and says where. */
export function stepsOf<Value extends object>(
  timeline: Timeline<Value>,
  fromS: number,
  toS: number,
  maxSpans: number,
): { steps: Step<Value>[]; endS: number } {
  const steps: Step<Value>[] = [];
  let [atS, spans, last] = [fromS, 0, ""];
  do {
    const { value, untilS } = timeline(atS);
    const digest = JSON.stringify(value);
    if (digest !== last) steps.push({ fromS: atS, value });
    [last, atS] = [digest, untilS];
  } while (atS < toS && ++spans < maxSpans);
  return { steps, endS: Math.min(atS, toS) };
}

/** The highest level first, and on one level an outlet's own profile before the station's. */
function stack(profiles: readonly Profile[], purpose: Purpose, ...outlets: number[]): Profile[] {
  return profiles.filter((profile) => profile.purpose === purpose && outlets.includes(profile.outlet))
    .sort((a, b) => b.stackLevel - a.stackLevel || b.outlet - a.outlet);
}

/** The first of `ranked` that is in force hides the others. */
function firstOf(ranked: readonly Profile[], startedS?: number): Bounds {
  // The leading profiles that are known not to be in force, so that a tall stack is not searched at every step.
  let silent = { count: 0, fromS: Infinity, untilS: Infinity };
  return (atS) => {
    if (atS < silent.fromS || atS >= silent.untilS) silent = { count: 0, fromS: atS, untilS: Infinity };
    while (silent.count < ranked.length) {
      const profile = ranked[silent.count];
      const { value: period, untilS: changeS } = validPeriodAt(profile, atS, startedS);
      const untilS = Math.min(silent.untilS, changeS);
      if (period !== undefined) return { value: [boundOf(profile, period)], untilS };
      silent = { count: silent.count + 1, fromS: atS, untilS };
    }
    return { value: [], untilS: silent.untilS };
  };
}

function boundOf(profile: Profile, { limit = Infinity, phases, dischargeLimit, setpoint, mode }: Period): Bound {
  const { stackLevel, schedules: [{ unit, minRate }] } = profile;
  return { unit, limit, phases, dischargeLimit, setpoint, mode, minRate, stackLevel, profile };
}

/** When the schedule of a profile that is in force at `atS` has last begun. */
export function beginningOf({ kind, recurrence = "Daily", schedules }: Profile, atS: number, startedS = atS): number {
  const firstS = kind === "Relative" ? startedS : wholeSeconds(schedules[0].startMs ?? 0);
  return kind === "Recurring" ? atS - (atS - firstS) % CYCLE_S[recurrence] : firstS;
}

function validPeriodAt(profile: Profile, atS: number, startedS: number | undefined): Span<Period | undefined> {
  const [fromS, toS] = [wholeSeconds(profile.validFromMs ?? -Infinity), wholeSeconds(profile.validToMs ?? Infinity)];
  if (atS >= toS) return { value: undefined, untilS: Infinity };
  if (atS < fromS) return { value: undefined, untilS: fromS };
  const { value, untilS } = periodAt(profile, atS, startedS);
  return { value, untilS: Math.min(untilS, toS) };
}

function periodAt(profile: Profile, atS: number, startedS: number | undefined): Span<Period | undefined> {
  const { kind, recurrence = "Daily", schedules: [{ startMs = 0, durationS = Infinity, periods }] } = profile;
  const firstS = kind === "Relative" ? startedS : wholeSeconds(startMs);
  if (firstS === undefined) return { value: durationS > 0 ? periods[0] : undefined, untilS: Infinity };
  if (atS < firstS) return { value: undefined, untilS: firstS };
  const cycleS = kind === "Recurring" ? CYCLE_S[recurrence] : Infinity;
  const intoS = (atS - firstS) % cycleS;
  if (intoS >= durationS) return { value: undefined, untilS: atS - intoS + cycleS };
  const index = lastStartedBy(periods, intoS);
  const endS = Math.min(periods[index + 1]?.startS ?? Infinity, durationS, cycleS);
  return { value: periods[index], untilS: atS - intoS + endS };
}

function lastStartedBy(periods: readonly Period[], intoS: number): number {
  let [low, high] = [0, periods.length - 1];
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (periods[middle].startS <= intoS) low = middle;
    else high = middle - 1;
  }
  return low;
}
