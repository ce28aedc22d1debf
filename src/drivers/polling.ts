/** For devices that speak only when they are asked. */

import type { Clock } from "../runtime/clock.ts";
import { CommandError } from "../runtime/interface.ts";

/** So that a device whose cycle is longer than its period leaves room for others. */
const SHORTEST_PAUSE_MS = 50;

/** A device has not answered, or not as it should. The message is a clause. */
export class DeviceError extends Error {
  override readonly name: string = "DeviceError";
}

/** Why a device could not be asked. Anything else that was thrown is a fault in the driver, and is thrown on. */
export function causeOf(thrown: unknown): string {
  if (thrown instanceof DeviceError || thrown instanceof CommandError) return thrown.message;
  throw thrown;
}

/** The time to the next multiple of the period. Devices that are asked on the same beat wake the process only once. */
export function untilBeat(clock: Clock, periodMs: number): number {
  return periodMs - clock.now() % periodMs;
}

/** Runs `cycle` once in each period and never twice at once, until the station stops. */
export async function pollForever(
  clock: Clock,
  periodMs: () => number,
  cycle: () => Promise<void>,
  failed: (cause: string) => void,
): Promise<never> {
  for (;;) {
    const dueMs = clock.now() + untilBeat(clock, periodMs());
    await cycle().catch((thrown) => failed(causeOf(thrown)));
    await clock.sleep(Math.max(SHORTEST_PAUSE_MS, dueMs - clock.now()));
  }
}

/** Runs jobs one after the other, in the order in which they were given. */
export class Turns {
  #last: Promise<unknown> = Promise.resolve();
  #waiting = 0;

  get waiting(): number {
    return this.#waiting;
  }

  take<T>(job: () => Promise<T>): Promise<T> {
    this.#waiting++;
    const result = this.#last.then(job);
    const leave = (): number => this.#waiting--;
    this.#last = result.then(leave, leave);
    return result;
  }
}
