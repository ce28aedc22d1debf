/** The durable, ordered record of what the backend has yet to be told about transactions. */

import { z } from "zod";
import type { Statement } from "../../../contracts/ports/storage.ts";
import type { Clock } from "../../../runtime/clock.ts";
import { type BackendTime, EARLIEST_PLAUSIBLE_TIME } from "../backend_time.ts";
import type { BillingEvent, BillingMessage } from "../dialect.ts";
import type { PatientDatabase } from "../patient_database.ts";
import { parseStored } from "../stored_json.ts";
import type { DatedReading, Reading } from "./samples.ts";

// A time is kept as a run of the process and a monotonic time within it. Learning when a run began then dates all its
// events with one small write. A transaction is `closed` once its last event is in the queue.
export const JOURNAL_MIGRATIONS = [`
  CREATE TABLE runs (run INTEGER PRIMARY KEY, epoch_ms INTEGER NOT NULL, length_ms INTEGER NOT NULL);
  CREATE TABLE transactions (
    key INTEGER PRIMARY KEY, session_id TEXT NOT NULL, outlet INTEGER NOT NULL, meter_id TEXT, backend_id TEXT,
    closed INTEGER NOT NULL DEFAULT 0, register_wh INTEGER NOT NULL, run INTEGER NOT NULL, at_ms INTEGER NOT NULL,
    event_count INTEGER NOT NULL DEFAULT 0, memos TEXT
  );
  CREATE TABLE events (
    position INTEGER PRIMARY KEY, transaction_key INTEGER NOT NULL, sequence INTEGER NOT NULL, body TEXT NOT NULL,
    run INTEGER NOT NULL, at_ms INTEGER NOT NULL, offline INTEGER NOT NULL, refusals INTEGER NOT NULL DEFAULT 0
  );
  CREATE TABLE kept_readings (transaction_key INTEGER NOT NULL, body TEXT NOT NULL, at_ms INTEGER NOT NULL);
  CREATE INDEX kept_by_transaction ON kept_readings (transaction_key);
`];

const MEMOS = { table: "transactions", key: "key", column: "memos", shape: z.object({}) };
const EVENTS = {
  table: "events",
  key: "position",
  column: "body",
  shape: z.discriminatedUnion("type", [
    z.object({ type: z.enum(["Started", "Ended"]), registerWh: z.number() }),
    z.object({ type: z.literal("Updated") }),
  ]),
};
const KEPT_READINGS = {
  table: "kept_readings",
  key: "rowid",
  column: "body",
  shape: z.object({ context: z.string(), samples: z.array(z.object({})) }),
};

/** SQLite fails the whole statement on one `body` that is no JSON. For such a one, this is NULL. */
const CONTEXT = "iif(json_valid(body), body ->> 'context', NULL)";

/** A backend takes messages only up to some size. The readings of a longer charge are thinned out evenly. */
const MAX_KEPT_CHARACTERS = 24_000;

/** A transaction that has not ended, with the last that is known of its meter. */
export interface OpenTransaction {
  /** The journal's own name for it. A session's uuid would not do: a seeded simulation repeats them. */
  readonly key: number;
  readonly sessionId: string;
  readonly outlet: number;
  readonly meterId: string | null;
  readonly registerWh: number;
  readonly run: number;
  readonly atMs: number;
}

/** One that an earlier run has left open. */
export interface InterruptedTransaction extends OpenTransaction {
  readonly transactionId: string | null;
  /** The date at which its run began. */
  readonly epoch: number;
  /** It has no event yet, not even its start. */
  readonly untold?: boolean;
  /** What `memorise` was last given. */
  readonly memos: Readonly<Record<string, unknown>>;
}

export interface JournalEntry extends BillingMessage {
  readonly position: number;
  readonly transactionKey: number;
  readonly refusals: number;
}

type EntryRow = Omit<JournalEntry, "event" | "timestamp" | "transactionId" | "kept" | "offline"> & {
  readonly offline: number;
  readonly epoch: number;
  readonly body: string;
  readonly time: number;
  readonly backendId: string | null;
};

export class Journal {
  #run = 0;
  #lastKey = 0;

  constructor(
    private readonly database: PatientDatabase,
    private readonly clock: Clock,
    private readonly time: BackendTime,
    private readonly isOnline: () => boolean,
  ) {}

  /** Resolves when all that has been recorded so far is durable. */
  get written(): Promise<void> {
    return this.database.written;
  }

  /** Must come first. Resolves to the transactions that an earlier run left open. */
  async recover(): Promise<InterruptedTransaction[]> {
    this.database.write([
      "DELETE FROM runs WHERE run NOT IN (SELECT run FROM events UNION SELECT run FROM transactions)",
    ]);
    const [last] = await this.database.read<{ run: number | null; key: number | null }>(
      "SELECT (SELECT max(run) FROM runs) AS run, (SELECT max(key) FROM transactions) AS key",
    );
    [this.#run, this.#lastKey] = [(last.run ?? 0) + 1, last.key ?? 0];
    type Row = Omit<InterruptedTransaction, "memos" | "untold"> & { memos: string | null; untold: number };
    const rows = await this.database.read<Row>(
      `SELECT key, session_id AS sessionId, outlet, meter_id AS meterId, register_wh AS registerWh, run, at_ms AS atMs,
              backend_id AS transactionId, epoch_ms AS epoch, event_count = 0 AS untold, memos
       FROM transactions JOIN runs USING (run) WHERE NOT closed ORDER BY key`,
    );
    return rows.map((row) => {
      const memos = row.memos === null
        ? {}
        : this.database.decode<Record<string, unknown>>(MEMOS, row, forgetMemos(row));
      return { ...row, untold: row.untold === 1, memos: memos ?? {} };
    });
  }

  /** For memos that are JSON, but of which a feature can make nothing. */
  setMemosAside(transaction: InterruptedTransaction, thrown: unknown): void {
    this.database.setAside(MEMOS, transaction, thrown, forgetMemos(transaction));
  }

  /** Moves a transaction of an earlier run into this one, and into another session. */
  reopen({ key, outlet, meterId, registerWh, epoch }: InterruptedTransaction, sessionId: string): OpenTransaction {
    const [run, atMs] = [this.#run, Math.floor(this.clock.now())];
    this.database.write(
      this.#runStatement(),
      ["UPDATE transactions SET session_id = ?, run = ?, at_ms = ? WHERE key = ?", sessionId, run, atMs, key],
      [
        "UPDATE kept_readings SET at_ms = at_ms + ? WHERE transaction_key = ?",
        Math.round(epoch - this.time.epoch),
        key,
      ],
      // The meter's signed end of the charge before must not be taken for that of the transaction.
      [
        `UPDATE kept_readings SET body = json_set(body, '$.context', 'Interruption.Begin')
         WHERE transaction_key = ? AND ${CONTEXT} = 'Transaction.End'`,
        key,
      ],
    );
    return { key, sessionId, outlet, meterId, registerWh, run, atMs };
  }

  /** Saves what else has to be known of a transaction after a restart. */
  memorise({ key }: OpenTransaction, memos: object): void {
    this.database.write(["UPDATE transactions SET memos = ? WHERE key = ?", JSON.stringify(memos), key]);
  }

  /** Its first reading must be recorded before anything is awaited, so that both are in one write. */
  begin(facts: Omit<OpenTransaction, "key" | "run">, transactionId?: string): OpenTransaction {
    const transaction = { ...facts, key: ++this.#lastKey, run: this.#run };
    const { key, sessionId, outlet, meterId, registerWh, run, atMs } = transaction;
    this.database.write([
      `INSERT INTO transactions (key, session_id, outlet, meter_id, backend_id, register_wh, run, at_ms)
       VALUES (?, ?, ?, ?, ?, ?, ?, ?)`,
      ...[key, sessionId, outlet, meterId, transactionId ?? null, registerWh, run, Math.floor(atMs)],
    ]);
    return transaction;
  }

  /** Forgets one that has no event in the queue. */
  discard({ key }: Pick<OpenTransaction, "key">): void {
    this.database.write(["DELETE FROM transactions WHERE key = ?", key]);
    this.database.write(["DELETE FROM kept_readings WHERE transaction_key = ?", key]);
  }

  /** Saves the transaction's reading, and with it any event of that moment for the backend. */
  record({ key, registerWh, run, atMs }: OpenTransaction, event?: BillingEvent): void {
    const closed = event?.type === "Ended" ? 1 : 0;
    this.database.write(this.#runStatement(), [
      "UPDATE transactions SET register_wh = ?, at_ms = ?, closed = ? WHERE key = ?",
      ...[registerWh, Math.floor(atMs), closed, key],
    ]);
    if (event === undefined) return;
    this.database.write([
      `INSERT INTO events (transaction_key, sequence, body, run, at_ms, offline)
       SELECT key, event_count, ?, ?, ?, ? FROM transactions WHERE key = ?`,
      ...[JSON.stringify(event), run, Math.floor(atMs), this.isOnline() ? 0 : 1, key],
    ], ["UPDATE transactions SET event_count = event_count + 1 WHERE key = ?", key]);
  }

  /** Saves a reading that goes to the backend with the transaction's end. */
  keep({ key, atMs }: OpenTransaction, reading: Reading): void {
    this.database.write([
      "INSERT INTO kept_readings (transaction_key, body, at_ms) VALUES (?, ?, ?)",
      key,
      JSON.stringify(reading),
      Math.floor(atMs),
    ]);
  }

  /** The backend's time is known. Earlier runs that never knew the date are taken to have led up to this one. */
  redate(): void {
    this.database.write(this.#runStatement(), [
      `UPDATE runs SET epoch_ms = ?1 - (SELECT sum(length_ms) FROM runs AS r WHERE r.run >= runs.run AND r.run < ?2)
       WHERE run < ?2 AND epoch_ms < ?3`,
      ...[this.time.epoch, this.#run, EARLIEST_PLAUSIBLE_TIME],
    ]);
  }

  /** The oldest event that can be read. Only this one is ever in memory, however long the outage has been. */
  async oldest(): Promise<JournalEntry | undefined> {
    for (;;) {
      const [row] = await this.database.read<EntryRow>(
        `SELECT position, body, refusals, sequence, offline, epoch_ms AS epoch, epoch_ms + events.at_ms AS time,
                key AS transactionKey, session_id AS sessionId, outlet, backend_id AS backendId
         FROM events LEFT JOIN transactions ON key = transaction_key LEFT JOIN runs ON runs.run = events.run
         WHERE position = (SELECT min(position) FROM events)`,
      );
      if (row === undefined) return undefined;
      const entry = await Promise.try(entryOf, row).catch((thrown) => this.setAside(row, thrown));
      if (entry === undefined) continue;
      return entry.event.type === "Ended"
        ? { ...entry, kept: await this.#keptFor(row.transactionKey, row.epoch) }
        : entry;
    }
  }

  /** Takes an event that cannot be used off the queue. An end is first tried anew, with its transaction's register. */
  async setAside({ position }: Pick<JournalEntry, "position">, thrown: unknown): Promise<undefined> {
    const [row] = await this.database.read<{ body: string; register_wh: number; is_end: number | null }>(
      `SELECT events.*, session_id, outlet, backend_id, register_wh, closed AND sequence = event_count - 1 AS is_end
       FROM events LEFT JOIN transactions ON key = transaction_key WHERE position = ?`,
      position,
    );
    const end = JSON.stringify({ type: "Ended", registerWh: row.register_wh, reason: "Other" } satisfies BillingEvent);
    const renewal: Statement = ["UPDATE events SET body = ? WHERE position = ?", end, position];
    this.database.setAside(EVENTS, row, thrown, row.is_end && row.body !== end ? renewal : undefined);
  }

  /** Whether the queue holds any event, or any of the transaction with that id. */
  async holds(transactionId?: string): Promise<boolean> {
    const rows = await this.database.read(
      "SELECT 1 FROM events JOIN transactions ON key = transaction_key WHERE ?1 IS NULL OR backend_id = ?1 LIMIT 1",
      transactionId ?? null,
    );
    return rows.length > 0;
  }

  countRefusal({ position }: JournalEntry): void {
    this.database.write(["UPDATE events SET refusals = refusals + 1 WHERE position = ?", position]);
  }

  /** Takes an event off the queue. The id that the backend gave is saved in the same write, so it cannot be lost. */
  remove({ position, transactionKey, event }: JournalEntry, transactionId?: string): void {
    this.database.write(["DELETE FROM events WHERE position = ?", position]);
    if (event.type === "Ended") this.discard({ key: transactionKey });
    else if (transactionId !== undefined) {
      this.database.write(["UPDATE transactions SET backend_id = ? WHERE key = ?", transactionId, transactionKey]);
    }
  }

  /** Those of the start and of the end are never left out. */
  async #keptFor(key: number, epoch: number): Promise<DatedReading[]> {
    const rows = await this.database.read<{ body: string; atMs: number }>(
      `SELECT id AS rowid, transaction_key, body, at_ms AS atMs FROM (
         SELECT rowid AS id, transaction_key, body, at_ms, ${CONTEXT} AS context,
                row_number() OVER (ORDER BY at_ms, rowid) AS place, sum(length(body)) OVER () AS size
         FROM kept_readings WHERE transaction_key = ?
       ) WHERE place % (1 + size / CAST(? AS INTEGER)) = 0 OR context IS NULL OR context LIKE 'Transaction.%'
         OR context LIKE 'Interruption.%' ORDER BY place`,
      ...[key, MAX_KEPT_CHARACTERS],
    );
    return rows.flatMap((row) => {
      try {
        return { ...parseStored(row.body, KEPT_READINGS.shape) as Reading, timestamp: dateOf(epoch + row.atMs) };
      } catch (thrown) {
        this.database.setAside(KEPT_READINGS, row, thrown);
        return [];
      }
    });
  }

  #runStatement(): Statement {
    return [
      "REPLACE INTO runs (run, epoch_ms, length_ms) VALUES (?, ?, ?)",
      this.#run,
      this.time.epoch,
      Math.floor(this.clock.now()),
    ];
  }
}

/** Without its kept readings. Throws if the row is damaged. */
function entryOf({ body, epoch: _epoch, time, backendId, offline, ...rest }: EntryRow): JournalEntry {
  if (rest.transactionKey === null) throw new Error("its transaction is missing");
  const [event, timestamp] = [parseStored(body, EVENTS.shape) as BillingEvent, dateOf(time)];
  return { ...rest, event, kept: [], timestamp, offline: offline === 1, transactionId: backendId ?? undefined };
}

function dateOf(time: number | null): string {
  const date = new Date(time ?? NaN);
  if (Number.isNaN(date.getTime())) throw new Error("it has no date");
  return date.toISOString();
}

function forgetMemos({ key }: Pick<OpenTransaction, "key">): Statement {
  return ["UPDATE transactions SET memos = NULL WHERE key = ?", key];
}
