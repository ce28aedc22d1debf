import type * as V21 from "typed-ocpp/dist/ocpp21/types.js";
import { z } from "zod";
import type { FeatureHost } from "../../core/feature.ts";
import { parseTime } from "../../core/timestamps.ts";

export const TARIFF_TABLE = `CREATE TABLE default_tariffs (
  outlet INTEGER NOT NULL, id TEXT NOT NULL, valid_from_ms INTEGER NOT NULL, tariff TEXT NOT NULL,
  PRIMARY KEY (outlet, id)
) STRICT`;

const TARIFFS = {
  table: "default_tariffs",
  key: "rowid",
  column: "tariff",
  shape: z.object({ tariffId: z.string(), currency: z.string() }),
};

/** The one in force, and those that wait for their time. */
const MAX_PER_OUTLET = 8;

export interface Assignment {
  readonly outlet: number;
  readonly validFrom: number;
  readonly tariff: V21.TariffType;
}

/** I07, I10: the tariffs for drivers who bring none, by outlet. */
export class DefaultTariffs {
  #all: readonly Assignment[] = [];

  constructor(private readonly host: FeatureHost) {}

  /** Without those whose place a later one has taken. */
  get all(): Assignment[] {
    return this.#all.filter((one) => !this.#isDue(one) || one.tariff === this.at(one.outlet));
  }

  async load(): Promise<void> {
    const rows = await this.host.database.read<Omit<Assignment, "tariff"> & { tariff: string }>(
      "SELECT rowid, outlet, valid_from_ms AS validFrom, tariff FROM default_tariffs ORDER BY valid_from_ms, rowid",
    );
    this.#all = rows.flatMap((row) => {
      const tariff = this.host.database.decode<V21.TariffType>(TARIFFS, row);
      return tariff === undefined ? [] : { outlet: row.outlet, validFrom: row.validFrom, tariff };
    });
  }

  at(outlet: number): V21.TariffType | undefined {
    return this.#all.findLast((one) => one.outlet === outlet && this.#isDue(one))?.tariff;
  }

  /** One that names no time holds whatever the clock shows. */
  #isDue({ tariff, validFrom }: Assignment): boolean {
    return tariff.validFrom === undefined || validFrom <= this.host.time.now();
  }

  /** Returns whether there was room for it. */
  install(tariff: V21.TariffType, outlets: readonly number[]): boolean {
    const { time, database } = this.host;
    const current = this.all;
    // It takes the place of one that names no time, even if it is dated before that one came.
    const undated = current.filter((one) => outlets.includes(one.outlet) && one.tariff.validFrom === undefined);
    const given = Math.floor(tariff.validFrom ? parseTime(tariff.validFrom) : time.now());
    const validFrom = Math.max(given, ...undated.map((one) => one.validFrom));
    const isFull = (outlet: number): boolean => current.filter((one) => one.outlet === outlet).length >= MAX_PER_OUTLET;
    if (given > time.now() && outlets.some(isFull)) return false;
    this.remove(() => false);
    for (const outlet of outlets) {
      database.write([
        "REPLACE INTO default_tariffs (outlet, id, valid_from_ms, tariff) VALUES (?, ?, ?, ?)",
        outlet,
        tariff.tariffId,
        validFrom,
        JSON.stringify(tariff),
      ]);
    }
    this.#all = [...this.#all, ...outlets.map((outlet) => ({ outlet, validFrom, tariff }))]
      .sort((one, other) => one.validFrom - other.validFrom);
    return true;
  }

  /** One that has been replaced goes too, so that it cannot come into force again. */
  remove(chosen: (assignment: Assignment) => boolean): void {
    const kept = this.all.filter((one) => !chosen(one));
    for (const { outlet, tariff } of this.#all.filter((one) => !kept.includes(one))) {
      this.host.database.write(["DELETE FROM default_tariffs WHERE outlet = ? AND id = ?", outlet, tariff.tariffId]);
    }
    this.#all = kept;
  }
}
