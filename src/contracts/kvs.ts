import { z } from "zod";
import { command, defineInterface } from "../runtime/interface.ts";

const key = z.string().regex(/^[A-Za-z0-9_.]+$/);

/** A persistent store answers `store` and `delete` only once the change is durable. */
export const Kvs = defineInterface({
  name: "kvs",
  summary: "JSON values by key.",
  commands: {
    store: command({ key, value: z.unknown() }),
    /** Null for a key that has no value. */
    load: command({ key }, { result: z.unknown() }),
    delete: command({ key }),
    exists: command({ key }, { result: z.boolean() }),
  },
});
