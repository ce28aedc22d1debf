import { Clock, type Timer, type TimeSource } from "./clock.ts";
import { CommandError } from "./interface.ts";
import { describeThrown, type Log } from "./log.ts";
import type { PortUser } from "./port.ts";

/** The boundary around one module's code: all of it runs through here, so a throw or a stop affects nothing else. */
export class Sandbox implements PortUser {
  readonly clock: Clock;
  #failed = false;
  #closed = false;
  readonly #timers = new Set<Timer>();
  readonly #cleanUps: (() => unknown)[] = [];

  constructor(
    readonly id: string,
    readonly log: Log,
    time: TimeSource,
    private readonly onFirstFailure: (message: string) => void,
  ) {
    this.clock = new Clock({
      now: () => time.now(),
      wallTime: () => time.wallTime(),
      after: (delayMs, action) => this.#startTimer(time, delayMs, action),
    });
  }

  get closed(): boolean {
    return this.#closed;
  }

  run<Args extends unknown[]>(callback: (...args: Args) => unknown, ...args: Args): void {
    if (this.#closed) return;
    try {
      const result = callback(...args);
      if (result instanceof Promise) result.catch((thrown) => this.contain(thrown));
    } catch (thrown) {
      this.contain(thrown);
    }
  }

  guard<Args extends unknown[]>(callback: (...args: Args) => unknown): (...args: Args) => void {
    return (...args) => this.run(callback, ...args);
  }

  contain(thrown: unknown): void {
    // Another module's fault, which the call has logged. Passing it on would let one outlet take down the rest.
    if (thrown instanceof CommandError || this.#closed) return;
    this.log.error(thrown instanceof Error ? thrown.stack ?? thrown.message : String(thrown));
    if (this.#failed) return;
    this.#failed = true;
    this.onFirstFailure(describeThrown(thrown));
  }

  onStop(cleanUp: () => unknown): void {
    this.#cleanUps.push(cleanUp);
  }

  /** Ends the module's timers and closes its ports. */
  async close(): Promise<void> {
    this.#closed = true;
    for (const timer of this.#timers) timer.cancel();
    for (const cleanUp of this.#cleanUps.splice(0).reverse()) {
      try {
        await cleanUp();
      } catch (thrown) {
        this.log.error(`A port did not close: ${describeThrown(thrown)}`);
      }
    }
    this.log.flush();
  }

  #startTimer(time: TimeSource, delayMs: number, action: () => void): Timer {
    if (this.#closed) return { cancel(): void {} };
    const timer = time.after(delayMs, () => {
      this.#timers.delete(timer);
      this.run(action);
    });
    this.#timers.add(timer);
    return {
      cancel: (): void => {
        this.#timers.delete(timer);
        timer.cancel();
      },
    };
  }
}
