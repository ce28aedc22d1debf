/** One ISO 15118 car's needs go to the backend, the backend's profiles to the car, and the car's own plan back. */

import type { Iso15118Extensions } from "../../../contracts/iso15118_extensions.ts";
import { DAY_S } from "../../../runtime/durations.ts";
import type { Arguments, Connection, Value } from "../../../runtime/interface.ts";
import { floorToTenths } from "../../../runtime/numbers.ts";
import type { Exchange } from "../dialect.ts";
import type { Core } from "../feature.ts";
import { within } from "../services.ts";
import { wattsOf } from "./allowance.ts";
import type { Profile, Schedule } from "./profile.ts";
import type { SmartCharging } from "./smart_charging.ts";
import { beginningOf, combine, stepsOf, wholeSeconds } from "./timeline.ts";

type Extensions = typeof Iso15118Extensions;
export type Needs = Value<Extensions, "charging_needs">;

/** As far as the schedule of a car can reach, in time and in entries. */
const HORIZON_S = 7 * DAY_S;
const MAX_SPANS = 1024;
/** The needs wait this long for the transaction and its token to reach the backend. */
const TOKEN_WAIT_MS = 5000;

export interface NegotiationWords {
  /** Whether the backend takes part at present. */
  enabled(): boolean;
  /** The answer is whether a profile follows that is worth waiting for. */
  needs(outlet: number, needs: Needs): Exchange<boolean>;
  /** The answer is whether the backend agrees. */
  intent(outlet: number, schedule: Schedule): Exchange<boolean>;
}

export class Negotiation {
  /** Of the car that is there, from its first word until its transaction ends. */
  #needs: Needs | undefined;
  /** The backend has sent a profile since the car has last stated its needs. */
  #answered = false;
  /** Of the backend's schedule that the car has last been offered. */
  #scheduleId: number | undefined;
  /** Counts what makes an answer that is still under way worthless. */
  #round = 0;
  #confirmation = Promise.withResolvers<true>();

  constructor(
    private readonly core: Core,
    private readonly charging: SmartCharging,
    readonly outlet: number,
    private readonly car: Connection<Extensions>,
    private readonly words: NegotiationWords,
  ) {
    car.on("charging_needs", (needs) => core.spawn(() => this.#hearNeeds(needs)));
    car.on("ev_charging_schedule", (intent) => core.spawn(() => this.#hearIntent(intent)));
    charging.onChange(() => this.#offer(false));
    core.news.on("confirmed", () => {
      this.#confirmation.resolve(true);
      this.#confirmation = Promise.withResolvers();
    });
    core.news.on("transactionEnded", (transaction) => transaction.outlet === outlet && this.#end());
    core.news.on("connected", (connected) => !connected && this.#release());
    car.await_charging_schedules();
  }

  /** The backend has set a profile for this car's transaction (K15.FR.07, K16.FR.02). */
  hearProfile(): void {
    this.#answered = true;
    this.#forgetIntent();
    this.#offer(true);
  }

  async #hearNeeds(needs: Needs): Promise<void> {
    const { conversation, transactions } = this.core;
    this.#needs = needs;
    this.#answered = false;
    this.#forgetIntent();
    if (needs.on_request) return; // K16.FR.09
    this.#offer(false);
    if (!conversation.online || !this.words.enabled()) return this.#release();
    await this.#tokenTold();
    if (this.#needs !== needs) return;
    const outcome = await conversation.call(this.words.needs(this.outlet, needs));
    const follows = outcome.type === "answered" && outcome.answer && transactions.at(this.outlet) !== undefined;
    if (!follows && this.#needs === needs) this.#release();
  }

  /** So that the backend knows whose car it plans for (K15.FR.16). */
  async #tokenTold(): Promise<void> {
    const { transactions, clock } = this.core;
    for (const untilMs = clock.now() + TOKEN_WAIT_MS;;) {
      const [transaction, confirmed] = [transactions.at(this.outlet), this.#confirmation.promise];
      if (transaction?.token !== undefined && !await transactions.hasQueued(transaction.transactionId)) return;
      if (!await within(clock, Math.max(0, untilMs - clock.now()), confirmed)) return;
    }
  }

  /** A car that waits is given what the installed profiles allow (K15.FR.15). */
  #release(): void {
    if (!this.#needs?.awaits_schedule || this.#answered) return;
    this.#answered = true;
    this.#offer(true);
  }

  async #hearIntent(intent: Value<Extensions, "ev_charging_schedule">): Promise<void> {
    const { outlet, core: { conversation, clock, log } } = this;
    this.#answered = true;
    if (intent.verdict === "BeyondSchedule") {
      log.warning(`The car at outlet ${outlet} plans to draw more than its schedule allows. It is held to the limit.`);
    }
    if (!this.words.enabled()) return;
    const schedule: Schedule = {
      id: this.#scheduleId,
      unit: "W",
      startMs: Date.parse(intent.timestamp) + this.charging.nowMs - clock.wallTime(),
      durationS: intent.duration_s,
      periods: intent.periods.map(({ start_s, max_power_W }) => ({
        startS: start_s,
        limit: floorToTenths(max_power_W),
      })),
    };
    const round = this.#round;
    const outcome = await conversation.call(this.words.intent(outlet, schedule));
    if (outcome.type !== "answered" || !outcome.answer || round !== this.#round || intent.verdict === "Selected") {
      return;
    }
    const heading = { id: 0, outlet, stackLevel: 0, source: "Other" };
    // While a car means to discharge, it draws nothing.
    const periods = schedule.periods.map((period) => ({ ...period, limit: Math.max(0, period.limit!) }));
    const schedules = [{ ...schedule, periods }];
    const profile: Profile = { ...heading, purpose: "ExternalConstraints", kind: "Absolute", schedules };
    this.charging.noteIntent(outlet, profile); // K15.FR.14
  }

  #forgetIntent(): void {
    this.#round++;
    this.charging.noteIntent(this.outlet, undefined);
  }

  #end(): void {
    this.#round++;
    if (this.#needs !== undefined) this.car.set_charging_schedule({ schedule: [], insist: false });
    this.#needs = undefined;
  }

  #offer(insist: boolean): void {
    if (this.#needs !== undefined) this.car.set_charging_schedule({ ...this.#terms(this.#needs), insist });
  }

  #terms(needs: Needs): Omit<Arguments<Extensions, "set_charging_schedule">, "insist"> {
    const { nowMs, assumed } = this.charging;
    const [nowS, aheadMs] = [wholeSeconds(nowMs), this.core.clock.wallTime() - nowMs];
    const timestampOf = (atS: number): string => new Date(atS * 1000 + aheadMs).toISOString();
    const { bounds, startedS } = this.charging.boundsAt(this.outlet);
    const phases = needs.requested_energy_transfer === "AC_single_phase_core" ? 1 : assumed.phases;
    const powers = combine([bounds], ([all]) => {
      const watts = wattsOf(all, { ...assumed, phases });
      return { max_power_W: watts < Infinity ? Math.floor(watts) : undefined };
    });
    const { steps } = stepsOf(powers, nowS, nowS + HORIZON_S, MAX_SPANS);
    const limited = steps.some(({ value }) => value.max_power_W !== undefined);
    const profile = bounds(nowS).value.find(({ profile }) => profile?.purpose.startsWith("Tx"))?.profile;
    const { id, salesTariff: tariff, prices } = profile?.schedules[0] ?? {};
    this.#scheduleId = id;
    return {
      schedule: limited ? steps.map(({ fromS, value }) => ({ timestamp: timestampOf(fromS), ...value })) : [],
      sales_tariff: profile && tariff && { timestamp: timestampOf(beginningOf(profile, nowS, startedS)), tariff },
      ...(prices && { price_schedule: { ...prices, timestamp: timestampOf(Date.parse(prices.timestamp) / 1000) } }),
    };
  }
}

/** One for each V2G module whose outlet is known: by its mapping, or because there is only one. */
export function negotiations(core: Core, charging: SmartCharging, words: NegotiationWords): Negotiation[] {
  const { equipment, outlets, log } = core;
  return (equipment.cars?.conversations ?? []).flatMap((car) => {
    const outlet = car.origin.mapping?.evse || (outlets.ids.length === 1 ? outlets.ids[0] : undefined);
    if (outlet !== undefined && outlets.has(outlet)) return new Negotiation(core, charging, outlet, car, words);
    log.warning(
      `The needs of the cars at ${car.origin.module_id} are not passed on: it is mapped to no outlet's evse.`,
    );
    return [];
  });
}
