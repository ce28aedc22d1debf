import { Kvs } from "../../contracts/kvs.ts";
import { defineModule } from "../../runtime/module.ts";

/** Values are held as JSON text, so that they come back just as they would from `PersistentStore`. */
export const Store = defineModule({
  name: "Store",
  summary: "Holds values by key until the station stops.",
  provides: { main: Kvs },
  start({ provides: { main } }) {
    const values = new Map<string, string>();
    main.serve({
      store: ({ key, value }) => void values.set(key, JSON.stringify(value ?? null)),
      load: ({ key }) => JSON.parse(values.get(key) ?? "null"),
      delete: ({ key }) => void values.delete(key),
      exists: ({ key }) => values.has(key),
    });
  },
});
