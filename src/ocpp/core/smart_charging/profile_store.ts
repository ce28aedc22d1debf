import { z } from "zod";
import type { PatientDatabase } from "../patient_database.ts";
import { hasExpired, type Profile } from "./profile.ts";

export const PROFILE_TABLE = `CREATE TABLE charging_profiles (
  id INTEGER PRIMARY KEY, installed_at_ms INTEGER NOT NULL, profile TEXT NOT NULL
) STRICT`;

/** The periods are not gone through: there can be most of a million. */
const Outline = z.object({
  id: z.number(),
  outlet: z.number(),
  schedules: z.array(z.object({ periods: z.custom(Array.isArray) })),
});
const PROFILES = {
  table: "charging_profiles",
  key: "id",
  column: "profile",
  shape: Outline.extend({ wrapped: Outline.optional() }),
};

/** The installed profiles, each once. Tx profiles are not written, since a backend sets them anew after a restart. */
export class ProfileStore {
  #profiles: readonly Profile[] = [];

  /** `replaces` says which profile a newer one takes the place of. */
  constructor(
    private readonly database: Pick<PatientDatabase, "read" | "write" | "decode">,
    private readonly replaces: (newer: Profile, older: Profile) => boolean,
  ) {}

  get all(): readonly Profile[] {
    return this.#profiles;
  }

  /** Resolves to the backend's time when the latest of them was installed, or to 0. */
  async load(knows21: boolean): Promise<number> {
    const rows = await this.database.read<{ installed_at_ms: number; profile: string }>(
      "SELECT id, installed_at_ms, profile FROM charging_profiles ORDER BY installed_at_ms",
    );
    this.#profiles = rows.flatMap((row) => this.database.decode<Profile & { wrapped?: Profile }>(PROFILES, row) ?? [])
      .map((stored) => knows21 ? stored.wrapped ?? stored : stored);
    return rows.at(-1)?.installed_at_ms ?? 0;
  }

  /** How many there would be with `profile`. */
  countWith(profile: Profile, nowMs: number): number {
    return this.#profiles.filter((older) => !this.#givesWay(older, profile, nowMs)).length + 1;
  }

  /**
   * Expired profiles go only now. The backend has just called, so the time is right, and a clock that was wrong for
   * a while has deleted nothing.
   */
  install(profile: Profile, nowMs: number): void {
    this.remove((older) => this.#givesWay(older, profile, nowMs));
    this.#profiles = [...this.#profiles, profile];
    if (profile.purpose === "Tx") return;
    const sql = "INSERT OR REPLACE INTO charging_profiles (id, installed_at_ms, profile) VALUES (?, ?, ?)";
    this.database.write([sql, profile.id, nowMs, JSON.stringify(storedForm(profile))]);
  }

  /** Returns whether there was any. */
  remove(chosen: (profile: Profile) => boolean): boolean {
    const gone = new Set(this.#profiles.filter(chosen));
    this.#profiles = this.#profiles.filter((profile) => !gone.has(profile));
    for (const { id, purpose } of gone) {
      if (purpose !== "Tx") this.database.write(["DELETE FROM charging_profiles WHERE id = ?", id]);
    }
    return gone.size > 0;
  }

  #givesWay(older: Profile, newer: Profile, nowMs: number): boolean {
    return this.replaces(newer, older) || hasExpired(older, nowMs);
  }
}

/** What only 2.1 can follow is wrapped in a profile that has expired, which other versions and releases pass over. */
function storedForm(profile: Profile): object {
  const { kind, purpose, schedules } = profile;
  const plain = kind !== "Dynamic" && purpose !== "Priority" &&
    schedules.every(({ periods }) => periods.every(({ mode = "ChargingOnly" }) => mode === "ChargingOnly"));
  return plain ? profile : { ...profile, asSet: undefined, schedules: [], validToMs: 0, wrapped: profile };
}
