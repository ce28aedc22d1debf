/** A station's side of the leases. It has no clock of its own: each call is told the monotonic time. */

import { type Answer, type Ask, LEASE_MS, type Need, windDownMs } from "./protocol.ts";

interface Lease {
  readonly extraA: number;
  endsAtMs: number;
}

export class Borrower {
  hasDc = false;
  #serial = 0;
  /** When the ask was made that has not been answered yet. */
  #askedAtMs: number | undefined;
  #manager: string | undefined;
  /** The latest last. Earlier ones stay for as long as a car may still be acting on them. */
  #leases: Lease[] = [];

  constructor(private readonly boot: string, private readonly safeA: number, private readonly bornAtMs: number) {}

  /** Nothing, if no lease runs. */
  extraA(nowMs: number): number | undefined {
    const lease = this.#leases.at(-1);
    return lease !== undefined && nowMs < lease.endsAtMs ? lease.extraA : undefined;
  }

  get endsAtMs(): number {
    return this.#leases.at(-1)?.endsAtMs ?? -Infinity;
  }

  ask(need: Need, nowMs: number): Ask {
    this.#askedAtMs = nowMs;
    this.#leases = this.#leases.filter(({ extraA, endsAtMs }) => nowMs < endsAtMs + windDownMs(extraA, this.hasDc));
    return {
      ...need,
      boot: this.boot,
      serial: ++this.#serial,
      up_s: Math.floor((nowMs - this.bornAtMs) / 1000),
      manager: this.#manager,
      safe_A: this.safeA,
      holding_A: Math.max(0, ...this.#leases.map(({ extraA }) => extraA)),
    };
  }

  hear({ manager, boot, serial, extra_A }: Answer, nowMs: number): void {
    if (boot !== this.boot || serial !== this.#serial || this.#askedAtMs === undefined) return;
    const endsAtMs = this.#askedAtMs + LEASE_MS;
    [this.#manager, this.#askedAtMs] = [manager, undefined];
    if (extra_A === undefined || nowMs >= endsAtMs) return;
    const before = this.#leases.at(-1);
    if (before) before.endsAtMs = Math.min(before.endsAtMs, nowMs);
    this.#leases.push({ extraA: extra_A, endsAtMs });
  }
}
