/** JSON in a database's rows. A damaged row is set aside, and holds up neither the start nor the rows after it. */

import type { z } from "zod";
import type { Statement } from "../../contracts/ports/storage.ts";
import { JsonError, NOT_JSON } from "../../runtime/json.ts";

/** It is made with its first row, in whichever database needs it. */
const UNREADABLE_TABLE = `CREATE TABLE IF NOT EXISTS unreadable_rows (
  source TEXT NOT NULL, cause TEXT NOT NULL, facts TEXT NOT NULL, content
)`;

export interface JsonColumn {
  readonly table: string;
  /** The column that tells the rows apart. */
  readonly key: string;
  readonly column: string;
  /** The least that a reader relies on. To ask for more would turn down what another release has written. */
  readonly shape: z.ZodType;
}

/** What it throws never quotes `text`, which may hold a secret. */
export function parseStored(text: string, shape: z.ZodType): unknown {
  let value: unknown;
  try {
    value = JSON.parse(text); // Not `parseJson`: what came in at its greatest depth is stored deeper still.
  } catch {
    throw new JsonError(NOT_JSON);
  }
  const path = shape.safeParse(value).error?.issues[0].path;
  if (path !== undefined) throw new JsonError(`${path.length > 0 ? `its ${path.join(".")}` : "it"} has another shape`);
  return value;
}

/** Copies the column byte for byte, with the rest of `row` to tell what it was. */
export function copyAside({ table, key, column }: JsonColumn, row: object, cause: string): [Statement, Statement] {
  const { [column]: _content, ...facts } = row as Record<string, string | number>;
  return [[UNREADABLE_TABLE], [
    `INSERT INTO unreadable_rows (source, cause, facts, content)
     SELECT ?, ?, ?, ${column} FROM ${table} WHERE ${key} = ?`,
    ...[table, cause, JSON.stringify(facts), facts[key]],
  ]];
}

export function deletionOf({ table, key }: JsonColumn, row: object): Statement {
  return [`DELETE FROM ${table} WHERE ${key} = ?`, Reflect.get(row, key)];
}
