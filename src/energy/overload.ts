/** An outlet bears with a car that takes a little more than its offer. Only the tree can tell when a fuse does not. */

import type { Fuse } from "./fuse.ts";
import { PHASES, SKEW_MS } from "./gauge.ts";
import type { Outlet } from "./outlet.ts";

/** Less than this above a limit is a meter's rounding. */
const MARGIN = 1.005;
/** An older reading says nothing of what flows now. */
const STALE_AFTER_MS = 10_000;

export class Overloads {
  /** The AC outlets that take more than their grant through an overloaded fuse, and since when that fuse has been. */
  sinceMs = new Map<Outlet, number>();
  readonly #spells = new Map<Fuse, { readonly sinceMs: number; readonly seenAtMs: number }>();

  /** Goes by the outlets' meters. Returns the outlets that have begun or ceased to overload a fuse. */
  review(grid: Fuse, nowMs: number): Set<Outlet> {
    const before = this.sinceMs;
    this.sinceMs = new Map();
    this.#weigh(grid, nowMs);
    return new Set(before.keys()).symmetricDifference(this.sinceMs);
  }

  #weigh(fuse: Fuse, nowMs: number): void {
    const { outlets, subFuses, request: { fuse_limit_A = Infinity } } = fuse;
    const isRead = ({ gauge }: Outlet): boolean => nowMs - gauge.readAtMs < STALE_AFTER_MS;
    const greedy = outlets.filter((outlet) =>
      outlet.gauge.peakA > outlet.ledger.grant.currentA * MARGIN && !outlet.isDc && isRead(outlet)
    );
    if (greedy.length === 0) return;
    for (const below of subFuses) this.#weigh(below, nowMs);
    const read = outlets.filter(isRead);
    const loadA = (phase: number): number => Math.abs(read.reduce((sum, { gauge }) => sum + gauge.currentsA[phase], 0));
    if (PHASES.every((phase) => loadA(phase) <= fuse_limit_A * MARGIN)) return;
    // Meters are not read together, so a short break between one car's overload and the next may not be one.
    const last = this.#spells.get(fuse);
    const sinceMs = last !== undefined && nowMs - last.seenAtMs < SKEW_MS ? last.sinceMs : nowMs;
    this.#spells.set(fuse, { sinceMs, seenAtMs: nowMs });
    for (const outlet of greedy) this.sinceMs.set(outlet, Math.min(sinceMs, this.sinceMs.get(outlet) ?? Infinity));
  }
}
