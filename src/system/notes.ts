import type { z } from "zod";
import { describeThrown } from "../runtime/log.ts";
import type { Context } from "./system_manifest.ts";

const MIGRATIONS = ["CREATE TABLE notes (key TEXT PRIMARY KEY, json TEXT NOT NULL) WITHOUT ROWID"];

/** One value that outlasts a restart. */
export interface Note<Value> {
  /** Nothing, too, for what another release has written in a form that this one cannot read. */
  read(): Promise<Value | undefined>;
  /** Durable once it resolves. Null takes the note away. */
  write(value: Value | null): Promise<void>;
  /** Only logs a failure: a full disk must not keep the station from the reset or the update that may mend it. */
  tryWrite(value: Value | null): Promise<void>;
}

export type Notebook = <Value>(key: string, schema: z.ZodType<Value>) => Note<Value>;

interface Pages {
  load(key: string): Promise<unknown>;
  save(key: string, value: unknown): Promise<void>;
}

export function notebookOf(context: Context): Notebook {
  const { load, save } = pagesOf(context);
  return (key, schema) => ({
    read: async () => schema.safeParse(await load(key)).data,
    write: (value) => save(key, value),
    tryWrite: (value) =>
      save(key, value).catch((thrown) => context.log.error(`The note ${key} is not saved: ${describeThrown(thrown)}.`)),
  });
}

/** Notes lie in the module's `store` or, if it has none, in a database of its own. */
function pagesOf({ id, requires: { store }, ports }: Context): Pages {
  if (store !== undefined) {
    return {
      load: (key) => store.load({ key }),
      save: (key, value) => value === null ? store.delete({ key }) : store.store({ key, value }),
    };
  }
  const database = ports.storage.open(`${id}.db`, MIGRATIONS);
  return {
    async load(key) {
      const [row] = await database.read<{ json: string }>("SELECT json FROM notes WHERE key = ?", key);
      return JSON.parse(row?.json ?? "null");
    },
    save: (key, value) => database.write(["REPLACE INTO notes (key, json) VALUES (?, ?)", key, JSON.stringify(value)]),
  };
}
