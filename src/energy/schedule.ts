/** Reading the time series of the energy tree. */

import type { ExternalLimits, RequestedLimits, RequestEntry, Sourced } from "../contracts/energy.ts";

export type Direction = "import" | "export";
export const DIRECTIONS: readonly Direction[] = ["import", "export"];

export type Setpoint = NonNullable<ExternalLimits["schedule_setpoints"][number]["setpoint"]>;

type Series<Entry = unknown> = readonly (Entry & { readonly timestamp: string })[];

const startTimes = new WeakMap<Series, readonly number[]>();
const NEVER: readonly number[] = [];

/** The wall times at which a series changes. Its first entry has always held, so that one's time is not among them. */
export function changeTimes(series: Series): readonly number[] {
  if (series.length < 2) return NEVER;
  let times = startTimes.get(series);
  if (!times) startTimes.set(series, times = series.slice(1).map(({ timestamp }) => Date.parse(timestamp)));
  return times;
}

export function entryAt<Entry>(series: Series<Entry>, wallMs: number): Entry | undefined {
  return series[changeTimes(series).findLastIndex((time) => time <= wallMs) + 1];
}

export function scheduleOf(limits: ExternalLimits, direction: Direction): readonly RequestEntry[] {
  return direction === "import" ? limits.schedule_import : limits.schedule_export;
}

/** The lower of two limits, and the first if they are equal. */
export function lower(a: Sourced | undefined, b: Sourced | undefined): Sourced | undefined {
  return a === undefined || (b !== undefined && b.value < a.value) ? b : a;
}

/** An entry's power limit on the side of the leaves, as its root side sees it. Losses add to an import. */
export function leavesPowerAtRoot(entry: RequestEntry, direction: Direction): Sourced | undefined {
  const power = entry.limits_to_leaves.total_power_W;
  const efficiency = entry.conversion_efficiency;
  if (!power || !efficiency) return power;
  return { ...power, value: direction === "import" ? power.value / efficiency : power.value * efficiency };
}

/** Whether two requests ask for the same. Senders stamp their first entry anew each time, which means nothing. */
export function sameSchedules(a: ExternalLimits, b: ExternalLimits): boolean {
  return sameSeries(a.schedule_import, b.schedule_import, sameEntry) &&
    sameSeries(a.schedule_export, b.schedule_export, sameEntry) &&
    sameSeries(a.schedule_setpoints, b.schedule_setpoints, sameSetpoint);
}

function sameSeries<Entry>(a: Series<Entry>, b: Series<Entry>, same: (a: Entry, b: Entry) => boolean): boolean {
  if (a === b) return true;
  return a.length === b.length &&
    a.every((entry, index) => (index === 0 || entry.timestamp === b[index].timestamp) && same(entry, b[index]));
}

function sameEntry(a: RequestEntry, b: RequestEntry): boolean {
  return sameLimits(a.limits_to_root, b.limits_to_root) && sameLimits(a.limits_to_leaves, b.limits_to_leaves) &&
    a.conversion_efficiency === b.conversion_efficiency && a.price_per_kwh?.value === b.price_per_kwh?.value &&
    a.price_per_kwh?.currency === b.price_per_kwh?.currency;
}

function sameSetpoint({ setpoint: a }: { setpoint?: Setpoint }, { setpoint: b }: { setpoint?: Setpoint }): boolean {
  return a?.ac_current_A === b?.ac_current_A && a?.total_power_W === b?.total_power_W && a?.priority === b?.priority &&
    a?.source === b?.source;
}

export function sameLimits(a: RequestedLimits, b: RequestedLimits): boolean {
  return a === b || (
    sameLimit(a.ac_max_current_A, b.ac_max_current_A) && sameLimit(a.total_power_W, b.total_power_W) &&
    sameLimit(a.ac_min_current_A, b.ac_min_current_A) && sameLimit(a.ac_max_phase_count, b.ac_max_phase_count) &&
    sameLimit(a.ac_min_phase_count, b.ac_min_phase_count) &&
    a.ac_number_of_active_phases === b.ac_number_of_active_phases &&
    a.ac_supports_changing_phases_during_charging === b.ac_supports_changing_phases_during_charging
  );
}

function sameLimit(a: Sourced | undefined, b: Sourced | undefined): boolean {
  return a?.value === b?.value && a?.source === b?.source;
}
