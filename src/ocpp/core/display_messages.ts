/** The backend's messages for the driver. They are kept here, across restarts, and the display is given copies. */

import { z } from "zod";
import type { DisplayMessage, Message } from "../../contracts/display_message.ts";
import type { Connection } from "../../runtime/interface.ts";
import { describeThrown } from "../../runtime/log.ts";
import { Turns } from "../../runtime/turns.ts";
import type { FeatureHost } from "./feature.ts";
import { within } from "./services.ts";
import { timestampOf } from "./timestamps.ts";

/** An answer waits this long for the disk, which is then left to catch up. */
const DISK_WAIT_MS = 5000;

export const MESSAGE_TABLE = "CREATE TABLE display_messages (id INTEGER PRIMARY KEY, message TEXT NOT NULL) STRICT";

const POSTINGS = {
  table: "display_messages",
  key: "id",
  column: "message",
  shape: z.object({ id: z.number(), message: z.object({}) }),
};

type Display = Connection<typeof DisplayMessage>;
export type PostingStatus = Awaited<ReturnType<Display["set_display_message"]>>["status"];

/** It is stored as JSON that earlier releases must read: only add to it. Its times are by the backend's clock. */
export interface Posting extends Pick<Message, "priority" | "state" | "message"> {
  readonly id: number;
  readonly fromMs?: number;
  readonly toMs?: number;
  /** It ends with that transaction. */
  readonly transactionId?: string;
  /** How the backend has named the display, which is given back to it. */
  readonly display?: unknown;
}

export class DisplayMessages {
  readonly #postings = new Map<number, Posting>();
  /** The backend's calls are served one at a time, since each waits for the display. */
  readonly #turns = new Turns();

  /** `host.database` has `MESSAGE_TABLE`. `changed` hears of each change. */
  constructor(
    private readonly host: FeatureHost,
    private readonly display: Display,
    private readonly changed: () => void,
  ) {
    host.news.on("transactionEnded", ({ transactionId }) => {
      if (transactionId === undefined) return;
      host.spawn(() => this.#turns.take(() => this.#drop((posting) => posting.transactionId === transactionId)));
    });
    host.news.on("redated", () => {
      const timed = this.all.filter(({ fromMs, toMs }) => (fromMs ?? toMs) !== undefined);
      for (const posting of timed) this.#restore(posting);
    });
  }

  /** Those that have not run out. */
  get all(): Posting[] {
    return [...this.#postings.values()].filter((posting) => !this.#isOver(posting));
  }

  /** The display is not waited for: a slow one must not hold up the outlets. */
  async start(): Promise<void> {
    const { database } = this.host;
    for (const row of await database.read<object>("SELECT id, message FROM display_messages")) {
      const posting = database.decode<Posting>(POSTINGS, row);
      if (posting !== undefined) this.#postings.set(posting.id, posting);
    }
    for (const posting of this.all) this.#restore(posting);
    this.changed();
  }

  /** It replaces the one with its id and, if it is AlwaysFront, the one that was. */
  set(posting: Posting, maxCount: number): Promise<PostingStatus> {
    const { database, transactions } = this.host;
    const { id, priority, transactionId } = posting;
    const givesWay = (old: Posting): boolean =>
      old.id !== id && (this.#isOver(old) || (priority === "AlwaysFront" && old.priority === priority));
    return this.#turns.take(async () => {
      if (transactionId !== undefined && transactions.named(transactionId) === undefined) return "UnknownTransaction";
      if (this.all.filter((old) => old.id !== id && !givesWay(old)).length >= maxCount) return "Rejected";
      const status = await this.#show(posting);
      if (status !== "Accepted") return status;
      this.#postings.set(id, posting);
      database.write(
        transactionId === undefined
          ? ["REPLACE INTO display_messages (id, message) VALUES (?, ?)", id, JSON.stringify(posting)]
          : ["DELETE FROM display_messages WHERE id = ?", id],
      );
      await this.#drop(givesWay);
      return status;
    });
  }

  /** Resolves to whether there was one. */
  clear(id: number): Promise<boolean> {
    return this.#turns.take(async () => {
      const known = this.all.some((posting) => posting.id === id);
      await this.#drop((posting) => posting.id === id);
      return known;
    });
  }

  #isOver({ toMs = Infinity }: Posting): boolean {
    return toMs <= this.host.time.now();
  }

  async #drop(chosen: (posting: Posting) => boolean): Promise<void> {
    const { database, log } = this.host;
    for (const { id } of [...this.#postings.values()].filter(chosen)) {
      this.#postings.delete(id);
      database.write(["DELETE FROM display_messages WHERE id = ?", id]);
      await this.display.clear_display_message({ request: { id } })
        .catch((thrown) => log.warning(`The display has not cleared the message ${id}: ${describeThrown(thrown)}`));
    }
    this.changed();
    await within(this.host.clock, DISK_WAIT_MS, database.written);
  }

  #restore(posting: Posting): void {
    const show = async (): Promise<unknown> => this.#postings.get(posting.id) === posting && await this.#show(posting);
    this.host.spawn(() => this.#turns.take(show));
  }

  /** The display goes by the station's clock. */
  async #show({ id, priority, state, message, fromMs, toMs, transactionId }: Posting): Promise<PostingStatus> {
    const { clock, time, transactions, log } = this.host;
    const local = (ms: number | undefined): string | undefined =>
      ms === undefined ? undefined : timestampOf(ms + clock.wallTime() - time.now());
    const identifier_id = transactionId === undefined ? undefined : transactions.named(transactionId)?.sessionId;
    const copy = {
      id,
      priority,
      state,
      message,
      identifier_id,
      timestamp_from: local(fromMs),
      timestamp_to: local(toMs),
    };
    const { status, status_info = status } = await this.display.set_display_message({ request: [copy] })
      .catch((thrown) => ({ status: "Rejected" as const, status_info: describeThrown(thrown) }));
    if (status !== "Accepted") log.warning(`The display has not taken the message ${id}: ${status_info}`);
    return status;
  }
}
