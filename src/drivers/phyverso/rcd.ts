/** The residual current monitor of one connector, which has a test input. */

import type { AcRcd } from "../../contracts/board_support.ts";
import type { Clock, Timer } from "../../runtime/clock.ts";
import type { Provided } from "../../runtime/interface.ts";
import type { Flags } from "../framing/board_messages.ts";

const TEST_MS = 2000;
const REARM_MS = 300;
const TRIPPED = { type: "ac_rcd/DC", severity: "High", message: "The residual current monitor has tripped." } as const;

export class Rcd {
  #isTripped = false;
  #isReachable = false;
  #isTestDue = false;
  #test: Timer | undefined;

  constructor(
    private readonly rcd: Provided<typeof AcRcd>,
    private readonly clock: Clock,
    private readonly send: (order: { test: boolean; reset: boolean }) => void,
  ) {
    rcd.serve({
      self_test: () => {
        this.#isTestDue = true;
        this.#startTest();
      },
      reset: () => this.rearm(),
    });
  }

  /** It holds until it is rearmed, whatever a reset of the board makes of its flag. */
  get hasTripped(): boolean {
    return this.rcd.errors.isActive(TRIPPED.type);
  }

  /** Gives the flags without a trip that the test has caused. */
  hear(flags: Flags): Flags {
    this.#isTripped = flags.rcdTripped === true;
    if (this.#test) return { ...flags, rcdTripped: false };
    if (this.#isTripped) this.rcd.errors.raise(TRIPPED);
    return flags;
  }

  /** A test that is under way is made again, once the board has settled. */
  lost(): void {
    this.#isReachable = false;
    this.#test?.cancel();
  }

  booted(): void {
    [this.#isTripped, this.#test] = [false, undefined];
  }

  settled(): void {
    this.#isReachable = true;
    this.#startTest();
  }

  async rearm(): Promise<boolean> {
    this.send({ test: false, reset: true });
    await this.clock.sleep(REARM_MS);
    const isArmed = this.#isReachable && !this.#isTripped;
    if (isArmed) this.rcd.errors.clear(TRIPPED.type);
    return isArmed;
  }

  /** It has to trip on the test current, and to hold without it. A real trip is not to be tested away. */
  #startTest(): void {
    if (!this.#isTestDue || !this.#isReachable || this.#test || this.hasTripped) return;
    this.send({ test: true, reset: false });
    this.#test = this.clock.after(TEST_MS, () => {
      const hasTripped = this.#isTripped;
      this.send({ test: false, reset: true });
      this.#test = this.clock.after(REARM_MS, () => this.#judge(hasTripped));
    });
  }

  #judge(hasTripped: boolean): void {
    [this.#isTestDue, this.#test] = [false, undefined];
    if (hasTripped && !this.#isTripped) return this.rcd.errors.clear("ac_rcd/Selftest");
    const message = hasTripped ? "It stays tripped after its test." : "It has not tripped on its test current.";
    this.rcd.errors.raise({ type: "ac_rcd/Selftest", severity: "High", message });
  }
}
