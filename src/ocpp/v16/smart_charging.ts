/** The feature profile Smart Charging in the words of OCPP 1.6. */

import type * as V16 from "typed-ocpp/dist/ocpp16/types.js";
import { z } from "zod";
import { defineKeys, writable } from "../core/config/key.ts";
import type { Feature, FeatureHost, FeatureLife } from "../core/feature.ts";
import type { RemoteStart } from "../core/outlets/remote_control.ts";
import { keepPublishing } from "../core/smart_charging/bulletin.ts";
import { policyFrom, PROFILE_KEYS, PURPOSES } from "../core/smart_charging/keys.ts";
import { type Profile, STATION } from "../core/smart_charging/profile.ts";
import { PROFILE_TABLE } from "../core/smart_charging/profile_store.ts";
import type { Refusal } from "../core/smart_charging/rules.ts";
import { SmartCharging } from "../core/smart_charging/smart_charging.ts";
import { parseTime } from "../core/timestamps.ts";

type WireProfile = V16.SetChargingProfileRequest["csChargingProfiles"];

const KEYS = {
  ...PROFILE_KEYS,
  ...defineKeys("Internal", { AllowChargingProfileWithoutStartSchedule: writable(z.boolean().optional()) }),
};

export const SMART_CHARGING: Feature = {
  name: "charging_profiles",
  profile: "SmartCharging",
  keys: KEYS,
  migrations: [PROFILE_TABLE],
  fits: ({ energy }) => energy !== undefined,
  create(host: FeatureHost): FeatureLife {
    const { sinks, bulletin } = host.equipment.energy!;
    const charging = new SmartCharging(host, sinks, () => policyFrom(host.config, "replace"));
    const desk = new Desk(host, charging);
    host.calls.on("SetChargingProfile", (request: V16.SetChargingProfileRequest) => desk.set(request));
    host.calls.on("ClearChargingProfile", (request: V16.ClearChargingProfileRequest) => desk.clear(request));
    host.calls.on("GetCompositeSchedule", (request: V16.GetCompositeScheduleRequest) => desk.composite(request));
    host.remote.takeProfilesWith((start, withinMs) => desk.expect(start, withinMs));
    return {
      async ready(): Promise<void> {
        await charging.start();
        if (bulletin) keepPublishing(bulletin, charging, host);
      },
    };
  },
};

class Desk {
  constructor(private readonly host: FeatureHost, private readonly charging: SmartCharging) {}

  async set(request: V16.SetChargingProfileRequest): Promise<V16.SetChargingProfileResponse> {
    const profile = this.#read(request.csChargingProfiles, request.connectorId);
    return { status: this.#accepted(profile, await this.charging.install(profile)) ? "Accepted" : "Rejected" };
  }

  expect({ token, outlet = STATION, profile: wire }: RemoteStart, withinMs: number): boolean {
    const profile = this.#read(wire as WireProfile, outlet);
    return this.#accepted(profile, this.charging.expect(profile, token, withinMs));
  }

  /** An id names one profile, whatever else is given. */
  async clear(request: V16.ClearChargingProfileRequest): Promise<V16.ClearChargingProfileResponse> {
    const { id, connectorId: outlet, chargingProfilePurpose: purpose, stackLevel } = request;
    const filter = id === undefined ? { outlet, stackLevel, purpose: purpose && PURPOSES[purpose] } : { id };
    return { status: await this.charging.clear(filter) ? "Accepted" : "Unknown" };
  }

  async composite(request: V16.GetCompositeScheduleRequest): Promise<V16.GetCompositeScheduleResponse> {
    const { config, outlets } = this.host;
    const { units } = policyFrom(config, "replace");
    const { connectorId, duration, chargingRateUnit: unit = units.includes("A") ? "A" : "W" } = request;
    const exists = connectorId === STATION || outlets.has(connectorId);
    if (!exists || duration < 0 || !units.includes(unit)) return { status: "Rejected" };
    const asked = Math.min(duration, config.get(KEYS.MaxCompositeScheduleDuration));
    const { startS, durationS, minRate, periods } = await this.charging.longComposite(connectorId, asked, unit);
    return {
      status: "Accepted",
      connectorId,
      // The schedule itself must have no start here (errata 3.57).
      scheduleStart: new Date(startS * 1000).toISOString(),
      chargingSchedule: {
        duration: durationS,
        chargingRateUnit: unit,
        minChargingRate: minRate,
        chargingSchedulePeriod: periods.map(({ startS, limit, phases }) => (
          { startPeriod: startS, limit, numberPhases: phases }
        )),
      },
    };
  }

  #accepted({ id }: Profile, refusal: Refusal | undefined): boolean {
    if (refusal) this.host.log.warning(`The charging profile ${id} is rejected: ${refusal.why}.`);
    return refusal === undefined;
  }

  #read(wire: WireProfile, outlet: number): Profile {
    const { chargingRateUnit, duration, minChargingRate, chargingSchedulePeriod } = wire.chargingSchedule;
    const { kind, startMs } = this.#anchor(wire);
    const periods = chargingSchedulePeriod.map(({ startPeriod, limit, numberPhases }) => (
      { startS: startPeriod, limit, phases: numberPhases }
    ));
    return {
      id: wire.chargingProfileId,
      outlet,
      purpose: PURPOSES[wire.chargingProfilePurpose],
      stackLevel: wire.stackLevel,
      kind,
      recurrence: wire.recurrencyKind,
      validFromMs: parseTime(wire.validFrom),
      validToMs: parseTime(wire.validTo),
      transactionId: wire.transactionId?.toString(),
      source: "CSO",
      schedules: [{ unit: chargingRateUnit, startMs, durationS: duration, minRate: minChargingRate, periods }],
    };
  }

  /** Unless the key says otherwise, an absolute schedule without a start counts from the start of charging. */
  #anchor(wire: WireProfile): { kind: Profile["kind"]; startMs?: number } {
    const { chargingProfileKind: kind, chargingProfilePurpose: purpose, chargingSchedule: { startSchedule } } = wire;
    if (startSchedule !== undefined || kind === "Relative") return { kind, startMs: parseTime(startSchedule) };
    const allowed = this.host.config.get(KEYS.AllowChargingProfileWithoutStartSchedule);
    if (!(allowed ?? kind === "Absolute")) return { kind };
    const fromNow = allowed || purpose === "ChargePointMaxProfile";
    return fromNow ? { kind, startMs: this.charging.nowMs } : { kind: "Relative" };
  }
}
