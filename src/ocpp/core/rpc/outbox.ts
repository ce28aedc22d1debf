import { z } from "zod";
import { exchangeOf, type Notice } from "../dialect.ts";
import type { Conversation } from "../link/conversation.ts";
import type { PatientDatabase } from "../patient_database.ts";
import { Pump } from "../pump.ts";
import type { Services } from "../services.ts";

export const OUTBOX_TABLE =
  "CREATE TABLE outbox (position INTEGER PRIMARY KEY AUTOINCREMENT, action TEXT NOT NULL, payload TEXT NOT NULL);";

const PAYLOADS = { table: "outbox", key: "position", column: "payload", shape: z.object({}) };

/** Beyond this many, the oldest are dropped: a fault that repeats through a long outage must not fill the disk. */
const MAX_MESSAGES = 5000;
const ATTEMPTS_IN_SILENCE = 3;

/** Calls outside any transaction that must reach the backend, in order, across outages and restarts. */
export class Outbox extends Pump {
  #silences = 0;

  constructor(
    private readonly database: PatientDatabase,
    private readonly conversation: Conversation,
    services: Services,
  ) {
    super(services);
  }

  /** Resolves once the call is durable. Its answer is of no interest, and one that is refused is not sent again. */
  post({ action, payload }: Notice): Promise<void> {
    this.database.write(
      ["INSERT INTO outbox (action, payload) VALUES (?, ?)", action, JSON.stringify(payload)],
      ["DELETE FROM outbox WHERE position <= (SELECT max(position) FROM outbox) - ?", MAX_MESSAGES],
    );
    this.wake();
    return this.database.written;
  }

  protected async step(): Promise<boolean> {
    if (!this.conversation.online) return false;
    type Row = { position: number; action: string; payload: string };
    const [row] = await this.database.read<Row>("SELECT * FROM outbox ORDER BY position LIMIT 1");
    if (row === undefined) return false;
    const payload = this.database.decode<object>(PAYLOADS, row);
    if (payload === undefined) return true;
    const { type } = await this.conversation.call(exchangeOf({ action: row.action, payload }));
    if (type === "disconnected" || (type === "timed_out" && ++this.#silences < ATTEMPTS_IN_SILENCE)) return true;
    this.#silences = 0;
    this.database.write(["DELETE FROM outbox WHERE position = ?", row.position]);
    return true;
  }
}
