import type * as V21 from "typed-ocpp/dist/ocpp21/types.js";
import type { Timer } from "../../../runtime/clock.ts";
import type { Core } from "../../core/feature.ts";
import type { Profile } from "../../core/smart_charging/profile.ts";
import type { Refusal } from "../../core/smart_charging/rules.ts";
import type { SmartCharging } from "../../core/smart_charging/smart_charging.ts";
import { type ProfileWords, rejection } from "../../v2/smart_charging/feature.ts";
import { type Wire, wireOf } from "./profiles.ts";

/** K28: the one period of a dynamic profile takes new values, which the backend pushes or the station pulls. */
export class DynamicProfiles {
  /** When each was last asked about, by the backend's clock. */
  readonly #askedAtMs = new WeakMap<Profile, number>();
  #timer: Timer | undefined;
  #pulling = false;

  constructor(
    private readonly core: Core,
    private readonly charging: SmartCharging,
    private readonly words: ProfileWords<Wire>,
  ) {
    core.calls.on("UpdateDynamicSchedule", (request: V21.UpdateDynamicScheduleRequest) => this.#update(request));
    charging.onChange(() => this.#awaitPull());
  }

  async #update(request: V21.UpdateDynamicScheduleRequest): Promise<V21.UpdateDynamicScheduleResponse> {
    const refusal = await this.#apply(request);
    return refusal
      ? rejection(this.core.log, `The update of profile ${request.chargingProfileId}`, refusal)
      : { status: "Accepted" };
  }

  /** What an update leaves out stays as it is. */
  async #apply({ chargingProfileId, scheduleUpdate }: V21.UpdateDynamicScheduleRequest): Promise<Refusal | undefined> {
    const profile = this.charging.profiles.find(({ id, kind }) => id === chargingProfileId && kind === "Dynamic");
    if (profile === undefined) return { code: "InvalidProfile", why: "there is no such dynamic profile" }; // K28.FR.11
    const [schedule] = wireOf(profile)!.chargingSchedule;
    const chargingSchedulePeriod = [{ ...schedule.chargingSchedulePeriod[0], ...scheduleUpdate }];
    const wire = { ...wireOf(profile), chargingSchedule: [{ ...schedule, chargingSchedulePeriod }] } as Wire;
    return this.words.objection(wire, profile.outlet) ??
      await this.charging.install(this.words.read(wire, profile.outlet));
  }

  #dueMs(profile: Profile): number {
    const lastMs = this.#askedAtMs.get(profile) ?? profile.schedules[0].startMs ?? 0;
    return lastMs + (wireOf(profile)?.dynUpdateInterval || Infinity) * 1000;
  }

  /** One question is under way at a time, so a slow backend is not asked faster than it answers. */
  #awaitPull(): void {
    const { clock, conversation, spawn } = this.core;
    const [next] = this.charging.profiles.filter((profile) => this.#dueMs(profile) < Infinity)
      .sort((one, other) => this.#dueMs(one) - this.#dueMs(other));
    this.#timer?.cancel();
    if (next === undefined || this.#pulling || !conversation.online) return;
    this.#timer = clock.after(
      Math.max(0, this.#dueMs(next) - this.charging.nowMs),
      () => spawn(() => this.#pull(next)),
    );
  }

  async #pull(profile: Profile): Promise<void> {
    const chargingProfileId = profile.id;
    this.#pulling = true;
    const outcome = await this.core.conversation.call({
      action: "PullDynamicScheduleUpdate",
      payload: { chargingProfileId },
      read: ({ status, scheduleUpdate = {} }: V21.PullDynamicScheduleUpdateResponse) =>
        status === "Accepted" && scheduleUpdate,
    });
    this.#askedAtMs.set(profile, this.charging.nowMs);
    // What has been pushed meanwhile is newer.
    if (outcome.type === "answered" && outcome.answer && this.charging.profiles.includes(profile)) {
      await this.#update({ chargingProfileId, scheduleUpdate: outcome.answer });
    }
    this.#pulling = false;
    this.#awaitPull();
  }
}
