/** The faults that strike a whole station, and not one bay or device. */

import type { TimeSource } from "../../runtime/clock.ts";
import { seededRandom } from "../../runtime/random.ts";
import { FlakyBackend } from "./backend.ts";
import { FallibleDisk } from "./disk.ts";
import { Saboteur } from "./saboteur.ts";

export class Mishaps {
  readonly disk: FallibleDisk;
  readonly backend: FlakyBackend;
  readonly saboteur: Saboteur = new Saboteur();
  /** The time as the station has it. */
  readonly clock: TimeSource;
  /** How far the station's wall clock is ahead of the world's. */
  clockErrorMs = 0;
  /** Whoever runs the station is to halt it at once, and to start it again after this long. */
  powerCutMs: number | undefined;

  constructor(time: TimeSource, seed: number) {
    this.disk = new FallibleDisk(time);
    this.backend = new FlakyBackend(time, seededRandom(seed, "flaky backend"));
    this.clock = {
      now: () => time.now(),
      wallTime: () => time.wallTime() + this.clockErrorMs,
      after: (delayMs, action) => time.after(delayMs, action),
    };
  }
}
