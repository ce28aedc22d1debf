/** The manager's side of the leases. It has no clock of its own: each call is told the monotonic time. */

import { type Answer, type Ask, LEASE_MS, windDownMs } from "./protocol.ts";
import { fairExtras } from "./shares.ts";

/** A station that restarts in a loop leaves an account behind each time. */
const MAX_ACCOUNTS_PER_STATION = 16;

/** One run of one station's process. */
interface Account {
  readonly station: string;
  ask: Ask;
  readonly openedAtMs: number;
  heardAtMs: number;
  wantingSinceMs: number;
  /** The most that it may be drawing beyond its safe share, whichever answers have reached it. */
  bookedA: number;
}

export class Lender {
  readonly #accounts = new Map<string, Account>();
  /** The safe shares, raised to what a station has said of its own if that is more. */
  readonly #safeA: Map<string, number>;
  /** Until when each station may be using a lease of an earlier manager's, of which nothing is known. */
  readonly #unknownUntilMs: Map<string, number>;
  readonly #longestWindDownMs: number;
  #rivalledUntilMs = -Infinity;

  constructor(
    private readonly boot: string,
    private readonly fuseA: number,
    safeShares: Readonly<Record<string, number>>,
    nowMs: number,
  ) {
    this.#safeA = new Map(Object.entries(safeShares));
    this.#longestWindDownMs = windDownMs(this.#spareA, true);
    this.#unknownUntilMs = new Map(this.#safeA.keys().map((name) => [name, this.#allLapsedAtMs(nowMs)]));
  }

  /** Another manager has been heard. Nothing is lent until all that it may have lent has lapsed. */
  yieldToRival(nowMs: number): void {
    this.#rivalledUntilMs = this.#allLapsedAtMs(nowMs);
  }

  /** `station` must be one of the site's. An ask that has been overtaken or repeated gets no answer. */
  answer(station: string, ask: Ask, nowMs: number): Answer | undefined {
    this.#closeLapsedAccounts(nowMs);
    const account = this.#enter(station, ask, nowMs);
    if (account === undefined) return undefined;
    const answer = { manager: this.boot, boot: ask.boot, serial: ask.serial };
    if (Math.max(this.#rivalledUntilMs, ...this.#unknownUntilMs.values()) > nowMs) return answer;
    const othersA = this.#accounts.values().reduce((sum, other) => sum + (other === account ? 0 : other.bookedA), 0);
    const spareA = this.#spareA;
    const extraA = Math.min(this.#fairExtraA(account, spareA, nowMs), spareA - othersA);
    const extra_A = Math.max(0, Math.floor(extraA * 10 + 1e-6) / 10);
    account.bookedA = Math.max(account.bookedA, extra_A);
    return { ...answer, extra_A };
  }

  /** Several stations go by this name, as when one's config has been copied. Each has its safe share kept free. */
  isShared(station: string): boolean {
    return this.#twins.some((twin) => twin.station === station);
  }

  get #spareA(): number {
    const sharesA = [...this.#safeA.values(), ...this.#twins.map(({ ask }) => ask.safe_A)];
    return Math.max(0, sharesA.reduce((leftA, safeA) => leftA - safeA, this.fuseA));
  }

  /**
   * A run that is still heard long after a later one of its name has begun was not restarted: it is another station.
   */
  get #twins(): Account[] {
    const runs = Map.groupBy(this.#accounts.values(), ({ station }) => station).values();
    return runs.flatMap((accounts) =>
      accounts.filter(({ heardAtMs }, index) => heardAtMs > accounts[index + 1]?.openedAtMs + LEASE_MS)
    ).toArray();
  }

  #allLapsedAtMs(nowMs: number): number {
    return nowMs + LEASE_MS + this.#longestWindDownMs;
  }

  #closeLapsedAccounts(nowMs: number): void {
    for (const [key, { heardAtMs, bookedA }] of this.#accounts) {
      if (nowMs >= heardAtMs + LEASE_MS + windDownMs(bookedA, true)) this.#accounts.delete(key);
    }
  }

  #enter(station: string, ask: Ask, nowMs: number): Account | undefined {
    const key = `${station}/${ask.boot}`;
    const known = this.#accounts.get(key);
    const namesakes = [...this.#accounts.values()].filter((account) => account.station === station);
    if (known ? ask.serial <= known.ask.serial : namesakes.length >= MAX_ACCOUNTS_PER_STATION) return undefined;
    const wantingSinceMs = ask.cars === 0 ? Infinity : Math.min(known?.wantingSinceMs ?? Infinity, nowMs);
    // The station takes no answer to an earlier ask any more, so what it says that it holds is all that it holds.
    const openedAtMs = known?.openedAtMs ?? nowMs;
    const account = { station, ask, openedAtMs, heardAtMs: nowMs, wantingSinceMs, bookedA: ask.holding_A };
    this.#accounts.set(key, account);
    this.#safeA.set(station, Math.max(this.#safeA.get(station)!, ask.safe_A));
    if (ask.manager === this.boot) {
      // It has accounted for itself, though not for the cars of the process that ran there before it.
      const clearAtMs = nowMs + this.#longestWindDownMs - ask.up_s * 1000;
      this.#unknownUntilMs.set(station, Math.min(this.#unknownUntilMs.get(station)!, clearAtMs));
    }
    return account;
  }

  #fairExtraA(account: Account, spareA: number, nowMs: number): number {
    const wanting = [...this.#accounts.values()]
      .filter(({ ask, heardAtMs }) => ask.cars > 0 && nowMs - heardAtMs < LEASE_MS)
      .sort((a, b) => a.wantingSinceMs - b.wantingSinceMs);
    return fairExtras(wanting.map(({ ask }) => ask), spareA)[wanting.indexOf(account)] ?? 0;
  }
}
