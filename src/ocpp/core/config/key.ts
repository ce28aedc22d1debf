/**
 * A configuration key is declared once, by the block that acts on it:
 *
 *     export const LIST_KEYS = defineKeys("LocalAuthListManagement", {
 *       LocalAuthListEnabled: writable(z.boolean().default(true)),
 *       LocalAuthListMaxLength: readOnly(z.int().min(0).default(10_000)),
 *     });
 *
 * The schema reads the value as a JSON config has it, and gives the default, or `.optional()` for none. Text from the
 * backend is tried as a string, as JSON, and as a list with commas. A key bears its name and section in libocpp's 1.6
 * config, whatever the version; a device model is a view that maps its variables to keys.
 */

import type { z } from "zod";
import { tryJson } from "../../../runtime/json.ts";

export interface KeyTraits {
  /** A change is stored and reported at once, but `get` gives it only after a restart. */
  readonly rebootRequired?: boolean;
  /** It can be written, and is never shown. */
  readonly secret?: boolean;
}

interface KeyDraft<Value> extends KeyTraits {
  readonly schema: z.ZodType<Value>;
  readonly readOnly: boolean;
}

export interface Key<Value = unknown> extends KeyDraft<Value> {
  readonly section: string;
  readonly name: string;
}

export type KeySet = Readonly<Record<string, Key>>;

export function writable<Value>(schema: z.ZodType<Value>, traits: KeyTraits = {}): KeyDraft<Value> {
  return { schema, readOnly: false, ...traits };
}

/** Only a file, or the station itself, sets it. */
export function readOnly<Value>(schema: z.ZodType<Value>, traits: KeyTraits = {}): KeyDraft<Value> {
  return { schema, readOnly: true, ...traits };
}

export function defineKeys<Drafts extends Record<string, KeyDraft<unknown>>>(
  section: string,
  drafts: Drafts,
): { readonly [Name in keyof Drafts]: Key<z.output<Drafts[Name]["schema"]>> } {
  const keys = Object.entries(drafts).map(([name, draft]) => [name, { ...draft, section, name }]);
  return Object.fromEntries(keys);
}

/** What a config file would hold for `text`, or nothing if the key takes no such value. */
export function fromText({ schema }: Key, text: string): unknown {
  const readings = [text, tryJson(/^\s*(true|false)\s*$/i.test(text) ? text.toLowerCase() : text), splitList(text)];
  return readings.find((reading) => reading !== undefined && schema.safeParse(reading).success);
}

export function toText(value: unknown): string {
  if (Array.isArray(value) && value.every((item) => typeof item !== "object")) return value.join(",");
  return typeof value === "string" ? value : JSON.stringify(value);
}

export function splitList(text: string): string[] {
  return text.split(",").map((item) => item.trim()).filter((item) => item !== "");
}
