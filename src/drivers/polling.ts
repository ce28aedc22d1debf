/** For devices that speak only when they are asked. */

import type { Clock } from "../runtime/clock.ts";
import { CommandError } from "../runtime/interface.ts";

/** So that a device whose cycle is longer than its period leaves room for others. */
const SHORTEST_PAUSE_MS = 50;
/** A device that has nothing to do is asked only this often, to see that it is still well. */
export const REST_MS = 5000;

/** A device has not answered, or not as it should. The message is a clause. */
export class DeviceError extends Error {
  override readonly name: string = "DeviceError";
}

/** Why a device could not be asked. Anything else that was thrown is a fault in the driver, and is thrown on. */
export function causeOf(thrown: unknown): string {
  if (thrown instanceof DeviceError || thrown instanceof CommandError) return thrown.message;
  throw thrown;
}

/**
 * The time to the next multiple of the period that is more than `leastMs` away. Devices that are asked on the same beat
 * wake the process only once.
 */
export function untilBeat(clock: Clock, periodMs: number, leastMs: number = 0): number {
  return leastMs + periodMs - (clock.now() + leastMs) % periodMs;
}

export interface Polled {
  readonly periodMs: number;
  cycle(): Promise<void>;
  failed(cause: string): void;
  /** Asked after each good cycle. Whoever ends the rest calls `wake`. */
  isAtRest?(): boolean;
}

/** Runs a device's cycle once in each period and never twice at once, until the station stops. */
export class Poller {
  #endRest: (() => void) | undefined;

  constructor(private readonly clock: Clock, private readonly device: Polled) {}

  async run(): Promise<never> {
    const { clock, device } = this;
    for (;;) {
      const dueMs = clock.now() + untilBeat(clock, device.periodMs);
      const hasAnswered = await device.cycle().then(() => true, (thrown) => void device.failed(causeOf(thrown)));
      if (hasAnswered && device.isAtRest?.()) await this.#rest();
      else await clock.sleep(Math.max(SHORTEST_PAUSE_MS, dueMs - clock.now()));
    }
  }

  /** A device that rests has its next cycle at once. */
  wake(): void {
    this.#endRest?.();
  }

  #rest(): Promise<void> {
    return new Promise((resolve) => {
      const timer = this.clock.after(untilBeat(this.clock, REST_MS), resolve);
      this.#endRest = () => resolve(timer.cancel());
    });
  }
}
