import type { IpEndpoint } from "../../contracts/ports/ip.ts";

const WINDOW_MS = 1000;
/** A car asks four times a second. */
const ANSWERS_PER_SENDER = 10;
const ANSWERS_IN_ALL = 100;

/** Keeps a flood of SDP requests from filling the powerline with answers, and one sender from using them all up. */
export class SdpBudget {
  #windowEndMs = -Infinity;
  #spent = 0;
  readonly #spentBy = new Map<string, number>();

  /** Whether `sender` may have an answer now. */
  spend(sender: IpEndpoint, nowMs: number): boolean {
    if (nowMs >= this.#windowEndMs) {
      this.#windowEndMs = nowMs + WINDOW_MS;
      this.#spent = 0;
      this.#spentBy.clear();
    }
    const key = `${sender.address.toHex()}:${sender.port}`;
    const spent = this.#spentBy.get(key) ?? 0;
    if (spent >= ANSWERS_PER_SENDER || this.#spent >= ANSWERS_IN_ALL) return false;
    this.#spentBy.set(key, spent + 1);
    this.#spent++;
    return true;
  }
}
