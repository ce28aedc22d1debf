import type { ResetType } from "../../contracts/system.ts";
import { describeThrown } from "../../runtime/log.ts";
import type { ResetSwitch } from "./equipment.ts";
import type { Core } from "./feature.ts";
import { defineKeys, writable } from "./key.ts";
import { count } from "./keys.ts";
import { within } from "./services.ts";

export const RESET_KEYS = {
  ...defineKeys("Core", { ResetRetries: writable(count.default(1)) }),
  ...defineKeys("Internal", { WaitForStopTransactionsOnResetTimeout: writable(count.default(60)) }),
};

const RETRY_WAIT_MS = 5000;

/** Ends every transaction, waits for the backend to have their bills, and then has the station reset. */
export class Resetter {
  #underWay: ResetType | undefined;
  /** The sessions whose end the backend has yet to confirm. */
  readonly #unbilled = new Set<string>();
  #billed = Promise.withResolvers<void>();

  constructor(private readonly core: Core, private readonly resetSwitch: ResetSwitch) {
    core.news.on("transactionStarted", () => this.#stopTransactions());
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
    this.#unbilled.clear();
  }

  #stopTransactions(): void {
    if (this.#underWay === undefined) return;
    for (const { outlet, sessionId } of this.core.transactions.all) {
      if (this.#unbilled.has(sessionId)) continue;
      this.#unbilled.add(sessionId);
      this.core.equipment.outlets.stopTransaction(outlet, this.#underWay === "Hard" ? "HardReset" : "SoftReset");
    }
  }

  async #insist(): Promise<void> {
    const { clock, config, log } = this.core;
    for (let retries = config.get(RESET_KEYS.ResetRetries); retries >= 0; retries--) {
      try {
        return void await this.resetSwitch.perform(this.#underWay ?? "NotSpecified");
      } catch (thrown) {
        log.error(`The reset has failed: ${describeThrown(thrown)}`);
      }
      if (retries > 0) await clock.sleep(RETRY_WAIT_MS);
    }
  }
}
