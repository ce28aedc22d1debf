/** What an outlet's meter tells of its car: how much of the offer it wants, and on which phases. */

import { ALL_PHASES, type Gauge, NOISE_A, type PhaseSet } from "./gauge.ts";

/** A car is watched this long before anything is concluded: 10 s to follow a new offer, and as much to ramp up. */
const FIRST_WATCH_MS = 20_000;
const LONGEST_WATCH_MS = 320_000;

/** A car keeps this much above what it draws, so that it can show that it wants more. Many stay 10 % under an offer. */
const HEADROOM_A = 1.5;
const HEADROOM_SHARE = 0.12;

/** Under this current, a three-phase charger may not have started all of its phases. */
const TELLING_A = 4;

export class Appetite {
  /** Infinite while the car may want all that it can get. */
  needA = Infinity;
  phases: PhaseSet = ALL_PHASES;
  #wantsMoreAboveA = Infinity;
  #changesPhases = false;
  #watchMs = FIRST_WATCH_MS;
  #watchedSinceMs: number | undefined;
  #firstA = 0;
  #peakA = 0;
  #phasesSeen: PhaseSet = 0;

  /** The offer has risen, or the car has stopped or started: what it drew so far says nothing. */
  watchAfresh(): void {
    this.#watchedSinceMs = undefined;
  }

  /** Assumes the most again. Returns whether anything had been learnt. */
  forget(): boolean {
    const knew = this.needA !== Infinity || this.phases !== ALL_PHASES;
    this.needA = this.#wantsMoreAboveA = Infinity;
    this.phases = ALL_PHASES;
    this.watchAfresh();
    return knew;
  }

  /** Takes a new reading of a car that is free to draw `offerA`. Returns whether its need or its phases changed. */
  observe(gauge: Gauge, offerA: number, nowMs: number): boolean {
    const phases = phasesInUse(gauge);
    if ((phases & ~this.phases) !== 0) {
      this.#changesPhases = true;
      return this.forget();
    }
    if (gauge.peakA > this.#wantsMoreAboveA) return this.#giveBack();
    if (this.#watchedSinceMs === undefined) {
      this.#watchedSinceMs = nowMs;
      this.#firstA = gauge.peakA;
      this.#peakA = this.#phasesSeen = 0;
    }
    this.#peakA = Math.max(this.#peakA, gauge.peakA);
    this.#phasesSeen |= phases;
    if (nowMs - this.#watchedSinceMs < this.#watchMs) return false;
    this.watchAfresh();
    const narrowed = this.#concludePhases();
    return this.#concludeNeed(gauge.peakA, offerA) || narrowed;
  }

  /** Each time that a car asks its share back it is watched for longer, so that an uneven one unsettles nobody. */
  #giveBack(): true {
    this.needA = this.#wantsMoreAboveA = Infinity;
    this.#watchMs = Math.min(2 * this.#watchMs, LONGEST_WATCH_MS);
    this.watchAfresh();
    return true;
  }

  #concludePhases(): boolean {
    if (this.#changesPhases || this.#peakA < TELLING_A || this.#phasesSeen === this.phases) return false;
    this.phases = this.#phasesSeen;
    return true;
  }

  #concludeNeed(latestA: number, offerA: number): boolean {
    const headroomA = Math.max(HEADROOM_A, HEADROOM_SHARE * this.#peakA);
    const needA = this.#peakA + headroomA;
    const rising = latestA > this.#firstA + NOISE_A;
    if (rising || needA > Math.min(offerA, this.needA) - NOISE_A) return false;
    this.needA = needA;
    this.#wantsMoreAboveA = needA - headroomA / 2;
    return true;
  }
}

function phasesInUse({ seesPhases, currentsA: [l1, l2, l3] }: Gauge): PhaseSet {
  if (!seesPhases) return ALL_PHASES;
  return +(Math.abs(l1) > NOISE_A) | +(Math.abs(l2) > NOISE_A) << 1 | +(Math.abs(l3) > NOISE_A) << 2;
}
