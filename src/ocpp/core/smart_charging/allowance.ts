/** From bounds to the energy tree's schedules. Amperes and watts stay apart: only the tree knows the phases in use. */

import type { ExternalLimits, Limits, RequestEntry } from "../../../contracts/energy.ts";
import { type Assumptions, fewestPhases, lowest } from "./composite.ts";
import type { RateUnit } from "./profile.ts";
import type { Bound, Step } from "./timeline.ts";

/** What is left out is not limited. */
export interface Allowance extends Amounts {
  readonly phases?: number;
  /** Positive, like the limits on import. */
  readonly discharge?: Amounts;
  readonly setpoint?: { readonly unit: RateUnit; readonly value: number };
}

interface Amounts {
  readonly amps?: number;
  readonly watts?: number;
}

/** From 0, the highest, to 1000. A setpoint of the site's own energy management can rank on either side. */
const SETPOINT_PRIORITY = 100;

/** A car is paused rather than given less than its minimum rate. Its phases are unknown, so the best are assumed. */
export function allowanceOf(bounds: readonly Bound[], assumed: Assumptions): Allowance {
  const least = (unit: RateUnit, which: "limit" | "dischargeLimit" = "limit"): number | undefined => {
    const limit = Math.min(...bounds.filter((bound) => bound.unit === unit).map((bound) => bound[which] ?? Infinity));
    return limit < Infinity ? limit : undefined;
  };
  const discharge = { amps: least("A", "dischargeLimit"), watts: least("W", "dischargeLimit") };
  const steering = bounds.find(({ setpoint }) => setpoint !== undefined);
  const atBest = (unit: RateUnit): number => lowest(bounds, unit, { ...assumed, phases: unit === "A" ? 1 : 3 }).limit;
  const starved = bounds.some(({ unit, minRate }) => minRate && atBest(unit) < minRate);
  return {
    amps: starved ? 0 : least("A"),
    watts: least("W"),
    phases: fewestPhases(bounds),
    ...((discharge.amps ?? discharge.watts) !== undefined && { discharge }),
    ...(steering && { setpoint: { unit: steering.unit, value: steering.setpoint! } }),
  };
}

/** The most power that `bounds` allow a car on the assumed phases, which is Infinity if there are none. */
export function wattsOf(bounds: readonly Bound[], assumed: Assumptions): number {
  const { amps = Infinity, watts = Infinity, phases = Infinity } = allowanceOf(bounds, assumed);
  return Math.min(watts, amps * assumed.voltageV * Math.min(phases, assumed.phases));
}

/** The limits are for the outlets alone, whatever else a node's meter sees. With no limit at all, they are lifted. */
export function externalLimits(
  steps: readonly Step<Allowance>[],
  source: string,
  timestampOf: (atS: number) => string,
): ExternalLimits {
  const scheduleOf = (pick: (allowance: Allowance) => Allowance): RequestEntry[] => {
    const entries = steps.map(({ fromS, value }) => (
      { timestamp: timestampOf(fromS), limits_to_root: {}, limits_to_leaves: limitsOf(pick(value), source) }
    ));
    return entries.some(({ limits_to_leaves }) => Object.keys(limits_to_leaves).length > 0) ? entries : [];
  };
  const setpoints = steps.map(({ fromS, value: { setpoint } }) => {
    const amount = setpoint && { [setpoint.unit === "A" ? "ac_current_A" : "total_power_W"]: setpoint.value };
    return {
      timestamp: timestampOf(fromS),
      ...(amount && { setpoint: { ...amount, priority: SETPOINT_PRIORITY, source } }),
    };
  });
  return {
    schedule_import: scheduleOf((allowance) => allowance),
    schedule_export: scheduleOf(({ discharge = {} }) => discharge),
    schedule_setpoints: setpoints.some(({ setpoint }) => setpoint) ? setpoints : [],
  };
}

function limitsOf({ amps, watts, phases }: Allowance, source: string): Limits {
  return {
    ...(amps !== undefined && { ac_max_current_A: { value: amps, source } }),
    ...(watts !== undefined && { total_power_W: { value: watts, source } }),
    ...(phases !== undefined && { ac_max_phase_count: { value: phases, source } }),
  };
}
