/**
 * The one store of configuration keys (see key.ts). A value comes from the key's default, the config files, or a change
 * made while running. Changes are kept in the database, since the files may lie on a read-only root. A change holds
 * until someone edits that key in a file: the later word wins.
 */

import { z } from "zod";
import type { PatientDatabase } from "../patient_database.ts";
import type { Eventually } from "../services.ts";
import { fromText, type Key, toText } from "./key.ts";

/** `file_value` is what the files said when the key was changed. */
export const CONFIGURATION_TABLE =
  "CREATE TABLE changed_keys (name TEXT PRIMARY KEY, value TEXT NOT NULL, file_value TEXT);";

const CHANGES = { table: "changed_keys", key: "name", column: "value", shape: z.unknown() };

export type ChangeStatus = "Accepted" | "Rejected" | "RebootRequired" | "NotSupported";

/** The values of the config files, by the names of their keys. They have passed their schemas. */
export type FileValues = Readonly<Record<string, unknown>>;

/** Whatever gives the values of keys: the store, or config files before there is one. */
export type Keys = Pick<Configuration, "get">;

export function keysIn(values: FileValues): Keys {
  return { get: ({ name, schema }) => schema.parse(values[name]) };
}

/** The keys as they would be with some other values. */
export function keysWith(keys: Keys, ...changes: [Key, unknown][]): Keys {
  const changed = new Map(changes);
  return { get: <Value>(key: Key<Value>) => changed.has(key) ? changed.get(key) as Value : keys.get(key) };
}

/** A name under which the backend reads and writes one part of a key's value. */
export interface Facet {
  readonly key: Key;
  readonly text: string;
  /** The text of the whole key with the part replaced, or nothing if the part cannot be so. */
  wholeWith(text: string): string | undefined;
}

interface Slot {
  readonly key: Key;
  value: unknown;
  /** What the value will be after a restart, if that differs. */
  upcoming?: unknown;
  readonly vetoes: ((value: never) => Eventually<boolean>)[];
  readonly listeners: ((value: never) => void)[];
}

export class Configuration {
  readonly #slots = new Map<string, Slot>();
  /** The same. Keys are read with every meter reading, which is too often to fold their names. */
  readonly #slotsByKey = new Map<Key, Slot>();
  readonly #watchers: ((key: Key) => void)[] = [];
  readonly #viewers: (() => void)[] = [];
  readonly #concealed = new Set<string>();
  readonly #facetFinders: ((name: string) => Facet | undefined)[] = [];

  constructor(keys: readonly Key[], private readonly files: FileValues, private readonly database: PatientDatabase) {
    for (const key of keys) {
      const value = key.schema.parse(files[key.name]);
      this.#slots.set(key.name.toLowerCase(), { key, value, vetoes: [], listeners: [] });
    }
    for (const slot of this.#slots.values()) this.#slotsByKey.set(slot.key, slot);
  }

  get keys(): Key[] {
    return [...this.#slots.values()].map(({ key }) => key);
  }

  /** Lays the stored changes over the files. */
  async load(): Promise<void> {
    type Row = { name: string; value: string; file_value: string | null };
    for (const row of await this.database.read<Row>("SELECT * FROM changed_keys")) {
      const [{ name, file_value }, value] = [row, this.database.decode(CHANGES, row)];
      if (value === undefined) continue;
      const slot = this.#slots.get(name.toLowerCase());
      const parsed = slot?.key.schema.safeParse(value);
      if (file_value !== this.#inFiles(name)) this.database.write(["DELETE FROM changed_keys WHERE name = ?", name]);
      else if (slot !== undefined && parsed?.success) slot.value = parsed.data;
    }
  }

  /** Names are compared without regard to case. */
  find(name: string): Key | undefined {
    return this.#slots.get(name.toLowerCase())?.key;
  }

  /** Declares that a view shows a secret under this name. */
  conceal(name: string): void {
    this.#concealed.add(name.toLowerCase());
  }

  isSecret(name: string): boolean {
    return this.find(name)?.secret === true || this.#concealed.has(name.toLowerCase());
  }

  addFacets(find: (name: string) => Facet | undefined): void {
    this.#facetFinders.push(find);
  }

  facet(name: string): Facet | undefined {
    return this.#facetFinders.map((find) => find(name)).find((facet) => facet !== undefined);
  }

  /** A key of a feature that is left out has its default. */
  get<Value>(key: Key<Value>): Value {
    const slot = this.#slotsByKey.get(key) ?? this.#slots.get(key.name.toLowerCase());
    return slot === undefined ? key.schema.parse(undefined) : slot.value as Value;
  }

  /** As the backend may see it. There is nothing for a secret, or for a key that has no value. */
  text(key: Key): string | undefined {
    const { value, upcoming = value } = this.#slot(key);
    return key.secret || upcoming === undefined ? undefined : toText(upcoming);
  }

  /** Has `allows` asked before each `change` of the key, for what its schema cannot know. */
  vet<Value>(key: Key<Value>, allows: (value: Value) => Eventually<boolean>): void {
    this.#slot(key).vetoes.push(allows);
  }

  /** `listener` runs once a new value is durable and, if the backend has made the change, after the answer. */
  onChange<Value>(key: Key<Value>, listener: (value: Value) => void): void {
    this.#slot(key).listeners.push(listener);
  }

  onAnyChange(watcher: (key: Key) => void): void {
    this.#watchers.push(watcher);
  }

  /** For a view on the store: `viewer` runs after each change, and also after each fact that is stated. */
  onAnyValue(viewer: () => void): void {
    this.#viewers.push(viewer);
    this.onAnyChange(viewer);
  }

  /** States a fact that the station works out at each start. It is not stored, and no listener hears of it. */
  state<Value>(key: Key<Value>, value: Value): void {
    this.#slot(key).value = value;
    for (const viewer of this.#viewers) viewer();
  }

  /** A change by the station itself, which is not vetted. `value` is as a file would have it. */
  async set(key: Key, value: unknown): Promise<void> {
    await this.#store(key, value);
    this.#announce(key);
  }

  /** A change from outside. `later` decides when the listeners hear of it. */
  async change(name: string, text: string, later = (tell: () => void): void => tell()): Promise<ChangeStatus> {
    const facet = this.facet(name);
    if (facet !== undefined) {
      const whole = facet.wholeWith(text);
      return whole === undefined ? "Rejected" : this.change(facet.key.name, whole, later);
    }
    const key = this.find(name);
    if (key === undefined) return "NotSupported";
    const value = key.readOnly || this.database.failing ? undefined : fromText(key, text);
    if (value === undefined) return "Rejected";
    for (const allows of this.#slot(key).vetoes) if (!await allows(key.schema.parse(value) as never)) return "Rejected";
    await this.#store(key, value);
    later(() => this.#announce(key));
    return key.rebootRequired ? "RebootRequired" : "Accepted";
  }

  async #store(key: Key, value: unknown): Promise<void> {
    const { name, schema, rebootRequired } = key;
    const parsed = schema.parse(value);
    this.database.write([
      "REPLACE INTO changed_keys (name, value, file_value) VALUES (?, ?, ?)",
      name,
      JSON.stringify(value),
      this.#inFiles(name),
    ]);
    await this.database.written;
    this.#slot(key)[rebootRequired ? "upcoming" : "value"] = parsed;
  }

  #announce(key: Key): void {
    const { value, listeners } = this.#slot(key);
    if (!key.rebootRequired) { for (const listener of listeners) listener(value as never); }
    for (const watcher of this.#watchers) watcher(key);
  }

  #inFiles(name: string): string | null {
    return JSON.stringify(this.files[name]) ?? null;
  }

  #slot({ name }: Key): Slot {
    const slot = this.#slots.get(name.toLowerCase());
    if (slot === undefined) throw new Error(`No feature has declared the key ${name}.`);
    return slot;
  }
}
