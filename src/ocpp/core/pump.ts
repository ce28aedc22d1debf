import type { Services } from "./services.ts";

/** Repeats a step until it finds nothing to do. There is never more than one at work, and no wake-up is missed. */
export abstract class Pump {
  #running: Promise<void> | undefined;
  #woken = false;

  constructor(protected readonly services: Services) {}

  /** Resolves to whether there may be more to do. */
  protected abstract step(): Promise<boolean>;

  /** Resolves when the pump has come to rest. */
  get idle(): Promise<void> {
    return this.#running ?? Promise.resolve();
  }

  wake(): void {
    this.#woken = true;
    if (this.#running === undefined) this.services.spawn(() => this.#running = this.#run());
  }

  async #run(): Promise<void> {
    try {
      await undefined; // A step never runs inside its waker, which may be halfway through a change.
      do this.#woken = false; while (await this.step() || this.#woken);
    } finally {
      this.#running = undefined;
    }
  }
}
