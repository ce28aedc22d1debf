import type { Clock } from "../../runtime/clock.ts";

/** A clock that shows less than this has never been set. */
export const EARLIEST_PLAUSIBLE_TIME = Date.UTC(2020, 0);
const LATEST_PLAUSIBLE_TIME = Date.UTC(2200, 0);
/** A smaller difference is only the time that the answer took, or the backend's rounding. */
const TOLERANCE_MS = 5000;

/**
 * Dates what happens. Events are noted in monotonic time, and this knows when that time began: by the station's clock
 * until the backend has told its own, and by the backend's from then on.
 */
export class BackendTime {
  #agreedEpoch: number | undefined;

  constructor(private readonly clock: Clock) {}

  /** The wall time at monotonic zero. */
  get epoch(): number {
    return this.#agreedEpoch ?? this.clock.wallTime() - Math.floor(this.clock.now());
  }

  /** Milliseconds since 1970. */
  now(): number {
    return this.epoch + Math.floor(this.clock.now());
  }

  timestamp(atMs: number = this.clock.now()): string {
    return new Date(this.epoch + Math.floor(atMs)).toISOString();
  }

  /** Whether the system's clock should be set to this one. */
  get differsFromSystem(): boolean {
    return Math.abs(this.now() - this.clock.wallTime()) > TOLERANCE_MS;
  }

  /** Takes note of the backend's present time. Returns whether the epoch has been fixed anew. */
  hear(backendTime: number): boolean {
    if (backendTime < EARLIEST_PLAUSIBLE_TIME || backendTime > LATEST_PLAUSIBLE_TIME) return false;
    const told = backendTime - Math.floor(this.clock.now());
    const before = this.#agreedEpoch;
    this.#agreedEpoch = Math.abs(told - this.epoch) > TOLERANCE_MS ? told : this.epoch;
    return this.#agreedEpoch !== before;
  }
}
