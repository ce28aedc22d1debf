/** Max-min fair filling. One level rises, and each vessel follows it until it is full or a limit on it is used up. */

import { MinHeap } from "./min_heap.ts";

/** Differences below this are rounding errors. */
export const EPSILON = 1e-7;

/** What one ampere of an outlet's current takes of a limit: 1 of a fuse's phase, or some hundred watts. */
export interface Load {
  /** An index into the list of limits. */
  readonly limit: number;
  readonly perAmpere: number;
}

export interface Vessel {
  readonly loads: readonly Load[];
  /** What it holds already, which is never taken away. */
  currentA: number;
  /** The limit that stopped it. It has none if it reached its brim. */
  boundBy: number | undefined;
}

interface Filling {
  readonly vessel: Vessel;
  readonly brimA: number;
  phase: "waiting" | "rising" | "done";
}

/** The vessels on one limit. At a level, the room left is `base - slope * level`. */
interface Basin {
  readonly limit: number;
  readonly fillings: Filling[];
  base: number;
  slope: number;
  rising: number;
}

/** Raises each vessel towards its brim, and takes what they gain out of `room`. Exact, in O(n log n). */
export function waterFill<V extends Vessel>(room: number[], vessels: readonly V[], brimA: (vessel: V) => number): void {
  const flood = new Flood(room);
  const marks: { levelA: number; filling: Filling }[] = [];
  for (const vessel of vessels) {
    const filling: Filling = { vessel, brimA: brimA(vessel), phase: "waiting" };
    vessel.boundBy = undefined;
    if (filling.brimA <= vessel.currentA) continue;
    flood.add(filling);
    marks.push({ levelA: vessel.currentA, filling }, { levelA: filling.brimA, filling });
  }
  marks.sort((a, b) => a.levelA === b.levelA ? 0 : a.levelA - b.levelA);
  for (const { levelA, filling } of marks) {
    flood.riseTo(levelA);
    if (filling.phase === "waiting") flood.start(filling);
    else flood.stop(filling, undefined);
  }
  flood.settle();
}

class Flood {
  #levelA = 0;
  readonly #basins = new Map<number, Basin>();
  /** Keyed by a level at or below the one at which the basin runs dry: a vessel that stops only puts that off. */
  readonly #dryAt = new MinHeap<Basin>();
  readonly #steepened = new Set<Basin>();

  constructor(private readonly room: number[]) {}

  add(filling: Filling): void {
    for (const { limit } of filling.vessel.loads) {
      const basin = this.#basins.get(limit);
      if (basin) basin.fillings.push(filling);
      else this.#basins.set(limit, { limit, fillings: [filling], base: this.room[limit], slope: 0, rising: 0 });
    }
  }

  riseTo(levelA: number): void {
    if (levelA === this.#levelA) return;
    for (const basin of this.#steepened) this.#dryAt.push(dryLevelA(basin), basin);
    this.#steepened.clear();
    while (this.#dryAt.lowestKey < levelA - EPSILON) {
      const expectedA = this.#dryAt.lowestKey;
      const basin = this.#dryAt.pop();
      const actualA = dryLevelA(basin);
      if (actualA > expectedA) this.#dryAt.push(actualA, basin);
      else {
        this.#levelA = Math.max(this.#levelA, actualA);
        for (const filling of basin.fillings) this.stop(filling, basin.limit);
      }
    }
    this.#levelA = levelA;
  }

  start(filling: Filling): void {
    filling.phase = "rising";
    this.#tilt(filling, 1);
  }

  stop(filling: Filling, boundBy: number | undefined): void {
    if (filling.phase === "done") return;
    if (filling.phase === "rising") {
      filling.vessel.currentA = this.#levelA;
      this.#tilt(filling, -1);
    }
    filling.phase = "done";
    filling.vessel.boundBy = boundBy;
  }

  settle(): void {
    for (const { limit, base } of this.#basins.values()) this.room[limit] = base;
  }

  #tilt({ vessel }: Filling, sign: 1 | -1): void {
    for (const { limit, perAmpere } of vessel.loads) {
      const basin = this.#basins.get(limit)!;
      basin.base += sign * perAmpere * this.#levelA;
      basin.slope += sign * perAmpere;
      basin.rising += sign;
      if (sign > 0) this.#steepened.add(basin);
    }
  }
}

function dryLevelA({ base, slope, rising }: Basin): number {
  return rising > 0 ? base / slope : Infinity;
}
