import { z } from "zod";
import type { IdToken, ValidationResult } from "../../contracts/authorization.ts";
import type { TokenMemory } from "./authorizer.ts";
import type { FeatureHost } from "./feature.ts";
import { defineKeys, writable } from "./key.ts";
import { lookupName, storedForm, verdictAt } from "./remembered_verdict.ts";

export const CACHE_KEYS = defineKeys("Core", { AuthorizationCacheEnabled: writable(z.boolean().default(true)) });

export const CACHE_MIGRATIONS = [
  "CREATE TABLE cache (age INTEGER PRIMARY KEY AUTOINCREMENT, token TEXT NOT NULL UNIQUE, verdict TEXT NOT NULL);",
];

/** Beyond this many, the tokens that the backend has judged longest ago are forgotten. */
const MAX_TOKENS = 10_000;

/** The backend's latest verdict on each token. */
export class TokenCache implements TokenMemory {
  constructor(private readonly host: FeatureHost) {
    host.authorizer.consult(this);
    // While it is off it misses verdicts, so what it held could not be trusted afterwards.
    host.config.onChange(CACHE_KEYS.AuthorizationCacheEnabled, (enabled) => enabled || this.#forget());
  }

  async recall(token: IdToken): Promise<ValidationResult | undefined> {
    const { database, time } = this.host;
    if (!this.#usable) return undefined;
    const [row] = await database.read<{ verdict: string }>(
      "SELECT verdict FROM cache WHERE token = ?",
      lookupName(token),
    );
    return row && verdictAt(row.verdict, time.now());
  }

  learn(token: IdToken, verdict: ValidationResult): Promise<boolean> {
    if (!this.host.config.get(CACHE_KEYS.AuthorizationCacheEnabled)) return Promise.resolve(false);
    this.host.database.write(
      ["REPLACE INTO cache (token, verdict) VALUES (?, ?)", lookupName(token), storedForm(verdict)],
      ["DELETE FROM cache WHERE age <= (SELECT age FROM cache ORDER BY age DESC LIMIT 1 OFFSET ?)", MAX_TOKENS],
    );
    return Promise.resolve(true);
  }

  /** Resolves to whether there was a cache to clear. */
  async clear(): Promise<boolean> {
    if (!this.#usable) return false;
    this.#forget();
    await this.host.database.written;
    return true;
  }

  get #usable(): boolean {
    return this.host.config.get(CACHE_KEYS.AuthorizationCacheEnabled) && !this.host.database.failing;
  }

  #forget(): void {
    this.host.database.write(["DELETE FROM cache"]);
  }
}
