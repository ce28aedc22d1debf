import type { OcppTransactionEvent } from "../../../contracts/ocpp.ts";
import type { Exchange } from "../dialect.ts";
import type { FeatureHost } from "../feature.ts";
import { Pump } from "../pump.ts";
import { PRICING_KEYS } from "./keys.ts";

export const DEPARTURE_TABLE = `CREATE TABLE stays (
  position INTEGER PRIMARY KEY, outlet INTEGER NOT NULL, session_id TEXT NOT NULL, backend_id TEXT,
  stopped INTEGER NOT NULL DEFAULT 0, left_at TEXT
);`;

/**
 * Tells the backend when each car was unplugged, which ends its idle fee. The report outlasts an outage and a restart,
 * and waits until the backend has the end of the transaction.
 */
export class Departures extends Pump {
  readonly #occupied = new Set<number>();

  constructor(
    private readonly host: FeatureHost,
    private readonly word: (transactionId: string, timestamp: string) => Pick<Exchange<true>, "action" | "payload">,
  ) {
    super(host);
    const { news, config, database } = host;
    news.on("transactionStarted", ({ outlet, sessionId }) => {
      this.#leave(outlet);
      if (!config.get(PRICING_KEYS.CustomIdleFeeAfterStop)) return;
      this.#occupied.add(outlet);
      database.write(["INSERT INTO stays (outlet, session_id) VALUES (?, ?)", outlet, sessionId]);
    });
    news.on("status", (outlet, { activity }) => activity === "idle" && this.#leave(outlet));
    news.on("confirmed", (event) => this.#confirm(event));
  }

  /** Nobody knows when a car left while the station was off. The doubt goes to the driver: the stay ends now. */
  recover(): void {
    this.host.database.write(["UPDATE stays SET left_at = ? WHERE left_at IS NULL", this.host.time.timestamp()]);
    this.wake();
  }

  protected async step(): Promise<boolean> {
    const { database, outbox } = this.host;
    const [row] = await database.read<{ position: number; backend_id: string | null; left_at: string }>(
      "SELECT * FROM stays WHERE stopped AND left_at IS NOT NULL ORDER BY position LIMIT 1",
    );
    if (row === undefined) return false;
    if (row.backend_id !== null) await outbox.post(this.word(row.backend_id, row.left_at));
    database.write(["DELETE FROM stays WHERE position = ?", row.position]);
    return true;
  }

  #leave(outlet: number): void {
    const { database, time } = this.host;
    if (!this.#occupied.delete(outlet)) return;
    database.write(["UPDATE stays SET left_at = ? WHERE outlet = ? AND left_at IS NULL", time.timestamp(), outlet]);
    this.wake();
  }

  /** The journal keeps its order, so with one transaction every earlier one of the outlet is over. */
  #confirm({ transaction_event, transaction_id, session_id, evse }: OcppTransactionEvent): void {
    if (transaction_event === "Updated" || evse === undefined) return;
    const own = "(SELECT min(position) FROM stays WHERE session_id = ? AND NOT stopped)";
    const { database } = this.host;
    database.write([`UPDATE stays SET backend_id = ? WHERE position = ${own}`, transaction_id ?? null, session_id]);
    if (transaction_event !== "Ended") return;
    database.write([`UPDATE stays SET stopped = 1 WHERE outlet = ? AND position <= ${own}`, evse.id, session_id]);
    this.wake();
  }
}
