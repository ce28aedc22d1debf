import type { Timer, TimeSource } from "../../runtime/clock.ts";

/**
 * In real time, a busy host can hold the whole process up, simulated relays included. So a grace passes in steps, each
 * of which waits for the one before, and a stall of any length uses up only one.
 */
const STEPS = 10;

/** One rule in one place. It reports a breach that outlasts its grace, once for each time that it arises. */
export class Watch {
  /** When the grace ends. It is infinite until the last step. */
  #dueMs: number | undefined;
  #step: Timer | undefined;
  #reported = false;

  constructor(
    private readonly rule: { readonly graceMs: number; breach(): string | false },
    private readonly time: TimeSource,
    private readonly report: (what: string) => void,
  ) {}

  look(): void {
    const what = this.rule.breach();
    if (what === false) {
      this.#step?.cancel();
      this.#dueMs = this.#step = undefined;
      this.#reported = false;
      return;
    }
    if (this.#dueMs === undefined) this.#allow(this.rule.graceMs > 0 ? STEPS : 0);
    if (this.#reported || this.time.now() < this.#dueMs!) return;
    this.#reported = true;
    this.report(what);
  }

  #allow(steps: number): void {
    const stepMs = this.rule.graceMs / STEPS;
    this.#dueMs = steps > 1 ? Infinity : this.time.now() + steps * stepMs;
    if (steps > 1) this.#step = this.time.after(stepMs, () => this.#allow(steps - 1));
    else if (steps === 1) this.#step = this.time.after(stepMs + 1, () => this.look());
  }
}
