/** All that limits one node: its fuse, and one set of external limits per source. The lowest holds at each time. */

import type { ExternalLimits, Limits, RequestEntry, Sourced } from "../contracts/energy.ts";
import type { EnergyPriceSchedule } from "../contracts/energy_price.ts";
import { changeTimes, type Direction, entryAt, leavesPowerAtRoot, lower, scheduleOf } from "./schedule.ts";

export interface NodeRating {
  readonly fuse: Limits;
  /** If set, an external power limit that comes without a current also limits the current, at this voltage. */
  readonly deriveCurrentAtV: number | undefined;
}

export class NodeLimits {
  #external: { readonly sources: ReadonlySet<string>; readonly limits: ExternalLimits }[] = [];
  #prices: EnergyPriceSchedule = { schedule_import: [], schedule_export: [] };

  constructor(private readonly rating: NodeRating) {}

  /** Replaces what was last set under any of these sources. */
  set(sources: ReadonlySet<string>, limits: ExternalLimits): void {
    this.#external = this.#external.filter((earlier) => earlier.sources.isDisjointFrom(sources));
    this.#external.push({
      sources,
      limits: {
        schedule_import: inOrder(limits.schedule_import),
        schedule_export: inOrder(limits.schedule_export),
        schedule_setpoints: inOrder(limits.schedule_setpoints),
      },
    });
  }

  /** What each source has set for import. */
  get imports(): { sources: string[]; schedule: RequestEntry[] }[] {
    return this.#external.map(({ sources, limits }) => ({ sources: [...sources], schedule: limits.schedule_import }));
  }

  setPrices({ schedule_import, schedule_export }: EnergyPriceSchedule): void {
    this.#prices = { schedule_import: inOrder(schedule_import), schedule_export: inOrder(schedule_export) };
  }

  /** One schedule of each kind, from `wallMs` or from the earliest change if that is earlier. */
  merged(wallMs: number): ExternalLimits {
    const setpoints = this.#external.map(({ limits }) => limits.schedule_setpoints).filter(({ length }) => length > 0);
    return {
      schedule_import: this.#mergedSchedule("import", wallMs),
      schedule_export: this.#mergedSchedule("export", wallMs),
      schedule_setpoints: setpoints.length === 0 ? [] : timeline(setpoints, wallMs).map((time) => {
        // Of equal priorities the latest wins, since the sort is stable.
        const [setpoint] = setpoints.flatMap((series) => entryAt(series, time)?.setpoint ?? [])
          .reverse().sort((a, b) => a.priority - b.priority);
        return { timestamp: new Date(time).toISOString(), ...(setpoint && { setpoint }) };
      }),
    };
  }

  #mergedSchedule(direction: Direction, wallMs: number): RequestEntry[] {
    const schedules = this.#external.map(({ limits }) => scheduleOf(limits, direction));
    const prices = this.#prices[`schedule_${direction}`];
    return timeline([...schedules, prices], wallMs).map((time) => {
      const entries = schedules.flatMap((schedule) => entryAt(schedule, time) ?? []);
      const price = entryAt(prices, time) ?? entries.findLast((entry) => entry.price_per_kwh)?.price_per_kwh;
      const toRoot = entries.map((entry) => this.#withCurrent(entry.limits_to_root));
      const toLeaves = entries.map((entry) =>
        this.#withCurrent({ ...entry.limits_to_leaves, total_power_W: leavesPowerAtRoot(entry, direction) })
      );
      return {
        timestamp: new Date(time).toISOString(),
        limits_to_root: lowest([this.rating.fuse, ...toRoot]),
        limits_to_leaves: lowest(toLeaves),
        ...(price && { price_per_kwh: price }),
      };
    });
  }

  #withCurrent(limits: Limits): Limits {
    const { deriveCurrentAtV, fuse } = this.rating;
    const power = limits.total_power_W;
    if (!deriveCurrentAtV || !power || limits.ac_max_current_A) return limits;
    const phases = lower(limits.ac_max_phase_count, fuse.ac_max_phase_count)?.value || 3;
    return { ...limits, ac_max_current_A: { ...power, value: power.value / (phases * deriveCurrentAtV) } };
  }
}

const LIMIT_NAMES = ["ac_max_current_A", "total_power_W", "ac_max_phase_count"] as const;

/** Every limit in a set of schedules. */
export function limitsIn({ schedule_import, schedule_export }: ExternalLimits): Sourced[] {
  return [...schedule_import, ...schedule_export]
    .flatMap((entry) => [entry.limits_to_root, entry.limits_to_leaves])
    .flatMap((limits) => LIMIT_NAMES.flatMap((name) => limits[name] ?? []));
}

export function sourcesOf(limits: ExternalLimits): Set<string> {
  const setpoints = limits.schedule_setpoints.flatMap(({ setpoint }) => setpoint ?? []);
  return new Set([...limitsIn(limits), ...setpoints].map(({ source }) => source));
}

function lowest(all: readonly Limits[]): Limits {
  const result: Limits = {};
  for (const name of LIMIT_NAMES) {
    const limit = all.map((limits) => limits[name]).reduce(lower, undefined);
    if (limit) result[name] = { ...limit, value: Math.max(0, limit.value) };
  }
  return result;
}

function inOrder<Entry extends { timestamp: string }>(series: readonly Entry[]): Entry[] {
  return series.toSorted((a, b) => Date.parse(a.timestamp) - Date.parse(b.timestamp));
}

/** A time before every change, and then each change. The past is kept, because the wall clock may step back. */
function timeline(all: readonly (readonly { timestamp: string }[])[], wallMs: number): number[] {
  const changes = [...new Set(all.flatMap(changeTimes))].sort((a, b) => a - b);
  return [Math.min(wallMs, (changes[0] ?? Infinity) - 1), ...changes];
}
