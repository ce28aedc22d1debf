import type { z } from "zod";
import type { Context } from "./system_manifest.ts";

const MIGRATIONS = ["CREATE TABLE notes (key TEXT PRIMARY KEY, json TEXT NOT NULL) WITHOUT ROWID"];

/** One value that outlasts a restart. */
export interface Note<Value> {
  /** Nothing, too, for what another release has written in a form that this one cannot read. */
  read(): Promise<Value | undefined>;
  /** Durable once it resolves. Null takes the note away. */
  write(value: Value | null): Promise<void>;
}

export type Notebook = <Value>(key: string, schema: z.ZodType<Value>) => Note<Value>;

/** Notes lie in the module's `store` or, if it has none, in a database of its own. */
export function notebookOf({ id, requires: { store }, ports }: Context): Notebook {
  if (store !== undefined) {
    return (key, schema) => ({
      read: async () => schema.safeParse(await store.load({ key })).data,
      write: (value) => value === null ? store.delete({ key }) : store.store({ key, value }),
    });
  }
  const database = ports.storage.open(`${id}.db`, MIGRATIONS);
  return (key, schema) => ({
    async read() {
      const [row] = await database.read<{ json: string }>("SELECT json FROM notes WHERE key = ?", key);
      return schema.safeParse(JSON.parse(row?.json ?? "null")).data;
    },
    write: (value) => database.write(["REPLACE INTO notes VALUES (?, ?)", key, JSON.stringify(value)]),
  });
}
