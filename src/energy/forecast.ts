/** The schedule that goes with a budget: the most that the limits will allow an outlet over the coming hours. */

import type { EnforcedLimits, Limits, Sourced } from "../contracts/energy.ts";
import type { Settings } from "./branch.ts";
import type { Outlet } from "./outlet.ts";
import { changeTimes, type Direction } from "./schedule.ts";
import { termsAt } from "./terms.ts";

/**
 * Other cars are left out of it. Nobody knows when they will leave, and a car that has planned with a low share stays
 * under it even when the fuse is free again.
 */
export class Forecast {
  schedule: EnforcedLimits["schedule"] = [];
  /** The wall time at which its first entry ends. */
  untilMs = -Infinity;
  #fromMs = Infinity;
  #revision = -1;

  constructor(private readonly outlet: Outlet, private readonly settings: Settings) {}

  covers(wallMs: number): boolean {
    return wallMs >= this.#fromMs && wallMs < this.untilMs;
  }

  /** Makes a new schedule if a limit has changed or the first entry is over. */
  update(wallMs: number): void {
    const { outlet } = this;
    const revision = outlet.fuses.reduce((sum, fuse) => sum + fuse.revision, outlet.revision);
    if (revision === this.#revision && this.covers(wallMs)) return;
    const times = this.#times(wallMs);
    [this.#revision, this.#fromMs, this.untilMs] = [revision, times[0], times[1]];
    this.schedule = times.slice(0, -1).map((time) => {
      const { direction, alone, price } = termsAt(outlet, time);
      const timestamp = new Date(time).toISOString();
      return { timestamp, limits_to_root: signedLimits(alone, direction), ...(price && { price_per_kwh: price }) };
    });
  }

  /** The start of each entry, and the end of the last: at every whole interval, and wherever a limit changes. */
  #times(wallMs: number): number[] {
    const { forecastStepMs, forecastSpanMs } = this.settings;
    const startMs = Math.floor(wallMs / forecastStepMs) * forecastStepMs;
    const steps = Math.ceil((wallMs + forecastSpanMs - startMs) / forecastStepMs);
    const grid = Array.from({ length: steps + 1 }, (_, step) => startMs + step * forecastStepMs);
    const changes = [this.outlet, ...this.outlet.fuses]
      .flatMap(({ request }) => [request.schedule_import, request.schedule_export, request.schedule_setpoints])
      .flatMap(changeTimes).filter((time) => time < grid[steps]);
    const times = [...new Set([...grid, ...changes])].sort((a, b) => a - b);
    return times.slice(times.findLastIndex((time) => time <= wallMs));
  }
}

/** Limits as a budget gives them: negative for export, and without those that are not set. */
export function signedLimits(limits: Limits, direction: Direction): Limits {
  const { ac_max_current_A, total_power_W, ac_max_phase_count } = limits;
  const signed = (limit: Sourced): Sourced => direction === "import" ? limit : { ...limit, value: 0 - limit.value };
  return {
    ...(ac_max_current_A && { ac_max_current_A: signed(ac_max_current_A) }),
    ...(total_power_W && { total_power_W: signed(total_power_W) }),
    ...(ac_max_phase_count && { ac_max_phase_count }),
  };
}
