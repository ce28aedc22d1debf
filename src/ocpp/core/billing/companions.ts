import type { BillingEvent } from "../dialect.ts";
import type { Transaction } from "./transaction.ts";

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

/** What the features add to the events of transactions, and keep of them across a restart. */
export class Companions {
  readonly #all: Companion[] = [];

  get isEmpty(): boolean {
    return this.#all.length === 0;
  }

  add(companion: Companion): void {
    this.#all.push(companion);
  }

  complete(transaction: Transaction, event: BillingEvent): BillingEvent {
    return withDetails(event, this.#all.map((companion) => companion.details?.(transaction, event)));
  }

  /** For the end of a transaction of which only the memos are left. */
  completeLast(memos: Readonly<Record<string, unknown>>, end: BillingEvent): BillingEvent {
    const remembered = this.#all.filter(({ name }) => name in memos);
    return withDetails(end, remembered.map(({ name, lastDetails }) => lastDetails?.(memos[name] as never, end)));
  }

  memosOf(transaction: Transaction): Record<string, unknown> {
    const memos = this.#all.map((companion) => [companion.name, companion.memo?.(transaction)]);
    return Object.fromEntries(memos.filter(([, memo]) => memo !== undefined));
  }
}

function withDetails(event: BillingEvent, more: readonly (object | undefined)[]): BillingEvent {
  return more.some(Boolean) ? { ...event, details: Object.assign({}, ...more, event.details) } : event;
}
