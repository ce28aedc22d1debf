/** What the schedules on an outlet's path say at one time, before anything is shared. */

import type { Limits, RequestEntry, Sourced } from "../contracts/energy.ts";
import type { Branch } from "./branch.ts";
import type { Outlet } from "./outlet.ts";
import { type Direction, entryAt, leavesPowerAtRoot, lower, scheduleOf, type Setpoint } from "./schedule.ts";

/** IEC 61851-1: the lowest current that a duty cycle can signal. */
const AC_MIN_A = 6;

export interface Steering {
  readonly branch: Branch;
  readonly setpoint: Setpoint;
}

export interface Terms {
  readonly direction: Direction;
  /** The setpoints on the path that have the highest priority. */
  readonly steering: readonly Steering[];
  readonly minA: number;
  /** The outlet's own limits, on its grid side. */
  readonly own: Limits;
  /** The lowest of each limit on the path: what the outlet could get if it were alone. */
  readonly alone: Limits;
  /** From the node nearest to the outlet that has one. */
  readonly price: RequestEntry["price_per_kwh"];
}

export function termsAt(outlet: Outlet, wallMs: number): Terms {
  const steering = steeringAt(outlet, wallMs);
  const direction = directionAt(outlet, steering, wallMs);
  const entry = entryAt(scheduleOf(outlet.request, direction), wallMs);
  const own = ownLimits(outlet, direction, wallMs);
  let [alone, price] = [own, entry?.price_per_kwh];
  for (const fuse of outlet.fuses) {
    const above = entryAt(scheduleOf(fuse.request, direction), wallMs);
    if (above) alone = lowerLimits(lowerLimits(alone, above.limits_to_root), leavesLimits(above, direction));
    price ??= above?.price_per_kwh;
  }
  for (const { setpoint } of steering) alone = lowerLimits(alone, setpointLimits(setpoint, direction));
  const minA = entry?.limits_to_root.ac_min_current_A?.value || (outlet.isDc ? 0 : AC_MIN_A);
  return { direction, steering, minA, own, alone, price };
}

export function leavesLimits(entry: RequestEntry, direction: Direction): Limits {
  if (!entry.conversion_efficiency) return entry.limits_to_leaves;
  return { ...entry.limits_to_leaves, total_power_W: leavesPowerAtRoot(entry, direction) };
}

/** A setpoint is met by allowing that much in its direction, and nothing in the other. */
export function setpointLimits({ ac_current_A, total_power_W, source }: Setpoint, direction: Direction): Limits {
  const limit = (value: number): Sourced => ({ value: Math.max(0, direction === "import" ? value : -value), source });
  if (ac_current_A !== undefined) return { ac_max_current_A: limit(ac_current_A) };
  return total_power_W === undefined ? {} : { total_power_W: limit(total_power_W) };
}

function steeringAt(outlet: Outlet, wallMs: number): Steering[] {
  let best: Steering[] = [];
  for (const branch of [outlet, ...outlet.fuses]) {
    const setpoint = entryAt(branch.request.schedule_setpoints, wallMs)?.setpoint;
    if (!setpoint || (setpoint.ac_current_A ?? setpoint.total_power_W) === undefined) continue;
    const toBeat = best[0]?.setpoint.priority ?? Infinity;
    if (setpoint.priority < toBeat) best = [];
    if (setpoint.priority <= toBeat) best.push({ branch, setpoint });
  }
  return best;
}

/** An outlet that could do either charges, unless a setpoint tells it to discharge. */
function directionAt(outlet: Outlet, steering: readonly Steering[], wallMs: number): Direction {
  const asks = (direction: Direction): boolean => {
    const { ac_max_current_A, total_power_W } = ownLimits(outlet, direction, wallMs);
    return (lower(ac_max_current_A, total_power_W)?.value ?? 0) > 0;
  };
  const steeredOut = steering.some(({ setpoint }) => (setpoint.ac_current_A ?? setpoint.total_power_W!) < 0);
  return (steeredOut || !asks("import")) && asks("export") ? "export" : "import";
}

function ownLimits(outlet: Outlet, direction: Direction, wallMs: number): Limits {
  const entry = entryAt(scheduleOf(outlet.request, direction), wallMs);
  if (!entry) return { ac_max_current_A: { value: 0, source: outlet.request.uuid } };
  const leaves = leavesLimits(entry, direction);
  // Amperes on the car's side of a DC outlet, such as a cable's rating, say nothing about its AC input.
  return lowerLimits(entry.limits_to_root, outlet.isDc ? { total_power_W: leaves.total_power_W } : leaves);
}

function lowerLimits(a: Limits, b: Limits): Limits {
  return {
    ac_max_current_A: lower(a.ac_max_current_A, b.ac_max_current_A),
    total_power_W: lower(a.total_power_W, b.total_power_W),
    ac_max_phase_count: lower(a.ac_max_phase_count, b.ac_max_phase_count),
  };
}
