/** How often something from outside may happen. docs/security.md lists the rates. */

import type { TimeSource } from "./clock.ts";
import { RecentMap } from "./recent_map.ts";

export interface Rate {
  readonly perS: number;
  /** After a rest. */
  readonly atOnce: number;
}

type Monotonic = Pick<TimeSource, "now">;

const REMEMBERED_SENDERS = 256;

/** A token bucket. */
export class RateLimit {
  #left: number;
  #countedAtMs: number;

  constructor(private readonly rate: Rate, private readonly time: Monotonic) {
    [this.#left, this.#countedAtMs] = [rate.atOnce, time.now()];
  }

  /** Whether there is room for one more. If so it is counted `weight` times, and a debt is waited off afterwards. */
  take(weight: number = 1): boolean {
    if (this.waitMs() > 0) return false;
    this.#left -= weight;
    return true;
  }

  /** Until there is room for one more. */
  waitMs(): number {
    const [{ perS, atOnce }, nowMs] = [this.rate, this.time.now()];
    this.#left = Math.min(atOnce, this.#left + (nowMs - this.#countedAtMs) * perS / 1000);
    this.#countedAtMs = nowMs;
    return Math.max(0, Math.ceil((1 - this.#left) * 1000 / perS));
  }
}

export interface SharedRate {
  readonly each: Rate;
  /** For senders who can make up their address. */
  readonly inAll?: Rate;
}

/** A limit for each sender, so that one who floods shuts no other out. */
export class SenderLimits {
  /** The idlest first. */
  readonly #each = new RecentMap<string, RateLimit>(REMEMBERED_SENDERS);
  readonly #inAll: RateLimit | undefined;

  constructor(private readonly rate: SharedRate, private readonly time: Monotonic) {
    this.#inAll = rate.inAll && new RateLimit(rate.inAll, time);
  }

  take(sender: string): boolean {
    const own = this.#each.get(sender) ?? new RateLimit(this.rate.each, this.time);
    this.#each.delete(sender);
    this.#each.set(sender, own);
    return own.take() && (this.#inAll?.take() ?? true);
  }
}
