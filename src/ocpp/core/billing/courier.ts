import { KEYS } from "../config/keys.ts";
import type { Dialect, Exchange, Notice, Receipt } from "../dialect.ts";
import type { Core } from "../feature.ts";
import { Pump } from "../pump.ts";
import { maskSent } from "../rpc/masking.ts";
import type { Journal, JournalEntry } from "./journal.ts";
import type { Receipts } from "./receipts.ts";

/** Silence is weaker proof than a refusal, so it is tried this often even where one attempt is all that is set. */
const MIN_ATTEMPTS_IN_SILENCE = 5;

/**
 * Carries the journal to the backend, strictly in order. A lost connection costs no attempt. Only a backend that is
 * there, and will not take a message, makes the courier give it up, so that it does not block all later bills.
 */
export class Courier extends Pump {
  #notBeforeMs = 0;
  #silences = 0;

  constructor(
    private readonly journal: Journal,
    private readonly dialect: Dialect,
    private readonly core: Core,
    private readonly receipts: Receipts,
  ) {
    super(core);
  }

  /** The station has come online. */
  resume(delayMs: number): void {
    this.#holdFor(delayMs);
    this.wake();
  }

  protected async step(): Promise<boolean> {
    if (!this.core.conversation.online) return false;
    const waitMs = this.#notBeforeMs - this.services.clock.now();
    if (waitMs > 0) await this.services.clock.sleep(waitMs);
    await this.core.conversation.answered; // What a call of the backend has caused comes after its answer.
    const entry = await this.journal.oldest();
    if (entry !== undefined) await this.#deliver(entry);
    return entry !== undefined;
  }

  async #deliver(entry: JournalEntry): Promise<void> {
    const { conversation, config } = this.core;
    const attempts = config.get(KEYS.TransactionMessageAttempts);
    let exchange: Exchange<Receipt>;
    try {
      exchange = this.dialect.billing(entry);
    } catch (thrown) {
      return this.journal.setAside(entry, thrown);
    }
    const outcome = await conversation.call(exchange);
    if (outcome.type === "answered") {
      this.#remove(entry, outcome.answer.transactionId);
      this.receipts.take(entry, outcome.answer);
    } else if (outcome.type === "refused") {
      this.journal.countRefusal(entry);
      this.#fail(entry, exchange, entry.refusals + 1, attempts, outcome.why);
    } else if (outcome.type === "timed_out" && await conversation.probe()) {
      this.#fail(entry, exchange, ++this.#silences, Math.max(attempts, MIN_ATTEMPTS_IN_SILENCE), "no answer");
    }
  }

  #fail(entry: JournalEntry, { action, payload }: Notice, failures: number, allowed: number, why: string): void {
    // OCPP 1.6 §3.7.1: the wait is the interval times the number of transmissions so far.
    if (failures < allowed) {
      return this.#holdFor(this.core.config.get(KEYS.TransactionMessageRetryInterval) * 1000 * failures);
    }
    this.services.log.error(
      `${action} of session ${entry.sessionId} is given up (${why}). It said: ${maskSent(JSON.stringify(payload))}`,
    );
    this.#remove(entry);
  }

  #remove(entry: JournalEntry, transactionId?: string): void {
    this.#silences = 0;
    this.journal.remove(entry, transactionId);
  }

  #holdFor(waitMs: number): void {
    this.#notBeforeMs = Math.max(this.#notBeforeMs, this.services.clock.now() + waitMs);
  }
}
