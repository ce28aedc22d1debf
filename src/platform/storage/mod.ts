/** The two ways to fill `StoragePort`. In both, `open` runs at once, so that a bad file stops the station's start. */

import { dirname } from "node:path";
import { type Database, type Statement, StoragePort } from "../../contracts/ports/storage.ts";
import { bindPort, type PortBinding, type PortUser } from "../../runtime/port.ts";
import { makeDirectory } from "../files.ts";
import { callsTo } from "../thread.ts";
import { SqliteFile, unusable } from "./sqlite_file.ts";
import type { AskStorage } from "./worker.ts";

const IN_MEMORY = ":memory:";
const SMALLEST_PAGE_BYTES = 512;

/** From a path as a config names it, to the place of the file. */
export type ResolvePath = (configuredPath: string) => string;

/** SQLite in the caller's thread, for simulations. `durable: false` skips the syncs, for a throw-away directory. */
export function inlineStorage(resolvePath: ResolvePath, { durable = true }: { durable?: boolean } = {}): PortBinding {
  return bindPort(StoragePort, (user) => ({
    open(path: string, migrations: readonly string[]): Database {
      const file = openFile(resolvePath(path), migrations, durable);
      user.onStop(() => file.close());
      return {
        write: (...statements) => settleFor(user, () => file.write(statements)),
        read: <Row>(...statement: Statement) => settleFor(user, () => file.read<Row>(statement)),
      };
    },
  }));
}

/** SQLite in one worker thread, for hardware. The thread lives for as long as a database is open. */
export function workerStorage(resolvePath: ResolvePath): PortBinding {
  let shared: ReturnType<typeof startThread> | undefined;
  let [opened, closed] = [0, 0];
  return bindPort(StoragePort, (user) => ({
    open(configuredPath: string, migrations: readonly string[]): Database {
      const path = resolvePath(configuredPath);
      openFile(path, migrations, true).close();
      const { worker, ask } = shared ??= startThread();
      const file = opened++;
      const opening = settleFor(user, () => ask("open", file, path, migrations));
      user.guard(() => opening)();
      user.onStop(() =>
        ask("close", file).finally(() => {
          if (++closed < opened) return;
          worker.terminate();
          shared = undefined;
        })
      );
      return {
        write: (...statements) => settleFor(user, () => ask("write", file, statements)),
        read: (...statement) => settleFor(user, () => ask("read", file, statement)),
      };
    },
  }));
}

function startThread(): { readonly worker: Worker; readonly ask: AskStorage } {
  const worker = new Worker(new URL("./worker.ts", import.meta.url), { type: "module" });
  return { worker, ask: callsTo(worker) };
}

function openFile(path: string, migrations: readonly string[], durable: boolean): SqliteFile {
  if (path !== IN_MEMORY) {
    makeDirectory(dirname(path));
    expectDatabaseOrNothing(path);
  }
  return new SqliteFile(path, migrations, durable);
}

/** SQLite itself would take a file of one byte for an empty database, and overwrite it. */
function expectDatabaseOrNothing(path: string): void {
  try {
    const { isDirectory, size } = Deno.statSync(path);
    if (isDirectory) throw new Error("it is a directory");
    if (size > 0 && size < SMALLEST_PAGE_BYTES) throw new Error("it is not a database");
  } catch (thrown) {
    if (!(thrown instanceof Deno.errors.NotFound)) throw unusable(path, thrown);
  }
}

/** A module that has stopped starts no more work, and hears no more of the work that it began. */
function settleFor<Result>(user: PortUser, work: () => unknown): Promise<Result> {
  return new Promise((resolve, reject) => {
    user.guard(() => (Promise.try(work) as Promise<Result>).then(user.guard(resolve), user.guard(reject)))();
  });
}
