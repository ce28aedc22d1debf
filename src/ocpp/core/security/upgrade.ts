import { keysWith } from "../config/configuration.ts";
import { KEYS } from "../config/keys.ts";
import type { FeatureHost } from "../feature.ts";
import { locateBackend } from "../link/address.ts";
import { certificateLacking, REDIAL_AFTER_MS } from "./credentials.ts";

export const UPGRADE_MIGRATIONS = ["CREATE TABLE fallback_profile (profile INTEGER NOT NULL);"];

const TRIAL_DIALS = 3;

/**
 * The backend may raise the security profile, and never lower it. A new profile is on trial until a connection has come
 * about with it, also across a restart. If that fails, the station goes back to the one that worked.
 */
export class ProfileUpgrade {
  /** The profile to go back to. */
  #fallback: number | undefined;
  /** Set while dials are made with the profile that is on trial. */
  #dialsLeft: number | undefined;

  constructor(private readonly host: FeatureHost) {
    const { config, news, clock, conversation, spawn } = host;
    config.vet(KEYS.SecurityProfile, (profile) => this.#prepare(profile));
    config.onChange(KEYS.SecurityProfile, (profile) => {
      if (profile === this.#fallback) return;
      clock.after(REDIAL_AFTER_MS, () => {
        conversation.reconnect(`security profile ${profile} is tried`);
        this.#dialsLeft = TRIAL_DIALS;
      });
    });
    news.on("connected", (connected) => connected && this.#dialsLeft !== undefined && this.#keep());
    news.on("lost", () => this.#dialsLeft !== undefined && --this.#dialsLeft === 0 && spawn(() => this.#fallBack()));
  }

  async load(): Promise<void> {
    const [row] = await this.host.database.read<{ profile: number }>("SELECT profile FROM fallback_profile");
    if (row === undefined) return;
    if (row.profile >= this.host.config.get(KEYS.SecurityProfile)) return this.#endTrial();
    [this.#fallback, this.#dialsLeft] = [row.profile, TRIAL_DIALS];
  }

  /** The way back is on disk before the new profile is. */
  async #prepare(profile: number): Promise<boolean> {
    const { config, database, log } = this.host;
    const obstacle = await this.#obstacleTo(profile);
    if (obstacle !== undefined) {
      log.warning(`Security profile ${profile} is refused: ${obstacle}.`);
      return false;
    }
    this.#fallback = config.get(KEYS.SecurityProfile);
    database.write(["DELETE FROM fallback_profile"], [
      "INSERT INTO fallback_profile (profile) VALUES (?)",
      this.#fallback,
    ]);
    await database.written;
    return true;
  }

  async #obstacleTo(profile: number): Promise<string | undefined> {
    const { config, conversation, equipment: { security } } = this.host;
    if (profile <= config.get(KEYS.SecurityProfile)) return "it is not above the present one";
    if (this.#fallback !== undefined) return "another is still on trial";
    const keys = keysWith(config, [KEYS.SecurityProfile, profile]);
    const located = locateBackend(keys, conversation.url, security !== undefined);
    return "cause" in located ? located.cause : await certificateLacking(security, profile);
  }

  #keep(): void {
    const info = `SecurityProfile is ${this.host.config.get(KEYS.SecurityProfile)}`;
    this.#endTrial();
    this.host.news.tell("securityEvent", { type: "ReconfigurationOfSecurityParameters", info });
  }

  async #fallBack(): Promise<void> {
    const { config, conversation, log } = this.host;
    log.warning(`Security profile ${config.get(KEYS.SecurityProfile)} has failed. Going back to ${this.#fallback}.`);
    this.#dialsLeft = undefined;
    await config.set(KEYS.SecurityProfile, this.#fallback);
    this.#endTrial();
    conversation.reconnect("the earlier security profile is back");
  }

  #endTrial(): void {
    this.#fallback = this.#dialsLeft = undefined;
    this.host.database.write(["DELETE FROM fallback_profile"]);
  }
}
