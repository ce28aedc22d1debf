/** The entry of the storage thread. It answers each call in turn, so a stalled disk holds up only this thread. */

import type { Statement } from "../../contracts/ports/storage.ts";
import { answerCalls } from "../thread.ts";
import { SqliteFile } from "./sqlite_file.ts";

/** The caller numbers the databases. */
class Databases {
  readonly #open = new Map<number, SqliteFile>();

  open(file: number, path: string, migrations: readonly string[]): void {
    this.#open.set(file, new SqliteFile(path, migrations, true));
  }

  write(file: number, statements: readonly Statement[]): void {
    this.#get(file).write(statements);
  }

  read(file: number, statement: Statement): unknown[] {
    return this.#get(file).read(statement);
  }

  close(file: number): void {
    const database = this.#get(file);
    this.#open.delete(file);
    database.close();
  }

  #get(file: number): SqliteFile {
    const database = this.#open.get(file);
    if (database === undefined) throw new Error("The database is not open.");
    return database;
  }
}

export type AskStorage = <M extends keyof Databases>(method: M, ...args: Parameters<Databases[M]>) => Promise<unknown>;

answerCalls(() => new Databases());
