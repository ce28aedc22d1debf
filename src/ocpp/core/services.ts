import type { Clock } from "../../runtime/clock.ts";
import type { Log } from "../../runtime/log.ts";
import type { Random } from "../../runtime/random.ts";

export type Eventually<Value> = Value | Promise<Value>;

/** What every part of the core is lent by its host. A module's context has this shape. */
export interface Services {
  readonly clock: Clock;
  readonly random: Random;
  readonly log: Log;
  /** Runs work that nothing awaits, and deals with a throw. */
  spawn(work: () => Promise<unknown>): void;
}

/** What `work` resolves to, or nothing if it takes longer than `limitMs`. */
export function within<Result>(clock: Clock, limitMs: number, work: Promise<Result>): Promise<Result | undefined> {
  return new Promise((resolve, reject) => {
    const timer = clock.after(limitMs, () => resolve(undefined));
    work.then(resolve, reject).finally(() => timer.cancel());
  });
}
