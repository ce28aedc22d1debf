import type { OcppMessage, OcppTransactionEvent, SecurityEvent } from "../../contracts/ocpp.ts";
import type { DialFault } from "../../contracts/ports/backend.ts";
import type { Measurements } from "./billing/samples.ts";
import type { Transaction } from "./billing/transaction.ts";
import type { BillingMessage, BootAnswer, Charges } from "./dialect.ts";
import type { ErrorReport, OutletStatus } from "./outlets/outlet_status.ts";

/** What the core tells whoever listens, with the arguments of each. */
export interface Topics {
  /** The socket has opened, or closed. */
  connected: [connected: boolean];
  /** A connection has ended, or a dial has failed. */
  lost: [reason: string, fault?: DialFault];
  booted: [answer: BootAnswer];
  /** Connected and accepted: calls can be made from now on. */
  online: [];
  /** The backend's time has moved the date. */
  redated: [];
  /** With its secrets masked. */
  frame: [message: OcppMessage];
  /** A call of the station and its valid result, for a feature that reads more of it than the caller does. */
  answered: [action: string, request: object, result: object];
  /** Outlet 0 is the station. */
  status: [outlet: number, status: OutletStatus];
  /** Each error of each module, whether or not it shows in a status. */
  error: [report: ErrorReport];
  measured: [outlet: number, measurements: Measurements];
  /** The public key of the outlet's signing meter has become known. */
  meterKey: [outlet: number];
  transactionStarted: [transaction: Transaction];
  /** The backend has given its id to a transaction that is still under way. */
  transactionNamed: [transaction: Transaction];
  /** A transaction that began without a token has got one. */
  transactionAuthorized: [transaction: Transaction];
  /** A transaction of an earlier run goes on. `memos` are what its companions had noted, by their names. */
  transactionResumed: [transaction: Transaction, memos: Readonly<Record<string, unknown>>];
  /** Also when it is parked for a restart. */
  transactionEnded: [transaction: Transaction];
  /** The backend has taken an event of a transaction, which may be long over. */
  confirmed: [event: OcppTransactionEvent];
  /** After `confirmed`, in a version whose answers can name a cost. */
  charged: [message: BillingMessage, charges: Charges];
  /** What a transaction has cost so far, and who has worked that out. */
  cost: [transactionId: string, amount: number, by: "backend" | "station"];
  reserved: [reservationId: number];
  /** From a feature, or from another module. */
  securityEvent: [event: SecurityEvent];
  /** The journal's disk has begun to fail or, with no cause, works again. */
  journalTrouble: [cause: string | undefined];
}

/** Listeners are called at once, in the order in which they subscribed. */
export class News {
  readonly #listeners = new Map<keyof Topics, ((...news: never) => unknown)[]>();

  on<Topic extends keyof Topics>(topic: Topic, listener: (...news: Topics[Topic]) => unknown): void {
    this.#listeners.set(topic, [...this.#listeners.get(topic) ?? [], listener]);
  }

  tell<Topic extends keyof Topics>(topic: Topic, ...news: Topics[Topic]): void {
    for (const listener of this.#listeners.get(topic) ?? []) listener(...news as never);
  }
}
