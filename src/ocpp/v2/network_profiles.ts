/** B09, B10: the ways to the backend, and which of them is dialled. With them come A01's password and A05's upgrade. */

import type * as V2 from "typed-ocpp/dist/ocpp20/types.js";
import { KEYS } from "../core/config/keys.ts";
import type { Feature, FeatureHost, FeatureLife } from "../core/feature.ts";
import { BASIC_AUTH, locateBackend, TLS_WITH_BASIC_AUTH } from "../core/link/address.ts";
import { certificateLacking, Credentials } from "../core/security/credentials.ts";
import { TLS_KEYS } from "../core/security/keys.ts";
import { locateProfile, NETWORK_KEYS, NetworkProfile } from "./network_keys.ts";
import { rejected } from "./status_info.ts";
import { is21 } from "./versions.ts";

/** The slot of a URL that the station's config gives by itself. */
const GIVEN_SLOT = 1;
const MAX_SLOT = 9;

export const NETWORK_PROFILES: Feature = {
  name: "network_profiles",
  keys: { ...NETWORK_KEYS, ...TLS_KEYS },
  create(host: FeatureHost): FeatureLife {
    const profiles = new NetworkProfiles(host);
    new Credentials(host, (password) => password); // Since 2.0.1 a password never comes in hex.
    return { ready: () => profiles.start() };
  },
};

/** Points the core's keys at one profile at a time, and moves on when that has failed often enough. */
class NetworkProfiles {
  readonly #givenUrl: string | undefined;
  readonly #given: NetworkProfile | undefined;
  /** The highest security profile with which the station has been accepted. It never dials with less. */
  #floor = 0;
  /** What a given URL achieves by its password and scheme, whatever profile is configured. */
  #givenLevel = 0;
  #dialled: NetworkProfile | undefined;
  #failures = 0;
  #wasOpen = false;
  /** The URL at which the station has registered in this run. */
  #registeredAt: string | undefined;

  constructor(private readonly host: FeatureHost) {
    const { config, conversation, calls, news, spawn } = host;
    this.#givenUrl = conversation.url;
    this.#given = this.#takeGiven();
    calls.on("SetNetworkProfile", (request: V2.SetNetworkProfileRequest) => this.#set(request));
    config.vet(NETWORK_KEYS.NetworkConfigurationPriority, (slots) => this.#allows(slots));
    conversation.beforeDial((address) => {
      if (this.#dialled !== undefined) return address;
      throw new Error(`no network profile has security profile ${this.#floor} or higher`);
    });
    news.on("connected", (connected) => connected && this.#opened());
    news.on("lost", () => this.#lost());
    news.on("booted", ({ status }) => status === "Accepted" && spawn(() => this.#accepted()));
  }

  start(): void {
    this.#floor = this.host.config.get(KEYS.SecurityProfile);
    this.#keepInStore(this.#profiles);
    this.#aimAt(this.#candidates[0]);
  }

  get #profiles(): NetworkProfile[] {
    const stored = this.host.config.get(NETWORK_KEYS.NetworkConnectionProfiles);
    if (this.#given === undefined) return stored;
    return [this.#given, ...stored.filter(({ configurationSlot }) => configurationSlot !== GIVEN_SLOT)];
  }

  /**
   * In their order. The one that worked last ends the round, so that a failed migration does not strand the station.
   */
  get #candidates(): NetworkProfile[] {
    const { config } = this.host;
    const last = config.get(NETWORK_KEYS.LastAcceptedNetworkProfile) ?? [];
    return [...new Set(config.get(NETWORK_KEYS.NetworkConfigurationPriority).concat(last))]
      .flatMap((slot) => this.#inSlot(slot) ?? [])
      .filter(({ connectionData }) => connectionData.securityProfile >= this.#floor);
  }

  #inSlot(slot: number): NetworkProfile | undefined {
    return this.#profiles.find(({ configurationSlot }) => configurationSlot === slot);
  }

  /** The id and the password in a given URL serve the other profiles too. */
  #takeGiven(): NetworkProfile | undefined {
    const { config } = this.host;
    const located = locateBackend(config, this.#givenUrl, true);
    if ("cause" in located) return undefined;
    const password = located.address.credentials?.password;
    config.state(KEYS.ChargePointId, located.stationId);
    if (password !== undefined) {
      config.state(KEYS.AuthorizationKey, password);
      this.#givenLevel = located.address.url.startsWith("wss:") ? TLS_WITH_BASIC_AUTH : BASIC_AUTH;
    }
    const ocppCsmsUrl = this.#givenUrl ?? config.get(KEYS.CentralSystemURI) ?? "";
    return {
      configurationSlot: GIVEN_SLOT,
      connectionData: { ocppCsmsUrl, securityProfile: config.get(KEYS.SecurityProfile) },
    };
  }

  /** Lets the backend see the given profile among the others. */
  #keepInStore(profiles: NetworkProfile[]): void {
    this.host.config.state(NETWORK_KEYS.NetworkConnectionProfiles, profiles);
  }

  #aimAt(profile: NetworkProfile | undefined): void {
    const { config, conversation } = this.host;
    this.#dialled = profile;
    if (profile === undefined) return;
    conversation.url = profile === this.#given ? this.#givenUrl : undefined;
    config.state(KEYS.CentralSystemURI, profile.connectionData.ocppCsmsUrl);
    config.state(KEYS.SecurityProfile, profile.connectionData.securityProfile);
    config.state(NETWORK_KEYS.ActiveNetworkProfile, profile.configurationSlot);
  }

  /** Another URL may be another backend, which has yet to hear of the station. */
  #opened(): void {
    [this.#wasOpen, this.#failures] = [true, 0];
    const url = this.#dialled?.connectionData.ocppCsmsUrl;
    if ((this.#registeredAt ?? url) !== url) this.host.conversation.boot("Unknown");
  }

  #lost(): void {
    const { config, log } = this.host;
    if (!this.#wasOpen) this.#failures++;
    this.#wasOpen = false;
    const candidates = this.#candidates;
    const index = candidates.findIndex((profile) => profile.configurationSlot === this.#dialled?.configurationSlot);
    const spent = this.#failures >= config.get(NETWORK_KEYS.NetworkProfileConnectionAttempts);
    if (!spent && index >= 0) return this.#aimAt(candidates[index]);
    const next: NetworkProfile | undefined = candidates[(index + 1) % candidates.length];
    log.debug(() => `Network profile ${next?.configurationSlot} is dialled next.`);
    this.#failures = 0;
    this.#aimAt(next);
  }

  async #accepted(): Promise<void> {
    const { config, news } = this.host;
    if (this.#dialled === undefined) return;
    const { configurationSlot: slot, connectionData: { ocppCsmsUrl, securityProfile } } = this.#dialled;
    const raised = securityProfile > this.#floor;
    [this.#registeredAt, this.#floor] = [ocppCsmsUrl, securityProfile];
    if (raised) {
      await config.set(KEYS.SecurityProfile, securityProfile);
      const info = `SecurityProfile is ${securityProfile}`;
      news.tell("securityEvent", { type: "ReconfigurationOfSecurityParameters", info });
      await config.set(NETWORK_KEYS.NetworkConfigurationPriority, this.#slotsOf(this.#candidates));
    }
    const last = NETWORK_KEYS.LastAcceptedNetworkProfile;
    if (slot !== config.get(last)) await config.set(last, slot);
  }

  #slotsOf(profiles: readonly NetworkProfile[]): string {
    return profiles.map(({ configurationSlot }) => configurationSlot).join();
  }

  /** It holds from the next dial of its slot on. */
  async #set(request: V2.SetNetworkProfileRequest): Promise<V2.SetNetworkProfileResponse> {
    const { config, database } = this.host;
    const profile = NetworkProfile.safeParse(request).data;
    const obstacle = profile === undefined
      ? "the slot, the transport or the security profile is not one of this station's"
      : this.#objectionTo(request) ?? await this.#obstacleTo(profile, this.#isListed(profile.configurationSlot));
    if (obstacle !== undefined) return rejected("InvalidValue", obstacle);
    if (database.failing) return { status: "Failed" };
    const kept = this.#profiles.filter((old) => old.configurationSlot !== request.configurationSlot);
    const stored = [...kept.filter((old) => old !== this.#given), profile];
    await config.set(NETWORK_KEYS.NetworkConnectionProfiles, JSON.stringify(stored));
    this.#keepInStore(this.#profiles);
    return { status: "Accepted" };
  }

  #isListed(slot: number): boolean {
    return this.#candidates.some(({ configurationSlot }) => configurationSlot === slot);
  }

  #objectionTo({ configurationSlot: slot, connectionData }: V2.SetNetworkProfileRequest): string | undefined {
    if (slot > MAX_SLOT) return `the slots are 0 to ${MAX_SLOT}`;
    if (slot === this.#given?.configurationSlot) return "the station's own config fills this slot";
    // 2.1 leaves the version to the handshake.
    if (!is21(this.host) && connectionData.ocppVersion !== "OCPP20") return "the version must be OCPP20";
    if ("identity" in connectionData || "basicAuthPassword" in connectionData) {
      return "all profiles share SecurityCtrlr's Identity and BasicAuthPassword";
    }
    return connectionData.apn || connectionData.vpn ? "the station sets up no APN or VPN" : undefined;
  }

  async #allows(slots: readonly number[]): Promise<boolean> {
    for (const slot of slots) {
      const profile = this.#inSlot(slot);
      const obstacle = profile === undefined ? `slot ${slot} is empty` : await this.#obstacleTo(profile, true);
      if (obstacle === undefined) continue;
      this.host.log.warning(`NetworkConfigurationPriority is refused: ${obstacle}.`);
      return false;
    }
    return new Set(slots).size === slots.length;
  }

  /** Certificates are needed only once a profile is to be dialled, so the backend can install them after it. */
  async #obstacleTo(profile: NetworkProfile, toBeDialled: boolean): Promise<string | undefined> {
    const { config, equipment: { security } } = this.host;
    if (profile === this.#given && profile.connectionData.securityProfile >= this.#floor) return undefined;
    const located = locateProfile(config, profile, Math.max(this.#floor, this.#givenLevel), security !== undefined);
    if ("cause" in located) return located.cause;
    const { securityProfile } = profile.connectionData;
    return toBeDialled && securityProfile > this.#floor
      ? await certificateLacking(security, securityProfile)
      : undefined;
  }
}
