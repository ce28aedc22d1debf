// The storage thread loads this. Each further module of Node's would cost it megabytes, so files are left to mod.ts.

import { DatabaseSync, type StatementSync } from "node:sqlite";
import type { Statement } from "../../contracts/ports/storage.ts";
import { InputError } from "../../runtime/input_error.ts";
import { describeThrown } from "../../runtime/log.ts";

const LOCK_WAIT_MS = 5000;
/** By itself SQLite lets each write-ahead log grow to 4 MB, or to the largest write, and never shrinks it. */
const WAL_LIMITS = `PRAGMA wal_autocheckpoint = 100; PRAGMA journal_size_limit = ${512 << 10}`;

/** One SQLite database, synchronously. Both storage ports are built on it. */
export class SqliteFile {
  readonly #database: DatabaseSync;
  readonly #prepared = new Map<string, StatementSync>();

  /** Throws an `InputError` for a file that cannot serve, and leaves that file as it was. */
  constructor(path: string, migrations: readonly string[], durable: boolean) {
    let database: DatabaseSync | undefined;
    try {
      this.#database = database = new DatabaseSync(path, { readBigInts: true });
      database.exec(`PRAGMA busy_timeout = ${LOCK_WAIT_MS}`);
      const [{ user_version: version }] = this.read<{ user_version: number }>(["PRAGMA user_version"]);
      this.#expectTablesOf(migrations.slice(0, version));
      database.exec(`PRAGMA synchronous = ${durable ? "FULL" : "OFF"}; PRAGMA journal_mode = WAL; ${WAL_LIMITS}`);
      if (version < migrations.length) this.#migrate(migrations, version);
    } catch (thrown) {
      database?.close();
      throw unusable(path, thrown);
    }
  }

  write(statements: readonly Statement[]): void {
    this.#transaction(() => {
      for (const [sql, ...parameters] of statements) this.#prepare(sql).run(...parameters);
    });
  }

  read<Row>([sql, ...parameters]: Statement): Row[] {
    return this.#prepare(sql).all(...parameters).map((row) => plainRow(row) as Row);
  }

  close(): void {
    this.#database.close();
  }

  /** `user_version` says how far a database has come, but not whose it is. */
  #expectTablesOf(applied: readonly string[]): void {
    for (const [, table] of applied.join("\n").matchAll(/CREATE TABLE (\w+)/g)) {
      if (this.read(["SELECT 1 FROM sqlite_schema WHERE name = ?", table]).length > 0) continue;
      throw new Error(`it has no table "${table}", so it belongs to another module or program`);
    }
  }

  #migrate(migrations: readonly string[], version: number): void {
    this.#transaction(() => {
      for (const migration of migrations.slice(version)) this.#database.exec(migration);
      this.#database.exec(`PRAGMA user_version = ${migrations.length}`);
    });
  }

  #transaction(work: () => void): void {
    this.#database.exec("BEGIN IMMEDIATE");
    try {
      work();
      this.#database.exec("COMMIT");
    } catch (thrown) {
      // On a full disk, SQLite may have rolled back by itself.
      if (this.#database.isTransaction) this.#database.exec("ROLLBACK");
      throw thrown;
    }
  }

  #prepare(sql: string): StatementSync {
    let statement = this.#prepared.get(sql);
    if (statement === undefined) this.#prepared.set(sql, statement = this.#database.prepare(sql));
    return statement;
  }
}

/** With a prototype, as it would come from a worker. An integer past 2^53 went in as a number, and comes out as one. */
function plainRow(row: object): object {
  const columns = Object.entries(row);
  return Object.fromEntries(columns.map(([name, value]) => [name, typeof value === "bigint" ? Number(value) : value]));
}

export function unusable(path: string, thrown: unknown): InputError {
  const fix = "It was left as it is. Move it away, or name another path.";
  return new InputError(`${path}: cannot be used as a database: ${describeThrown(thrown)}. ${fix}`);
}
