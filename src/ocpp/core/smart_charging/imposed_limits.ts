/** Limits that others than the backend have set in the energy tree. The tree enforces them; here they are told of. */

import type { RequestEntry } from "../../../contracts/energy.ts";
import type { Timer } from "../../../runtime/clock.ts";
import { floorToTenths } from "../../../runtime/numbers.ts";
import type { Exchange } from "../dialect.ts";
import type { Core } from "../feature.ts";
import { Pump } from "../pump.ts";
import { wattsOf } from "./allowance.ts";
import type { Sink } from "./limit_feed.ts";
import type { Period, Profile, RateUnit, Schedule } from "./profile.ts";
import type { SmartCharging } from "./smart_charging.ts";
import { type Bound, combine, outletBounds, stepsOf, wholeSeconds } from "./timeline.ts";

/** Whoever sets a limit at a node of the station is its energy management. */
const IMPOSED_SOURCE = "EMS";
/** The most that a message takes in one schedule. */
const MAX_PERIODS = 1024;

export interface LimitWords {
  /** A change by no more than this percentage is not told. */
  significance(): number;
  limited(outlet: number, schedules: readonly Schedule[]): Exchange<true>;
  cleared(outlet: number): Exchange<true>;
}

/** Only the latest is told, so an outage piles nothing up. */
export class ImposedLimits extends Pump {
  readonly #bySink = new Map<Sink, readonly (readonly RequestEntry[])[]>();
  /** By outlet: as they are, and as the backend knows them. */
  readonly #present = new Map<number, readonly Profile[]>();
  readonly #told = new Map<number, readonly Profile[]>();
  /** The imposed limit that the transaction at each outlet has last been reported with. */
  readonly #ratesW = new Map<number, number>();
  readonly #ends = new Map<number, Timer>();
  #nextStep: Timer | undefined;

  constructor(
    private readonly core: Core,
    private readonly charging: SmartCharging,
    private readonly words: LimitWords,
  ) {
    super(core);
    core.news.on("online", () => this.wake());
    core.news.on("redated", () => this.#present.forEach((_, outlet) => this.#take(outlet)));
    core.news.on("transactionStarted", () => this.#watchRates());
    core.news.on("transactionEnded", ({ outlet }) => this.#ratesW.delete(outlet));
  }

  watch(sink: Sink): void {
    sink.watchOthers?.((all) => {
      if (JSON.stringify(all) === JSON.stringify(this.#bySink.get(sink) ?? [])) return;
      this.#bySink.set(sink, all);
      this.#take(sink.outlet);
    });
  }

  protected async step(): Promise<boolean> {
    const { conversation } = this.core;
    const news = conversation.online ? [...this.#present].find(([outlet]) => this.#isNews(outlet)) : undefined;
    if (news === undefined) return false;
    const [outlet, profiles] = news;
    const schedules = profiles.flatMap((profile) => profile.schedules);
    const exchange = profiles.length > 0 ? this.words.limited(outlet, schedules) : this.words.cleared(outlet);
    if ((await conversation.call(exchange)).type !== "disconnected") this.#told.set(outlet, profiles);
    return true;
  }

  /** Their ids are negative, to keep out of the backend's way (K11.FR.06). */
  #take(outlet: number): void {
    const { charging, core: { clock } } = this;
    const { nowMs } = charging;
    const schedules = [...this.#bySink].flatMap(([sink, all]) => sink.outlet === outlet ? all : [])
      .flatMap((entries) => schedulesOf(entries, nowMs, nowMs - clock.wallTime()));
    const own = this.#present.get(outlet) ?? [];
    const taken = new Set(charging.profiles.filter((profile) => !own.includes(profile)).map(({ id }) => id));
    let id = 0;
    const profiles = schedules.map((schedule): Profile => {
      do id--; while (taken.has(id));
      const heading = { id, outlet, stackLevel: 0, source: IMPOSED_SOURCE };
      return { ...heading, purpose: "ExternalConstraints", kind: "Absolute", schedules: [{ ...schedule, id }] };
    });
    // A schedule that runs out is a release too.
    const endMs = Math.max(...schedules.map(({ startMs = 0, durationS = Infinity }) => startMs + durationS * 1000));
    this.#ends.get(outlet)?.cancel();
    if (Number.isFinite(endMs)) this.#ends.set(outlet, clock.after(endMs - nowMs, () => this.#take(outlet)));
    this.#present.set(outlet, profiles);
    charging.noteImposed(outlet, profiles);
    this.wake();
    this.#watchRates();
  }

  #isNews(outlet: number): boolean {
    const [present, told] = [this.#present.get(outlet)!, this.#told.get(outlet) ?? []];
    if (present === told || present.length === 0 || told.length === 0) {
      return (present.length > 0) !== (told.length > 0);
    }
    const both = [present, told].map((profiles) => outletBounds(profiles, outlet));
    const differences = combine(
      both,
      ([now, before]) => ({ matters: this.#matters(this.#watts(before), this.#watts(now)) }),
    );
    const { steps } = stepsOf(differences, wholeSeconds(this.charging.nowMs), Infinity, 2 * MAX_PERIODS);
    return steps.some(({ value }) => value.matters);
  }

  /** A transaction hears of a step only if the backend's own limits leave room for it to make a difference. */
  #watchRates(): void {
    const { transactions, clock } = this.core;
    const { nowMs } = this.charging;
    let nextS = Infinity;
    for (const { outlet, sessionId } of transactions.all) {
      const { value, untilS } = this.charging.boundsAt(outlet).bounds(wholeSeconds(nowMs));
      const isImposed = ({ profile }: Bound): boolean => profile?.purpose === "ExternalConstraints";
      const [imposedW, ownW] = [value.filter(isImposed), value.filter((bound) => !isImposed(bound))]
        .map((bounds) => this.#watts(bounds));
      const beforeW = this.#ratesW.get(outlet) ?? imposedW;
      const matters = this.#matters(Math.min(ownW, beforeW), Math.min(ownW, imposedW));
      this.#ratesW.set(outlet, matters ? imposedW : beforeW);
      if (matters) transactions.update({ outlet, sessionId, atMs: clock.now() }, { trigger: "ChargingRateChanged" });
      nextS = Math.min(nextS, untilS);
    }
    this.#nextStep?.cancel();
    const anyImposed = [...this.#present.values()].some(({ length }) => length > 0);
    if (anyImposed && nextS < Infinity) this.#nextStep = clock.after(nextS * 1000 - nowMs, () => this.#watchRates());
  }

  #watts(bounds: readonly Bound[]): number {
    return wattsOf(bounds, this.charging.assumed);
  }

  #matters(beforeW: number, nowW: number): boolean {
    if (beforeW === nowW) return false;
    return beforeW === Infinity || Math.abs(nowW - beforeW) > beforeW * this.words.significance() / 100;
  }
}

/** One for each unit and each stretch of time that is limited in it. `aheadMs` is how far the backend's clock leads. */
function schedulesOf(entries: readonly RequestEntry[], nowMs: number, aheadMs: number): Schedule[] {
  const startsS = entries.map(({ timestamp }, index) =>
    wholeSeconds(index === 0 ? nowMs : Math.max(nowMs, Date.parse(timestamp) + aheadMs))
  );
  return (["A", "W"] as const).flatMap((unit) => {
    const schedules: { unit: RateUnit; startMs: number; durationS?: number; periods: Period[] }[] = [];
    entries.forEach((entry, index) => {
      const [atS, limit, last] = [startsS[index], least(entry, LIMIT_NAMES[unit]), schedules.at(-1)];
      if (atS === startsS[index + 1]) return;
      let open = last?.durationS === undefined ? last : undefined;
      if (open && (limit === undefined || open.periods.length === MAX_PERIODS)) {
        open.durationS = atS - open.startMs / 1000;
        open = undefined;
      }
      if (limit === undefined) return;
      if (open === undefined) schedules.push(open = { unit, startMs: atS * 1000, periods: [] });
      const phases = least(entry, "ac_max_phase_count");
      open.periods.push({
        startS: atS - open.startMs / 1000,
        limit,
        phases: phases ? Math.min(3, Math.ceil(phases)) : undefined,
      });
    });
    return schedules;
  });
}

const LIMIT_NAMES = { A: "ac_max_current_A", W: "total_power_W" } as const;

/** Rounded down to the tenth that OCPP can tell. */
function least(entry: RequestEntry, name: typeof LIMIT_NAMES[RateUnit] | "ac_max_phase_count"): number | undefined {
  const values = [entry.limits_to_root, entry.limits_to_leaves].flatMap((limits) => limits[name]?.value ?? []);
  return values.length > 0 ? floorToTenths(Math.max(0, Math.min(...values))) : undefined;
}
