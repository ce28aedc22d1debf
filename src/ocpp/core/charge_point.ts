import type { AuthorizationStatus, ProvidedIdToken, ValidationResult } from "../../contracts/authorization.ts";
import type { OcppTransactionEvent } from "../../contracts/ocpp.ts";
import type { Backend } from "../../contracts/ports/backend.ts";
import type { Database } from "../../contracts/ports/storage.ts";
import { BackendTime } from "./backend_time.ts";
import { Conversation, type ConversationListener } from "./conversation.ts";
import { Courier } from "./courier.ts";
import type { Dialect, Receipt } from "./dialect.ts";
import { Journal, type JournalEntry } from "./journal.ts";
import { INITIAL_STATUS } from "./outlet_status.ts";
import { PatientDatabase } from "./patient_database.ts";
import type { Services } from "./services.ts";
import type { Settings } from "./settings.ts";
import { StatusReporter } from "./status_reporter.ts";
import { Transactions } from "./transactions.ts";

/** How long a card that is shown during start-up waits for the backend, before the station counts as offline. */
const FIRST_CONTACT_WAIT_MS = 10_000;
/** Covers the call that is in flight and then the question itself. */
const AUTHORIZE_WAIT_MS = 65_000;
const FAREWELL_MS = 3000;

export interface ChargePointListener extends Pick<ConversationListener, "connected" | "booted" | "frame"> {
  confirmed(event: OcppTransactionEvent): void;
  /** The backend has turned down the token of the transaction that is under way at `outlet`. */
  deauthorized(outlet: number, verdict: ValidationResult): void;
  /** The journal's disk has begun to fail or, with no cause, works again. */
  journalTrouble(cause: string | undefined): void;
}

/** The OCPP core, put together. It has no I/O of its own, and knows no version's words. */
export class ChargePoint {
  readonly statuses: StatusReporter;
  /** Usable once `start` has resolved. */
  readonly transactions: Transactions;
  readonly #database: PatientDatabase;
  readonly #conversation: Conversation;
  readonly #courier: Courier;

  /** `database` has been opened with `JOURNAL_MIGRATIONS`. */
  constructor(
    private readonly dialect: Dialect,
    private readonly settings: Settings,
    { backend, database }: { backend: Backend; database: Database },
    private readonly services: Services,
    private readonly listener: ChargePointListener,
  ) {
    const time = new BackendTime(services.clock);
    this.#database = new PatientDatabase(database, services, listener.journalTrouble);
    const journal = new Journal(this.#database, services.clock, time);
    this.#conversation = new Conversation(backend, dialect, settings, services, {
      ...listener,
      timeTold: (backendTime) => {
        if (time.hear(backendTime)) journal.redate();
      },
      online: () => {
        this.statuses.resume();
        this.#courier.resume();
      },
    });
    this.statuses = new StatusReporter(this.#conversation, dialect, time, services);
    this.#courier = new Courier(journal, this.#conversation, dialect, settings.delivery, services, this.#confirm);
    this.transactions = new Transactions(journal, settings.sampling, services, () => this.#courier.wake());
  }

  /** Recovers the journal, and begins to connect. It does not wait for the backend. */
  async start(): Promise<void> {
    this.statuses.report(0, { ...INITIAL_STATUS, enabled: true }, this.services.clock.now());
    await this.transactions.recover();
    this.#conversation.start();
  }

  /** Gives what is waiting a short time to go out. The rest stays in the journal, for the next start. */
  async stop(): Promise<void> {
    this.transactions.checkpointAll();
    await this.#within(FAREWELL_MS, Promise.all([this.#courier.idle, this.statuses.idle]));
    await this.#database.written;
  }

  async authorize(token: ProvidedIdToken): Promise<ValidationResult> {
    const exchange = this.dialect.authorize(token);
    if (typeof exchange === "string") return this.#decide("Unknown", exchange);
    if (!this.#conversation.online) await this.#within(FIRST_CONTACT_WAIT_MS, this.#conversation.firstContact);
    if (this.#database.failing) return this.#decide("Unknown", "its charge could not be recorded");
    if (this.#conversation.turnedAway) return this.#decide("Unknown", "the backend has not accepted this station");
    const outcome = await this.#within(AUTHORIZE_WAIT_MS, this.#conversation.call(exchange));
    if (outcome?.type === "answered") return outcome.answer;
    if (outcome?.type === "refused") return this.#decide("Unknown", "the backend did not judge it");
    return this.#decide(
      this.settings.acceptUnknownTokensOffline ? "Accepted" : "Unknown",
      "the backend is out of reach",
    );
  }

  #decide(status: AuthorizationStatus, reason: string): ValidationResult {
    this.services.log.warning(
      `A token is ${status === "Accepted" ? "accepted unchecked" : "not accepted"}: ${reason}.`,
    );
    return { authorization_status: status, tariff_messages: [] };
  }

  readonly #confirm = (entry: JournalEntry, { verdict, transactionId = entry.transactionId }: Receipt): void => {
    const { event, outlet, sessionId, transactionKey } = entry;
    const named = transactionId === undefined ? {} : { transaction_id: transactionId };
    this.listener.confirmed({ transaction_event: event.type, evse: { id: outlet }, session_id: sessionId, ...named });
    if (verdict === undefined || verdict.authorization_status === "Accepted") return;
    // After an outage the verdict may be about a car that left long ago. It must not hit the next one.
    if (this.transactions.isRunning(outlet, transactionKey)) this.listener.deauthorized(outlet, verdict);
  };

  /** What `work` resolves to, or nothing if it takes longer than `limitMs`. */
  #within<Result>(limitMs: number, work: Promise<Result>): Promise<Result | undefined> {
    return new Promise((resolve, reject) => {
      const timer = this.services.clock.after(limitMs, () => resolve(undefined));
      work.then(resolve, reject).finally(() => timer.cancel());
    });
  }
}
