import type { Transaction } from "../core/billing/transaction.ts";
import type { Circumstances } from "../core/dialect.ts";
import type { Core } from "../core/feature.ts";
import type { Details } from "./dialect.ts";

/** Records an event of a transaction that only 2.1 has a reason for. */
export function reportEvent(
  { transactions, clock }: Core,
  { outlet, sessionId }: Transaction,
  details: Details,
  state?: Circumstances["state"],
): void {
  transactions.update({ outlet, sessionId, atMs: clock.now() }, { details, state });
}
