/** What an outlet may be drawing: its budget, and every higher one that it may not have given up yet. */

import { flowing, type Gauge, includes, NOISE_A, PHASES, type PhaseSet, SKEW_MS } from "./gauge.ts";
import type { Direction } from "./schedule.ts";

/** IEC 61851-1: up to 5 s until the duty cycle may change again, and 5 s for the car to follow. Then a margin. */
export const AC_REACTION_MS = 10_500;

/** An outlet that offers nothing to a car obeys at once. This lets the news arrive, if it has only just begun to. */
const IDLE_REACTION_MS = 20;

/** A meter that is this close to the budget shows it obeyed. */
const OBEYED_WITHIN_A = 0.05;

/** How a current lies on the grid. */
export interface Footprint {
  readonly direction: Direction;
  /** The phases that it may flow on. */
  readonly phases: PhaseSet;
  /** How many of them it flows on at once. */
  readonly phaseCount: number;
}

export interface Grant extends Footprint {
  readonly currentA: number;
}

/** How long an outlet takes over a lower budget, from its arrival. */
export interface Reaction {
  /** From then on it cannot rise above the new budget. */
  readonly heedsMs: number;
  /** By then it has come down to it. */
  readonly doneMs: number;
}

interface Remnant extends Reaction {
  readonly grant: Grant;
  /** What the meter showed as the budget fell; 0 if the car might still have been on its way up. */
  readonly drawnA: number;
  /** The outlet stops by itself at this time, even if the lower budget never reaches it. */
  readonly lapsesAtMs: number;
  readonly serial: number;
  deliveredAtMs: number;
}

export class Ledger {
  grant: Grant = { direction: "import", phases: 0, phaseCount: 0, currentA: 0 };
  /** How many grants have been revoked so far. */
  revocations = 0;
  #remnants: Remnant[] = [];
  #raisedAtMs = -Infinity;

  constructor(private readonly gauge: Gauge, private readonly validForMs: number) {}

  /** The earlier grants that still have to be counted. */
  get remnants(): Grant[] {
    return this.#remnants.map(({ grant }) => grant);
  }

  get settled(): boolean {
    return this.#remnants.length === 0;
  }

  /** Keeps the present grant on the books, until the outlet has given it up. */
  revoke(reaction: Reaction, nowMs: number): void {
    if (this.grant.currentA === 0) return;
    this.#remnants.push({
      ...reaction,
      grant: this.grant,
      drawnA: nowMs - this.#raisedAtMs < AC_REACTION_MS ? 0 : this.gauge.peakA,
      lapsesAtMs: nowMs + this.validForMs,
      serial: ++this.revocations,
      deliveredAtMs: Infinity,
    });
  }

  raised(nowMs: number): void {
    this.#raisedAtMs = nowMs;
  }

  /** The outlet has taken a budget sent after so many `revocations`. Returns whether a reaction time starts. */
  delivered(revocations: number, nowMs: number): boolean {
    const due = this.#remnants.filter((old) => old.deliveredAtMs === Infinity && old.serial <= revocations);
    for (const remnant of due) remnant.deliveredAtMs = nowMs;
    return due.length > 0;
  }

  /** Drops the grants that have been given up. Returns whether there were any. */
  release(mayDraw: boolean, nowMs: number): boolean {
    const before = this.#remnants.length;
    if (before > 0) this.#remnants = this.#remnants.filter((old) => nowMs < endMs(old, mayDraw) && !this.#shows(old));
    return this.#remnants.length < before;
  }

  nextReleaseMs(mayDraw: boolean): number {
    return this.#remnants.reduce((soonest, old) => Math.min(soonest, endMs(old, mayDraw)), Infinity);
  }

  /** What flows on a phase if the car takes all that it is offered. It is not known while the offer changes. */
  expectedA(phase: number, direction: Direction, nowMs: number): [lowA: number, highA: number] {
    const highA = Math.max(...[this.grant, ...this.remnants].map((grant) => allowedA(grant, phase, direction)));
    return [this.settled && nowMs - this.#raisedAtMs >= AC_REACTION_MS + SKEW_MS ? highA : 0, highA];
  }

  /** At first only a fall counts: a car that was under its new budget all along may not have seen it, and may rise. */
  #shows({ grant: { direction }, drawnA, deliveredAtMs, heedsMs }: Remnant): boolean {
    const { currentsA, readAtMs } = this.gauge;
    const fell = drawnA > (direction === this.grant.direction ? this.grant.currentA : 0) + NOISE_A;
    return readAtMs >= deliveredAtMs + (fell ? 0 : heedsMs) && PHASES.every((phase) => {
      return flowing(currentsA[phase], direction) <= allowedA(this.grant, phase, direction) + OBEYED_WITHIN_A;
    });
  }
}

function endMs({ deliveredAtMs, lapsesAtMs, doneMs }: Remnant, mayDraw: boolean): number {
  return Math.min(lapsesAtMs + doneMs, deliveredAtMs + (mayDraw ? doneMs : IDLE_REACTION_MS));
}

function allowedA(grant: Grant, phase: number, direction: Direction): number {
  return grant.direction === direction && includes(grant.phases, phase) ? grant.currentA : 0;
}
