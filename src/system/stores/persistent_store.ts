import { z } from "zod";
import { Kvs } from "../../contracts/kvs.ts";
import { StoragePort } from "../../contracts/ports/storage.ts";
import { CommandError } from "../../runtime/interface.ts";
import { describeThrown } from "../../runtime/log.ts";
import { defineModule } from "../../runtime/module.ts";

const MIGRATIONS = ["CREATE TABLE stored_values (key TEXT PRIMARY KEY, json TEXT NOT NULL) WITHOUT ROWID"];

/** A change is durable by the time that its command is answered. */
export const PersistentStore = defineModule({
  name: "PersistentStore",
  summary: "Holds values by key in a database, across restarts and power cuts.",
  config: z.object({
    sqlite_db_file_path: z.string().min(1).default("everest_persistent_store.db")
      .describe("The SQLite file that holds the values."),
  }),
  provides: { main: Kvs },
  ports: { storage: StoragePort },
  start({ config, provides: { main }, ports }) {
    const database = ports.storage.open(config.sqlite_db_file_path, MIGRATIONS);
    // A disk that is full fails the command, and not the module, which would stay failed once there is room again.
    const refuse = (thrown: unknown): never => {
      throw new CommandError(describeThrown(thrown));
    };
    const find = async (key: string): Promise<string | undefined> =>
      (await database.read<{ json: string }>("SELECT json FROM stored_values WHERE key = ?", key).catch(refuse))[0]
        ?.json;
    main.serve({
      store: ({ key, value }) =>
        database.write(["REPLACE INTO stored_values (key, json) VALUES (?, ?)", key, JSON.stringify(value ?? null)])
          .catch(refuse),
      load: async ({ key }) => JSON.parse(await find(key) ?? "null"),
      delete: ({ key }) => database.write(["DELETE FROM stored_values WHERE key = ?", key]).catch(refuse),
      exists: async ({ key }) => await find(key) !== undefined,
    });
  },
});
