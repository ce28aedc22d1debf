import type { TimeSource } from "../runtime/clock.ts";

/** A token bucket. */
export class Allowance {
  #left: number;
  #countedAtMs: number;

  constructor(private readonly perS: number, private readonly atOnce: number, private readonly time: TimeSource) {
    [this.#left, this.#countedAtMs] = [atOnce, time.now()];
  }

  take(): boolean {
    const nowMs = this.time.now();
    this.#left = Math.min(this.atOnce, this.#left + (nowMs - this.#countedAtMs) * this.perS / 1000);
    this.#countedAtMs = nowMs;
    if (this.#left < 1) return false;
    this.#left--;
    return true;
  }
}
