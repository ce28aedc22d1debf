import type * as V2 from "typed-ocpp/dist/ocpp20/types.js";
import { exchangeOf, type Notice } from "../../core/dialect.ts";
import type { FeatureHost } from "../../core/feature.ts";
import { Pump } from "../../core/pump.ts";
import { Outbox } from "../../core/rpc/outbox.ts";
import { pagesOf } from "../pages.ts";
import { ErrorEvents, type EventDraft } from "./error_events.ts";
import { MODEL_KEYS } from "./keys.ts";

/** The first event id that no run of the station has set aside for itself. */
export const EVENT_ID_TABLE = `
  CREATE TABLE event_ids (next_id INTEGER NOT NULL);
  INSERT INTO event_ids (next_id) VALUES (0);
`;

/** Ids are set aside in blocks, so that an event costs no write. */
const IDS_PER_BLOCK = 10_000;
const ID_RANGE = 2 ** 31;
/** Beyond this, the oldest events for a backend that answers too slowly are left out. */
const MAX_WAITING = 1000;
const MAX_EVENTS_PER_MESSAGE = 50;

/**
 * Sends NotifyEvent. An alarm is durable before it is sent. Other events touch the disk only if they cannot go out.
 * Monitors have an outbox of their own, so that a chatty one cannot crowd out errors and security events.
 */
export class Events extends Pump {
  readonly #backlog: Outbox;
  #waiting: { event: V2.EventDataType; kept: boolean }[] = [];
  #nextId = 0;

  constructor(private readonly host: FeatureHost) {
    super(host);
    this.#backlog = new Outbox(host.database, host.conversation, host);
    host.news.on("online", () => this.#backlog.wake());
    const errors = new ErrorEvents();
    host.news.on("error", (report) => {
      for (const draft of errors.of(report)) host.outbox.post(this.#notice([this.#stamped(draft)]));
    });
  }

  async load(): Promise<void> {
    [{ next_id: this.#nextId }] = await this.host.database.read<{ next_id: number }>("SELECT next_id FROM event_ids");
  }

  /** For a monitor's event. One that is less severe than OfflineQueuingSeverity does not outlast an outage. */
  tell(draft: EventDraft, severity: number): void {
    const kept = severity <= this.host.config.get(MODEL_KEYS.OfflineQueuingSeverity);
    const { online } = this.host.conversation;
    if (kept && (!online || draft.trigger === "Alerting")) this.#backlog.post(this.#notice([this.#stamped(draft)]));
    else if (online) {
      if (this.#waiting.push({ event: this.#stamped(draft), kept }) > MAX_WAITING) this.#waiting.shift();
      this.wake();
    }
  }

  protected async step(): Promise<boolean> {
    const { conversation } = this.host;
    await Promise.all([conversation.answered, this.#backlog.idle]);
    const [page] = pagesOf(this.#waiting.slice(0, MAX_EVENTS_PER_MESSAGE), MAX_EVENTS_PER_MESSAGE);
    if (page === undefined) return false;
    this.#waiting = this.#waiting.slice(page.length);
    const { type } = await conversation.call(exchangeOf(this.#notice(page.map(({ event }) => event))));
    const owed = page.filter(({ kept }) => kept && (type === "disconnected" || type === "timed_out"));
    if (owed.length > 0) this.#backlog.post(this.#notice(owed.map(({ event }) => event)));
    return true;
  }

  #stamped(draft: EventDraft): V2.EventDataType {
    const id = this.#nextId++;
    if (id % IDS_PER_BLOCK === 0) this.host.database.write(["UPDATE event_ids SET next_id = ?", id + IDS_PER_BLOCK]);
    return { eventId: id % ID_RANGE, timestamp: this.host.time.timestamp(), ...draft };
  }

  #notice(eventData: V2.EventDataType[]): Notice {
    return { action: "NotifyEvent", payload: { generatedAt: this.host.time.timestamp(), seqNo: 0, eventData } };
  }
}
