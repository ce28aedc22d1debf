/** SQLite in the station's data directory, behind an interface that never blocks the caller. */

import { definePort } from "../../runtime/port.ts";

export type SqlValue = string | number | null | Uint8Array;
export type Statement = readonly [sql: string, ...parameters: SqlValue[]];

/** Calls take effect in the order in which they were made. */
export interface Database {
  /** One transaction. It is durable when the promise resolves. */
  write(...statements: Statement[]): Promise<void>;
  read<Row>(...statement: Statement): Promise<Row[]>;
}

export interface Storage {
  /**
   * Opens or makes the database at `path`, as a config names it. `migrations[n]` is the SQL that leads from
   * `user_version` n to n + 1. Each only adds, so a database from a later release opens too. Name the columns of
   * every INSERT: one that does not would fail on a table to which that release has added.
   */
  open(path: string, migrations: readonly string[]): Database;
}

/** SQLite databases in the data directory. */
export const StoragePort = definePort<Storage>("storage");
