import type { ResetType } from "../../../contracts/system.ts";
import { describeThrown } from "../../../runtime/log.ts";
import { defineKeys, writable } from "../config/key.ts";
import { count } from "../config/keys.ts";
import type { ResetSwitch } from "../equipment.ts";
import type { Core } from "../feature.ts";
import { within } from "../services.ts";

export const RESET_KEYS = {
  ...defineKeys("Core", { ResetRetries: writable(count.default(1)) }),
  ...defineKeys("Internal", { WaitForStopTransactionsOnResetTimeout: writable(count.default(60)) }),
};

const RETRY_WAIT_MS = 5000;
/** A station that is still running this long after its reset goes back into service. */
const RESTART_WAIT_MS = 30_000;
/** For this long an outlet that is reset stays off, so that its car notices. */
const OUTLET_OFF_MS = 5000;

/** Ends every transaction, waits for the backend to have their bills, and then has the station reset. */
export class Resetter {
  #underWay: ResetType | undefined;
  /** The sessions whose end the backend has yet to confirm. */
  readonly #unbilled = new Set<string>();
  #billed = Promise.withResolvers<void>();
  #anyEnd = Promise.withResolvers<void>();
  #scheduled = false;

  constructor(private readonly core: Core, private readonly resetSwitch: ResetSwitch) {
    core.news.on("transactionStarted", () => this.#stopTransactions());
    core.news.on("transactionEnded", ({ sessionId }) => {
      if (this.#scheduled) this.#unbilled.add(sessionId);
      this.#anyEnd.resolve();
      this.#anyEnd = Promise.withResolvers();
    });
    core.news.on("confirmed", ({ transaction_event, session_id }) => {
      if (transaction_event === "Ended" && this.#unbilled.delete(session_id) && this.#unbilled.size === 0) {
        this.#billed.resolve();
      }
    });
  }

  async allowed(type: ResetType): Promise<boolean> {
    return await this.resetSwitch.allowed(type);
  }

  /** A request that comes while one is under way only changes its type. */
  async reset(type: ResetType): Promise<void> {
    const { clock, config } = this.core;
    const first = this.#underWay === undefined;
    this.#underWay = type;
    if (!first) return;
    this.#billed = Promise.withResolvers();
    this.#stopTransactions();
    const limitMs = config.get(RESET_KEYS.WaitForStopTransactionsOnResetTimeout) * 1000;
    if (this.#unbilled.size > 0) await within(clock, limitMs, this.#billed.promise);
    await this.#insist();
    this.#underWay = undefined;
    this.#scheduled = false;
    this.#unbilled.clear();
  }

  /** Lets no charge begin, and resets once the last one has ended by itself. */
  async resetWhenIdle(type: ResetType): Promise<void> {
    if (this.#scheduled) return;
    const { availability, transactions, clock } = this.core;
    const resume = availability.suspend();
    this.#scheduled = true;
    while (transactions.all.length > 0) await this.#anyEnd.promise;
    await this.reset(type);
    clock.after(RESTART_WAIT_MS, resume);
  }

  /** Switches one outlet off and on again, once its transaction is over. The others charge on. */
  async resetOutlet(outlet: number, atOnce: boolean): Promise<void> {
    const { availability, transactions, sessions, clock } = this.core;
    const resume = availability.suspend(outlet);
    if (atOnce && transactions.at(outlet) !== undefined) sessions.stop(outlet, "SoftReset");
    while (transactions.at(outlet) !== undefined) await this.#anyEnd.promise;
    clock.after(OUTLET_OFF_MS, resume);
  }

  #stopTransactions(): void {
    if (this.#underWay === undefined) return;
    for (const { outlet, sessionId } of this.core.transactions.all) {
      if (this.#unbilled.has(sessionId)) continue;
      this.#unbilled.add(sessionId);
      this.core.sessions.stop(outlet, this.#underWay === "Hard" ? "HardReset" : "SoftReset");
    }
  }

  async #insist(): Promise<void> {
    const { clock, config, log } = this.core;
    for (let retries = config.get(RESET_KEYS.ResetRetries); retries >= 0; retries--) {
      try {
        return void await this.resetSwitch.perform(this.#underWay ?? "NotSpecified", this.#scheduled);
      } catch (thrown) {
        log.error(`The reset has failed: ${describeThrown(thrown)}`);
      }
      if (retries > 0) await clock.sleep(RETRY_WAIT_MS);
    }
  }
}
