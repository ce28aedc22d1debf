import type { IdToken } from "../../../contracts/authorization.ts";
import type { BillingEvent } from "../dialect.ts";

/** Follows each transaction on behalf of a feature. */
export interface Companion {
  /** Its memos are stored under it, so it never changes. */
  readonly name: string;
  /** What it adds to the `details` of an event that is about to be recorded. */
  details?(transaction: Transaction, event: BillingEvent): object | undefined;
  /** What it must know of the transaction after a restart, as JSON. It is saved with each reading. */
  memo?(transaction: Transaction): unknown;
  /** What it adds to the end of a transaction that a restart has cut off. */
  lastDetails?(memo: never, end: BillingEvent): object | undefined;
}

/** A transaction of this run of the station. */
export interface Transaction {
  /** The journal's name for it. */
  readonly key: number;
  readonly outlet: number;
  readonly sessionId: string;
  /** From 2.0.1 on, a transaction can begin before it is authorised. */
  readonly token?: IdToken;
  /** Monotonic. `BackendTime` turns it into a date. */
  readonly startedAtMs: number;
  readonly startWh: number;
  /** The name under which the backend knows it, once there is one. */
  readonly transactionId?: string;
}
