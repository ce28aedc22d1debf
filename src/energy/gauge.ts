/** A meter's readings, as signed currents per phase on the grid side. */

import type { MeterReading } from "../contracts/powermeter.ts";
import type { Direction } from "./schedule.ts";

/** Amperes on L1, L2 and L3. Import is positive. */
export type PerPhase = readonly [number, number, number];

export const PHASES = [0, 1, 2] as const;

/** A set of phases: bit 0 is L1. */
export type PhaseSet = number;
export const ALL_PHASES: PhaseSet = 0b111;
export const ONLY_L1: PhaseSet = 0b001;

/** A phase that carries less than this is not in use. */
export const NOISE_A = 0.5;

/** Readings of different meters are taken to be no further apart than this. */
export const SKEW_MS = 3000;

export function includes(set: PhaseSet, phase: number): boolean {
  return (set >> phase & 1) === 1;
}

export function countOf(set: PhaseSet): number {
  return (set & 1) + (set >> 1 & 1) + (set >> 2 & 1);
}

/** The part of a signed current that flows in one direction. */
export function flowing(currentA: number, direction: Direction): number {
  return Math.max(0, direction === "import" ? currentA : -currentA);
}

interface Sample {
  readonly currentsA: PerPhase;
  /** When the next one took its place. */
  endedAtMs: number;
}

export class Gauge {
  /** When the latest reading arrived, by the monotonic clock. A meter's own timestamps may be anything. */
  readAtMs = -Infinity;
  currentsA: PerPhase = [0, 0, 0];
  /** The highest of the three, whatever its direction. */
  peakA = 0;
  /** Whether the meter tells the phases apart. If not, its power is spread over the phases that are on offer. */
  seesPhases = false;
  #stamp: string | undefined;
  readonly #recent: Sample[] = [];

  constructor(private readonly voltageV: number) {}

  /** Returns whether the reading is a new one, and says anything about the current. */
  read(reading: MeterReading, phaseCount: number, nowMs: number): boolean {
    const { current_A: current, power_W: power } = reading;
    const seesPhases = (current?.L1 ?? current?.L2 ?? current?.L3) !== undefined;
    if (!seesPhases && !power) return false;
    const evenA = seesPhases ? 0 : power!.total / (phaseCount * this.voltageV);
    const l1 = seesPhases ? signed(current!.L1, power?.L1 ?? power?.total) : evenA;
    const l2 = seesPhases ? signed(current!.L2, power?.L2 ?? power?.total) : evenA;
    const l3 = seesPhases ? signed(current!.L3, power?.L3 ?? power?.total) : evenA;
    const steady = l1 === this.currentsA[0] && l2 === this.currentsA[1] && l3 === this.currentsA[2];
    if (steady && reading.timestamp === this.#stamp) return false;
    if (!steady) this.#record([l1, l2, l3], nowMs);
    this.#stamp = reading.timestamp;
    this.readAtMs = nowMs;
    this.seesPhases = seesPhases;
    return true;
  }

  /** The least and the most that the meter has shown on a phase within the last `SKEW_MS`. */
  rangeA(phase: number, direction: Direction, nowMs: number): [lowA: number, highA: number] {
    const shown = [this, ...this.#recent.filter(({ endedAtMs }) => nowMs - endedAtMs < SKEW_MS)]
      .map(({ currentsA }) => flowing(currentsA[phase], direction));
    return [Math.min(...shown), Math.max(...shown)];
  }

  #record(currentsA: PerPhase, nowMs: number): void {
    while (this.#recent.length > 0 && nowMs - this.#recent[0].endedAtMs >= SKEW_MS) this.#recent.shift();
    this.#recent.push({ currentsA: this.currentsA, endedAtMs: nowMs });
    this.currentsA = currentsA;
    this.peakA = Math.max(Math.abs(currentsA[0]), Math.abs(currentsA[1]), Math.abs(currentsA[2]));
  }
}

/** Many meters give a current without its sign, and the sign with the power. */
function signed(currentA: number | undefined, powerW: number | undefined): number {
  return currentA !== undefined && powerW !== undefined && powerW < 0 ? -Math.abs(currentA) : currentA ?? 0;
}
