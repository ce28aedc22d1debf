import type * as V21 from "typed-ocpp/dist/ocpp21/types.js";
import type { Timer } from "../../../runtime/clock.ts";
import type { Core } from "../../core/feature.ts";
import { type Period, type Profile, STATION } from "../../core/smart_charging/profile.ts";
import type { SmartCharging } from "../../core/smart_charging/smart_charging.ts";
import { V2X_KEYS } from "./keys.ts";
import { periodsOf, wireOf } from "./profiles.ts";

/** Lifts a profile for priority charging above every level that a backend can set. */
const PRIORITY_LEVELS = 2 ** 31;

/** What besides time decides what a profile of 2.1 means: an outage, a priority, the grid's frequency, a battery. */
export class Situation {
  readonly #prioritised = new Set<number>();
  /** By outlet, as the profiles have last been worked out with them. */
  readonly #seen = new Map<number, { readonly hertz?: number; readonly socPercent?: number }>();
  #signal: number | undefined;
  /** A station starts offline. */
  #offlineSinceMs: number | undefined;
  #lapse: Timer | undefined;

  constructor(private readonly core: Core, private readonly charging: SmartCharging) {
    const { news, clock } = core;
    this.#offlineSinceMs = clock.now();
    charging.lookThrough((profiles) => profiles.flatMap((profile) => this.#meaningOf(profile)));
    charging.onChange(() => this.#awaitLapse());
    news.on("connected", (connected) => !connected && this.#setOnline(false));
    news.on("online", () => {
      this.#dropSpent();
      this.#setOnline(true);
    });
    news.on("measured", (outlet) => this.#measure(outlet));
    news.on("transactionEnded", ({ outlet }) => this.prioritise(outlet, false));
  }

  prioritise(outlet: number, on: boolean): void {
    this.#prioritised[on ? "add" : "delete"](outlet);
    this.charging.refresh();
  }

  /** Q08: the grid operator's signal for frequency restoration. */
  setSignal(signal: number): void {
    this.#signal = signal;
    this.charging.refresh();
  }

  #meaningOf(profile: Profile): Profile[] {
    const wire = wireOf(profile);
    if (wire === undefined) return [profile];
    if (this.#offlineLeftMs(profile) <= 0) return [];
    const outlets = profile.outlet === STATION ? this.core.outlets.ids : [profile.outlet];
    if (profile.purpose === "Priority") {
      const lifted = { ...profile, purpose: "Tx", stackLevel: profile.stackLevel + PRIORITY_LEVELS } as const;
      return outlets.filter((outlet) => this.#prioritised.has(outlet)).map((outlet) => this.#at(outlet, lifted));
    }
    const varies = this.#followsMeter(profile) || !this.core.config.get(V2X_KEYS.V2XChargingCtrlrEnabled);
    return varies && profile.purpose !== "StationMax" ? outlets.map((outlet) => this.#at(outlet, profile)) : [profile];
  }

  #followsMeter(profile: Profile): boolean {
    const wire = wireOf(profile);
    return wire !== undefined && (wire.chargingSchedule[0].limitAtSoC !== undefined ||
      periodsOf(wire).some(({ operationMode }) => operationMode === "LocalFrequency"));
  }

  #at(outlet: number, profile: Profile): Profile {
    const [schedule, { limitAtSoC, chargingSchedulePeriod }] = [
      profile.schedules[0],
      wireOf(profile)!.chargingSchedule[0],
    ];
    const { hertz, socPercent = -1 } = this.#seen.get(outlet) ?? {};
    const capped = limitAtSoC !== undefined && socPercent >= limitAtSoC.soc;
    const mayDischarge = this.core.config.get(V2X_KEYS.V2XChargingCtrlrEnabled);
    const periods = schedule.periods.map((period, index): Period => ({
      ...period,
      ...(capped && { limit: Math.min(period.limit ?? Infinity, limitAtSoC.limit) }),
      ...(period.mode === "LocalFrequency" && { setpoint: this.#supportW(chargingSchedulePeriod[index], hertz) }),
      ...(!mayDischarge && { dischargeLimit: 0 }),
    }));
    return { ...profile, outlet, schedules: [{ ...schedule, periods }] };
  }

  #supportW(period: V21.ChargingSchedulePeriodType, hertz: number | undefined): number {
    const { v2xBaseline = 0, v2xFreqWattCurve = [], v2xSignalWattCurve = [] } = period;
    const forFrequency = along(v2xFreqWattCurve.map(({ frequency, power }) => [frequency, power]), hertz);
    const forSignal = along(v2xSignalWattCurve.map(({ signal, power }) => [signal, power]), this.#signal);
    return Math.round(v2xBaseline + forFrequency + forSignal);
  }

  #measure(outlet: number): void {
    const { meter, socPercent } = this.core.outlets.measurements(outlet);
    const [before, hertz] = [this.#seen.get(outlet), meter?.frequency_Hz?.L1];
    const movedMilliHz = Math.round(1000 * Math.abs((hertz ?? 0) - (before?.hertz ?? 0)));
    const wholeSoc = socPercent && Math.floor(socPercent);
    if (
      movedMilliHz < this.core.config.get(V2X_KEYS.LocalFrequencyUpdateThreshold) && wholeSoc === before?.socPercent
    ) return;
    this.#seen.set(outlet, { hertz, socPercent: wholeSoc });
    if (this.charging.profiles.some((profile) => this.#followsMeter(profile))) this.charging.refresh();
  }

  /** Q11, Q12: a profile that has lapsed in an outage holds again after it, unless it says otherwise. */
  #setOnline(online: boolean): void {
    this.#offlineSinceMs = online ? undefined : this.#offlineSinceMs ?? this.core.clock.now();
    this.#dropSpent();
  }

  /** They go as they lapse, so that no restart brings them back. */
  #dropSpent(): void {
    const spent = this.charging.profiles
      .filter((profile) => wireOf(profile)?.invalidAfterOfflineDuration && this.#offlineLeftMs(profile) <= 0);
    for (const { id } of spent) this.core.spawn(() => this.charging.clear({ id }));
    this.charging.refresh();
  }

  #offlineLeftMs(profile: Profile): number {
    const allowedMs = (wireOf(profile)?.maxOfflineDuration ?? Infinity) * 1000;
    return (this.#offlineSinceMs ?? Infinity) + allowedMs - this.core.clock.now();
  }

  #awaitLapse(): void {
    const waitMs = Math.min(
      ...this.charging.profiles.map((profile) => this.#offlineLeftMs(profile)).filter((ms) => ms > 0),
    );
    this.#lapse?.cancel();
    if (waitMs === Infinity) return;
    this.#lapse = this.core.clock.after(Math.ceil(waitMs), () => this.#dropSpent());
  }
}

/** Straight between the points, and level beyond them. Without points or without `x`, it is 0. */
function along(points: readonly (readonly [x: number, y: number])[], x: number | undefined): number {
  if (x === undefined || points.length === 0) return 0;
  const sorted = points.toSorted(([a], [b]) => a - b);
  const next = sorted.findIndex(([at]) => at >= x);
  if (next <= 0) return sorted.at(next)![1];
  const [[x0, y0], [x1, y1]] = [sorted[next - 1], sorted[next]];
  return y0 + (y1 - y0) * (x - x0) / (x1 - x0);
}
