import { z } from "zod";
import type { IdToken, ValidationResult } from "../../../contracts/authorization.ts";
import { CONTROLLER_KEYS } from "../config/controller_keys.ts";
import { defineKeys, writable } from "../config/key.ts";
import type { FeatureHost } from "../feature.ts";
import type { TokenMemory } from "./authorizer.ts";
import { lookupName, storedForm, verdictIn, type VerdictRow } from "./remembered_verdict.ts";

export const CACHE_KEYS = defineKeys("Core", { AuthorizationCacheEnabled: writable(z.boolean().default(true)) });

export const CACHE_MIGRATIONS = [`
  CREATE TABLE cached_tokens (
    position INTEGER PRIMARY KEY AUTOINCREMENT, token TEXT NOT NULL UNIQUE, verdict TEXT NOT NULL,
    used_at_ms REAL NOT NULL
  );
`];

/** Beyond this many, the tokens that the backend has judged longest ago are forgotten. */
export const MAX_TOKENS = 10_000;

/** The backend's latest verdict on each token. */
export class TokenCache implements TokenMemory {
  readonly name = "authorization cache";

  /** `nameOf` gives the name under which a token is kept, or nothing for one that must not be. */
  constructor(
    private readonly host: FeatureHost,
    private readonly nameOf: (token: IdToken) => string | undefined = lookupName,
  ) {
    host.authorizer.consult(this);
    // While it is off it misses verdicts, so what it held could not be trusted afterwards.
    host.config.onChange(CACHE_KEYS.AuthorizationCacheEnabled, (enabled) => enabled || this.#forget());
  }

  get refusesForGood(): boolean {
    return this.host.config.get(CONTROLLER_KEYS.AuthCacheDisablePostAuthorize);
  }

  /** An entry lasts for AuthCacheLifeTime from its last use. */
  async recall(token: IdToken): Promise<ValidationResult | undefined> {
    const { database, time, config } = this.host;
    const [name, lifetimeS] = [this.nameOf(token), config.get(CONTROLLER_KEYS.AuthCacheLifeTime)];
    if (!this.#usable || name === undefined) return undefined;
    const [row] = await database.read<VerdictRow>(
      "SELECT token, verdict FROM cached_tokens WHERE token = ? AND used_at_ms >= ?",
      ...[name, lifetimeS === undefined ? 0 : time.now() - lifetimeS * 1000],
    );
    if (row !== undefined && lifetimeS !== undefined) {
      database.write(["UPDATE cached_tokens SET used_at_ms = ? WHERE token = ?", time.now(), name]);
    }
    return row && verdictIn("cached_tokens", row, this.host);
  }

  learn(token: IdToken, verdict: ValidationResult): Promise<boolean> {
    const { config, database, time } = this.host;
    const name = this.nameOf(token);
    if (!config.get(CACHE_KEYS.AuthorizationCacheEnabled) || name === undefined) return Promise.resolve(false);
    database.write(
      [
        "REPLACE INTO cached_tokens (token, verdict, used_at_ms) VALUES (?, ?, ?)",
        name,
        storedForm(verdict),
        time.now(),
      ],
      [
        `DELETE FROM cached_tokens
         WHERE position <= (SELECT position FROM cached_tokens ORDER BY position DESC LIMIT 1 OFFSET ?)`,
        MAX_TOKENS,
      ],
    );
    return Promise.resolve(true);
  }

  forget(token: IdToken): Promise<void> {
    this.host.database.write(["DELETE FROM cached_tokens WHERE token = ?", this.nameOf(token) ?? null]);
    return this.host.database.written;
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
    this.host.database.write(["DELETE FROM cached_tokens"]);
  }
}
