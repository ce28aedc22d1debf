import { z } from "zod";
import type { IdToken, ValidationResult } from "../../../contracts/authorization.ts";
import { Turns } from "../../../runtime/turns.ts";
import { CONTROLLER_KEYS } from "../config/controller_keys.ts";
import { defineKeys, readOnly, writable } from "../config/key.ts";
import { count } from "../config/keys.ts";
import type { FeatureHost } from "../feature.ts";
import { inSlices } from "../slices.ts";
import type { TokenMemory } from "./authorizer.ts";
import { storedForm, verdictIn, type VerdictRow } from "./remembered_verdict.ts";

export const LIST_KEYS = defineKeys("LocalAuthListManagement", {
  LocalAuthListEnabled: writable(z.boolean().default(true)),
  LocalAuthListMaxLength: readOnly(count.default(10_000)),
  SendLocalListMaxLength: readOnly(count.default(10_000)),
});

// An update is staged, and then listed in one transaction: a power cut leaves the old or the new.
export const LIST_MIGRATIONS = [`
  CREATE TABLE listed_tokens (token TEXT PRIMARY KEY, verdict TEXT NOT NULL) WITHOUT ROWID;
  CREATE TABLE staged_tokens (token TEXT PRIMARY KEY, verdict TEXT) WITHOUT ROWID;
  CREATE TABLE list_version (version INTEGER NOT NULL);
  INSERT INTO list_version (version) VALUES (0);
`];

/** Without a verdict, the token is taken off the list. */
export interface ListEntry {
  readonly token: IdToken;
  readonly verdict?: ValidationResult;
}

/** The entries are in a version's own words, and are read a slice at a time. */
export interface ListUpdate<Item> {
  readonly version: number;
  /** Replaces the list, where any other update changes it. */
  readonly full: boolean;
  readonly items: readonly Item[];
  read(item: Item): ListEntry;
}

export type ListStatus = "Accepted" | "Failed" | "VersionMismatch";

/** Where the versions differ. */
export interface ListWays {
  /** The name under which a token is listed. */
  nameOf(token: IdToken): string;
  /** A token may stand only once in an update, and an empty list keeps its version. */
  readonly strict: boolean;
  /** Hears when the backend judges a listed token otherwise than the list does. */
  onConflict?(): void;
}

/** The tokens that the backend has sent ahead. They stay on disk: memory does not grow with the list. */
export class LocalList implements TokenMemory {
  readonly name = "local authorization list";
  readonly #updates = new Turns();

  constructor(private readonly host: FeatureHost, private readonly ways: ListWays) {
    host.authorizer.consult(this);
  }

  get enabled(): boolean {
    return this.host.config.get(LIST_KEYS.LocalAuthListEnabled);
  }

  get refusesForGood(): boolean {
    return this.host.config.get(CONTROLLER_KEYS.LocalAuthListCtrlrDisablePostAuthorize);
  }

  version(): Promise<number> {
    const version = this.ways.strict ? "version" : "iif(EXISTS (SELECT 1 FROM listed_tokens), version, 0)";
    return this.#number(`SELECT ${version} AS n FROM list_version`);
  }

  length(): Promise<number> {
    return this.#number("SELECT count(*) AS n FROM listed_tokens");
  }

  update<Item>(update: ListUpdate<Item>): Promise<ListStatus> {
    return this.#updates.take(() => this.#update(update));
  }

  async recall(token: IdToken): Promise<ValidationResult | undefined> {
    const { database } = this.host;
    if (!this.enabled || database.failing) return undefined;
    const [row] = await database.read<VerdictRow>(
      "SELECT token, verdict FROM listed_tokens WHERE token = ?",
      this.ways.nameOf(token),
    );
    return row && verdictIn("listed_tokens", row, this.host);
  }

  /** Only an update changes the list. */
  async learn(token: IdToken, { authorization_status: status }: ValidationResult): Promise<boolean> {
    const listed = await this.recall(token);
    if (listed === undefined) return false;
    if (status !== "ConcurrentTx" && (listed.authorization_status === "Accepted") !== (status === "Accepted")) {
      this.ways.onConflict?.();
    }
    return true;
  }

  async #update<Item>(update: ListUpdate<Item>): Promise<ListStatus> {
    const { database, config } = this.host;
    const { version, full, items } = update;
    if (version < 1 || items.length > config.get(LIST_KEYS.SendLocalListMaxLength) || database.failing) return "Failed";
    if (!full && version <= await this.version()) return "VersionMismatch";
    const sound = await this.#stage(update) &&
      await this.#stagedLength(full) <= config.get(LIST_KEYS.LocalAuthListMaxLength);
    if (sound) {
      database.write(
        [
          full
            ? "DELETE FROM listed_tokens"
            : "DELETE FROM listed_tokens WHERE token IN (SELECT token FROM staged_tokens)",
        ],
        [`INSERT INTO listed_tokens (token, verdict)
          SELECT token, verdict FROM staged_tokens WHERE verdict IS NOT NULL`],
        ["UPDATE list_version SET version = ?", version],
      );
    }
    database.write(["DELETE FROM staged_tokens"]);
    await database.written;
    return sound ? "Accepted" : "Failed";
  }

  /** Resolves to whether every entry is whole. */
  async #stage<Item>({ full, items, read }: ListUpdate<Item>): Promise<boolean> {
    const { database, clock } = this.host;
    database.write(["DELETE FROM staged_tokens"]);
    for await (const slice of inSlices(items, clock)) {
      const entries = slice.map(read);
      if (full && entries.some(({ verdict }) => verdict === undefined)) return false;
      const rows = entries.map(({ token, verdict }) => [this.ways.nameOf(token), verdict && storedForm(verdict)]);
      database.write([
        "REPLACE INTO staged_tokens (token, verdict) SELECT value ->> 0, value ->> 1 FROM json_each(?)",
        JSON.stringify(rows),
      ]);
    }
    return !this.ways.strict || await this.#number("SELECT count(*) AS n FROM staged_tokens") === items.length;
  }

  /** How long the list would be. */
  async #stagedLength(full: boolean): Promise<number> {
    const untouched = "SELECT count(*) AS n FROM listed_tokens WHERE token NOT IN (SELECT token FROM staged_tokens)";
    return await this.#number("SELECT count(verdict) AS n FROM staged_tokens") +
      (full ? 0 : await this.#number(untouched));
  }

  async #number(sql: string): Promise<number> {
    return (await this.host.database.read<{ n: number }>(sql))[0].n;
  }
}
