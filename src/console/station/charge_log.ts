/** Past charges, kept across restarts. It is a record to look at: the bills are in the OCPP journal. */

import type { Database, Storage } from "../../contracts/ports/storage.ts";
import type { Clock } from "../../runtime/clock.ts";
import { describeThrown, type Log } from "../../runtime/log.ts";
import { KEPT_CHARGES, SHOWN_CHARGES } from "../limits.ts";
import type { ChargeView } from "../protocol.ts";

const MIGRATIONS = [`
  CREATE TABLE charges (
    position INTEGER PRIMARY KEY, session TEXT NOT NULL, outlet INTEGER NOT NULL, token TEXT NOT NULL,
    protocol TEXT NOT NULL, started_at_ms INTEGER NOT NULL, ended_at_ms INTEGER NOT NULL, import_wh REAL NOT NULL,
    export_wh REAL NOT NULL, peak_w REAL NOT NULL, reason TEXT NOT NULL
  );
`];

const SELECT = `SELECT position, session, outlet, token, protocol, started_at_ms AS startedAt, ended_at_ms AS endedAt,
  import_wh AS importWh, export_wh AS exportWh, peak_w AS peakW, reason FROM charges`;
const ROWS_PER_READ = 200;

const kilo = (value: number): number => Math.round(value) / 1000;

const COLUMNS: Readonly<Record<string, (charge: ChargeView) => string | number>> = {
  session: ({ session }) => session,
  outlet: ({ outlet }) => outlet,
  token: ({ token }) => token,
  protocol: ({ protocol }) => protocol,
  started: ({ startedAt }) => new Date(startedAt).toISOString(),
  ended: ({ endedAt }) => new Date(endedAt).toISOString(),
  import_kWh: ({ importWh }) => kilo(importWh),
  export_kWh: ({ exportWh }) => kilo(exportWh),
  peak_kW: ({ peakW }) => kilo(peakW),
  stop_reason: ({ reason }) => reason,
};

export class ChargeLog {
  /** The latest first. */
  latest: readonly ChargeView[] = [];
  readonly #database: Database;

  constructor(storage: Storage, private readonly clock: Clock, private readonly log: Log) {
    this.#database = storage.open("console.db", MIGRATIONS);
    this.#database.read<ChargeView>(`${SELECT} ORDER BY position DESC LIMIT ?`, SHOWN_CHARGES).then(
      (earlier) => this.latest = [...this.latest, ...earlier].slice(0, SHOWN_CHARGES),
      (thrown) => log.warning(`Past charges cannot be read: ${describeThrown(thrown)}`),
    );
  }

  add(charge: ChargeView): void {
    const { session, outlet, token, protocol, startedAt, endedAt, importWh, exportWh, peakW, reason } = charge;
    const values = [session, outlet, token, protocol, startedAt, endedAt, importWh, exportWh, peakW, reason];
    this.latest = [charge, ...this.latest].slice(0, SHOWN_CHARGES);
    this.#database.write(
      [
        `INSERT INTO charges (session, outlet, token, protocol, started_at_ms, ended_at_ms, import_wh, export_wh, peak_w,
           reason) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)`,
        ...values,
      ],
      ["DELETE FROM charges WHERE position <= (SELECT max(position) FROM charges) - ?", KEPT_CHARGES],
    ).catch((thrown) => this.log.warning(`A past charge is not kept: ${describeThrown(thrown)}`));
  }

  /** RFC 4180, oldest first, with the mark by which a spreadsheet knows UTF-8. */
  async csv(): Promise<string> {
    let [text, after] = [`\ufeff${Object.keys(COLUMNS).join()}\r\n`, 0];
    for (;;) {
      const charges = await this.#database.read<ChargeView & { position: number }>(
        `${SELECT} WHERE position > ? ORDER BY position LIMIT ?`,
        after,
        ROWS_PER_READ,
      );
      for (const charge of charges) text += `${Object.values(COLUMNS).map((of) => cell(of(charge))).join()}\r\n`;
      if (charges.length < ROWS_PER_READ) return text;
      after = charges.at(-1)!.position;
      await this.clock.sleep(0);
    }
  }
}

/** A spreadsheet would run a card named `=cmd(…)`. One that splits at `;` or a tab would find a cell there too. */
function cell(value: string | number): string {
  if (typeof value === "number") return String(value);
  const inert = value.replace(/\p{Cc}/gu, " ").replace(/(^|;)(?=[\s"]*[=+\-@＝＋－＠])/g, "$1'");
  return `"${inert.replaceAll('"', '""')}"`;
}
