/** Block K. */

import type * as V2 from "typed-ocpp/dist/ocpp20/types.js";
import type { Log } from "../../../runtime/log.ts";
import type { Feature, FeatureHost, FeatureLife } from "../../core/feature.ts";
import type { RemoteStart } from "../../core/outlets/remote_control.ts";
import type { IncomingCall } from "../../core/rpc/calls.ts";
import { keepPublishing } from "../../core/smart_charging/bulletin.ts";
import type { Composite } from "../../core/smart_charging/composite.ts";
import { ImposedLimits } from "../../core/smart_charging/imposed_limits.ts";
import { policyFrom } from "../../core/smart_charging/keys.ts";
import { type Negotiation, negotiations } from "../../core/smart_charging/negotiation.ts";
import { matches, type Profile, type Purpose, STATION } from "../../core/smart_charging/profile.ts";
import { PROFILE_TABLE } from "../../core/smart_charging/profile_store.ts";
import type { Refusal } from "../../core/smart_charging/rules.ts";
import { SmartCharging } from "../../core/smart_charging/smart_charging.ts";
import { pagesOf, sendPages } from "../pages.ts";
import { type Explained, rejected } from "../status_info.ts";
import { SMART_CHARGING_KEYS as KEYS } from "./keys.ts";
import { limitWords, negotiationWords } from "./notifications.ts";
import { objectionTo, PURPOSES, readProfile, writePeriod, writeProfile } from "./profiles.ts";

const PROFILES_PER_PAGE = 20;

/** How one version words profiles, and what it has against some. */
export interface ProfileWords<Wire = never> {
  /** By their names in messages. */
  readonly purposes: Readonly<Record<string, Purpose>>;
  objection(wire: Wire, outlet: number): Refusal | undefined;
  read(wire: Wire, outlet: number): Profile;
  write(profile: Profile): object;
  period(period: Composite["periods"][number]): object;
}

const WORDS: ProfileWords<V2.ChargingProfileType> = {
  purposes: PURPOSES,
  objection: objectionTo,
  read: readProfile,
  write: writeProfile,
  period: writePeriod,
};

export const SMART_CHARGING: Feature = {
  name: "charging_profiles",
  keys: KEYS,
  migrations: [PROFILE_TABLE],
  fits: ({ energy }) => energy !== undefined,
  create: (host: FeatureHost): FeatureLife =>
    serveProfiles(
      host,
      new SmartCharging(host, host.equipment.energy!.sinks, () => policyFrom(host.config, "refuse")),
      WORDS,
    ),
};

/** Binds `charging` to the messages that 2.0.1 and 2.1 share. */
export function serveProfiles(host: FeatureHost, charging: SmartCharging, words: ProfileWords): FeatureLife {
  const { calls, config, remote } = host;
  const { sinks, bulletin } = host.equipment.energy!;
  const imposed = new ImposedLimits(host, charging, limitWords(config));
  for (const sink of sinks) imposed.watch(sink);
  const desk = new Desk(host, charging, words);
  calls.on("SetChargingProfile", (request: V2.SetChargingProfileRequest, call) => desk.set(request, call));
  calls.on("GetChargingProfiles", (request: V2.GetChargingProfilesRequest, call) => desk.report(request, call));
  calls.on("ClearChargingProfile", (request: V2.ClearChargingProfileRequest) => desk.clear(request));
  calls.on("GetCompositeSchedule", (request: V2.GetCompositeScheduleRequest) => desk.composite(request));
  remote.takeProfilesWith((start, withinMs) => desk.expect(start, withinMs));
  charging.onChange(() => config.state(KEYS.ChargingProfileEntries, charging.profiles.length));
  return {
    async ready(): Promise<void> {
      desk.cars = negotiations(host, charging, negotiationWords(host));
      await charging.start();
      if (bulletin) keepPublishing(bulletin, charging, host);
    },
  };
}

class Desk {
  cars: readonly Negotiation[] = [];

  constructor(
    private readonly host: FeatureHost,
    private readonly charging: SmartCharging,
    private readonly words: ProfileWords,
  ) {}

  async set(request: V2.SetChargingProfileRequest, call: IncomingCall): Promise<V2.SetChargingProfileResponse> {
    const { chargingProfile: wire, evseId } = request;
    const profile = this.words.read(wire as never, evseId);
    const nameless: Refusal | undefined = profile.purpose === "Tx" && profile.transactionId === undefined
      ? { code: "MissingParam", why: "it does not name its transaction" } // K01.FR.03
      : undefined;
    const refusal = this.#objection(wire, evseId) ?? nameless ?? await this.charging.install(profile);
    if (refusal) return rejection(this.host.log, `The charging profile ${wire.id}`, refusal);
    if (profile.purpose === "Tx") call.afterAnswer(() => this.cars.find((car) => car.outlet === evseId)?.hearProfile());
    return { status: "Accepted" };
  }

  expect({ token, outlet = STATION, profile }: RemoteStart, withinMs: number): boolean {
    const wire = profile as V2.ChargingProfileType;
    const refusal = this.#objection(wire, outlet) ??
      this.charging.expect(this.words.read(wire as never, outlet), token, withinMs);
    if (refusal) rejection(this.host.log, `The charging profile ${wire.id}`, refusal);
    return refusal === undefined;
  }

  /** A report has the profiles of one EVSE and one source. */
  report(request: V2.GetChargingProfilesRequest, call: IncomingCall): V2.GetChargingProfilesResponse {
    const { requestId, evseId: outlet, chargingProfile: wanted } = request;
    const { chargingProfileId: ids, chargingLimitSource: sources, chargingProfilePurpose: purpose } = wanted;
    const filter = { outlet, stackLevel: wanted.stackLevel, purpose: purpose && this.words.purposes[purpose] };
    const found = this.charging.profiles.filter((profile) =>
      matches(profile, filter) && (ids?.includes(profile.id) ?? true) &&
      (sources?.some((source) => source === profile.source) ?? true)
    ).sort((one, other) => one.outlet - other.outlet);
    const pages = [...Map.groupBy(found, ({ outlet, source }) => `${outlet} ${source}`).values()].flatMap((group) =>
      pagesOf(group.map((profile) => this.#write(profile)), PROFILES_PER_PAGE).map((chargingProfile) => (
        { requestId, evseId: group[0].outlet, chargingLimitSource: group[0].source, chargingProfile }
      ))
    );
    call.afterAnswer(() => sendPages(this.host.conversation, "ReportChargingProfiles", pages));
    return { status: found.length > 0 ? "Accepted" : "NoProfiles" };
  }

  /** An id names one profile, whatever else is given. */
  async clear(request: V2.ClearChargingProfileRequest): Promise<V2.ClearChargingProfileResponse> {
    const { chargingProfileId: id, chargingProfileCriteria: criteria = {} } = request;
    const { evseId: outlet, stackLevel, chargingProfilePurpose: purpose } = criteria;
    const filter = id === undefined ? { outlet, stackLevel, purpose: purpose && this.words.purposes[purpose] } : { id };
    return { status: await this.charging.clear(filter) ? "Accepted" : "Unknown" };
  }

  async composite(request: V2.GetCompositeScheduleRequest): Promise<V2.GetCompositeScheduleResponse> {
    const { config, outlets } = this.host;
    const { units } = policyFrom(config, "refuse");
    const { evseId, duration, chargingRateUnit = units.includes("A") ? "A" : "W" } = request;
    const reject = (code: Refusal["code"], why: string): V2.GetCompositeScheduleResponse =>
      rejection(this.host.log, "GetCompositeSchedule", { code, why });
    if (evseId !== STATION && !outlets.has(evseId)) return reject("UnknownEvse", `there is no outlet ${evseId}`);
    if (!units.includes(chargingRateUnit)) return reject("UnsupportedRateUnit", "its unit is not allowed");
    if (duration < 0) return reject("InvalidSchedule", "its duration is negative");
    const asked = Math.min(duration, config.get(KEYS.MaxCompositeScheduleDuration));
    const { startS, durationS, periods } = await this.charging.longComposite(evseId, asked, chargingRateUnit);
    const [scheduleStart, chargingSchedulePeriod] = [
      new Date(startS * 1000).toISOString(),
      periods.map(this.words.period),
    ];
    return {
      status: "Accepted",
      schedule: {
        evseId,
        scheduleStart,
        duration: durationS,
        chargingRateUnit,
        chargingSchedulePeriod,
      } as V2.CompositeScheduleType,
    };
  }

  /** The profile of a remote start has come before its transaction had a name. */
  #write(profile: Profile): object {
    const transaction = profile.purpose === "Tx" ? this.host.transactions.at(profile.outlet) : undefined;
    return this.words.write({ ...profile, transactionId: transaction?.transactionId });
  }

  #objection(wire: V2.ChargingProfileType, outlet: number): Refusal | undefined {
    const enabled = this.host.config.get(KEYS.SmartChargingCtrlrEnabled);
    return enabled
      ? this.words.objection(wire as never, outlet)
      : { code: "NotEnabled", why: "smart charging is disabled" };
  }
}

export function rejection(log: Log, what: string, { code, why }: Refusal): Explained<"Rejected"> {
  log.warning(`${what} is rejected: ${why}.`);
  return rejected(code, why);
}
