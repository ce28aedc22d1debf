/** From bounds to the energy tree's schedules. Amperes and watts stay apart: only the tree knows the phases in use. */

import type { ExternalLimits, Limits } from "../../../contracts/energy.ts";
import { type Assumptions, fewestPhases, lowest } from "./composite.ts";
import type { RateUnit } from "./profile.ts";
import type { Bound, Step } from "./timeline.ts";

/** What is left out is not limited. */
export interface Allowance {
  readonly amps?: number;
  readonly watts?: number;
  readonly phases?: number;
}

/** A car is paused rather than given less than its minimum rate. Its phases are unknown, so the best are assumed. */
export function allowanceOf(bounds: readonly Bound[], assumed: Assumptions): Allowance {
  const least = (unit: RateUnit): number | undefined => {
    const limits = bounds.filter((bound) => bound.unit === unit).map(({ limit }) => limit);
    return limits.length > 0 ? Math.min(...limits) : undefined;
  };
  const atBest = (unit: RateUnit): number => lowest(bounds, unit, { ...assumed, phases: unit === "A" ? 1 : 3 }).limit;
  const starved = bounds.some(({ unit, minRate }) => minRate && atBest(unit) < minRate);
  return { amps: starved ? 0 : least("A"), watts: least("W"), phases: fewestPhases(bounds) };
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
  const entries = steps.map(({ fromS, value }) => (
    { timestamp: timestampOf(fromS), limits_to_root: {}, limits_to_leaves: limitsOf(value, source) }
  ));
  const limited = entries.some(({ limits_to_leaves }) => Object.keys(limits_to_leaves).length > 0);
  return { schedule_import: limited ? entries : [], schedule_export: [], schedule_setpoints: [] };
}

function limitsOf({ amps, watts, phases }: Allowance, source: string): Limits {
  return {
    ...(amps !== undefined && { ac_max_current_A: { value: amps, source } }),
    ...(watts !== undefined && { total_power_W: { value: watts, source } }),
    ...(phases !== undefined && { ac_max_phase_count: { value: phases, source } }),
  };
}
