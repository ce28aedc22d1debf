import type { ValidationResult } from "../../../contracts/authorization.ts";
import { KEYS } from "../config/keys.ts";
import type { Receipt } from "../dialect.ts";
import type { Core } from "../feature.ts";
import type { JournalEntry } from "./journal.ts";
import type { Transaction } from "./transaction.ts";

/** Acts on the backend's answers to the events of transactions. */
export class Receipts {
  /** The outlets whose token has been turned down, and which may still draw up to MaxEnergyOnInvalidId. */
  readonly #onAllowance = new Set<number>();

  constructor(private readonly core: Core) {
    core.news.on("measured", (outlet) => this.#enforceAllowance(outlet));
    core.news.on("transactionEnded", ({ outlet }) => this.#onAllowance.delete(outlet));
  }

  take(entry: JournalEntry, { verdict, transactionId, charges }: Receipt): void {
    const { news, transactions, authorizer, spawn } = this.core;
    const { event, outlet, sessionId, transactionKey } = entry;
    // After an outage the answer may be about a car that left long ago. It must not hit the next one.
    const isRunning = transactions.at(outlet)?.key === transactionKey;
    if (isRunning && transactionId !== undefined) transactions.name(outlet, transactionId);
    const id = transactionId ?? entry.transactionId;
    const named = id === undefined ? {} : { transaction_id: id };
    news.tell("confirmed", { transaction_event: event.type, evse: { id: outlet }, session_id: sessionId, ...named });
    if (charges !== undefined) news.tell("charged", entry, charges);
    if (verdict === undefined) return;
    const { token, reason } = event;
    if (token !== undefined) spawn(() => authorizer.learn(token, verdict));
    const running = transactions.at(outlet);
    // The token that has stopped a charge has no bearing on it.
    if (isRunning && reason === undefined && running !== undefined) this.#follow(running, verdict);
  }

  #follow({ outlet }: Transaction, verdict: ValidationResult): void {
    const { equipment, sessions, transactions, config, log } = this.core;
    // An accepted token may have gained a group, by which another card can stop the charge.
    equipment.tokens.revise?.(outlet, verdict);
    if (verdict.authorization_status === "Accepted") return;
    log.warning(`The backend has turned down the token at outlet ${outlet}: ${verdict.authorization_status}.`);
    transactions.revoke(outlet);
    if (config.get(KEYS.StopTransactionOnInvalidId)) return sessions.stop(outlet, "DeAuthorized");
    this.#onAllowance.add(outlet);
    this.#enforceAllowance(outlet);
  }

  #enforceAllowance(outlet: number): void {
    if (!this.#onAllowance.has(outlet)) return;
    const { transactions, config, sessions } = this.core;
    if (transactions.drawnWh(outlet) < config.get(KEYS.MaxEnergyOnInvalidId)) return;
    this.#onAllowance.delete(outlet);
    sessions.hold(outlet, "invalid token");
  }
}
