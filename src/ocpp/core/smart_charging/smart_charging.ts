import type { IdToken } from "../../../contracts/authorization.ts";
import { EARLIEST_PLAUSIBLE_TIME } from "../backend_time.ts";
import type { Transaction } from "../billing/transaction.ts";
import type { FeatureHost } from "../feature.ts";
import { within } from "../services.ts";
import { allowanceOf } from "./allowance.ts";
import { type Assumptions, type Composite, composite, compositeSlices } from "./composite.ts";
import { ExpectedProfiles } from "./expected_profiles.ts";
import { LimitFeed, type Sink } from "./limit_feed.ts";
import { clashAmong, lackOfSink, lackOfTransaction, soleOutletBelow } from "./placement.ts";
import {
  hasExpired,
  matches,
  type Profile,
  type ProfileFilter,
  type Purpose,
  type RateUnit,
  replaces,
  STATION,
} from "./profile.ts";
import { ProfileStore } from "./profile_store.ts";
import { type Capacity, flawIn, type Refusal } from "./rules.ts";
import { allOf, type Bounds, combine, outletBounds, stationBounds, wholeSeconds } from "./timeline.ts";

/** An answer waits this long for the disk and the tree. Both are then left to catch up. */
const SETTLE_MS = 5000;
/** Less than this between the wall clock and the monotonic one is drift or rounding. */
const JUMP_MS = 500;

/** The station's configuration, as it bears on profiles. */
export interface Policy extends Capacity {
  readonly assumed: Assumptions;
  readonly ignoredOffline: readonly Purpose[];
  /** Whether a period's number of phases is passed on to the tree, which may then switch. */
  readonly switchesPhases: boolean;
  /** What becomes of a profile whose level is taken by one with another id. */
  readonly onClash: "replace" | "refuse";
  /** Whether stored profiles with the modes, kinds and purposes of 2.1 hold. */
  readonly knows21?: boolean;
}

/** Turns the installed profiles into what they mean at present, where that depends on more than time. */
export type Lens = (profiles: readonly Profile[]) => readonly Profile[];

/** The installed profiles, and their hold on the energy tree. */
export class SmartCharging {
  readonly #store: ProfileStore;
  readonly #feeds: readonly LimitFeed[];
  readonly #expected: ExpectedProfiles;
  /** By outlet: the limits that others have set in the tree, and what each car has said that it will draw. */
  readonly #imposed = new Map<number, readonly Profile[]>();
  readonly #intended = new Map<number, Profile>();
  /** Of the transactions that began without a token, by outlet. */
  readonly #authorizedAtMs = new Map<number, number>();
  readonly #watchers: (() => void)[] = [];
  #lens: Lens = (profiles) => profiles;
  #started = false;
  #lastKnownMs = 0;
  #clocks = { wall: 0, backend: 0 };

  /** `host.database` has `PROFILE_TABLE`. `policy` is asked anew after each change of the configuration. */
  constructor(
    private readonly host: FeatureHost,
    private readonly sinks: readonly Sink[],
    private readonly policy: () => Policy,
  ) {
    const { news, config, database } = host;
    this.#store = new ProfileStore(
      database,
      (newer, older) => policy().onClash === "replace" ? replaces(newer, older) : newer.id === older.id,
    );
    this.#expected = new ExpectedProfiles(host.clock, () => this.refresh());
    this.#feeds = sinks.map((sink) => new LimitFeed(sink, () => this.nowMs, host));
    // An outlet that does not wait to be released must not charge before the profiles have been read either.
    for (const feed of this.#feeds) feed.follow(() => ({ value: { amps: 0 }, untilS: Infinity }));
    news.on("transactionStarted", (transaction) => this.#begin(transaction));
    news.on("transactionResumed", ({ outlet, startedAtMs }) => this.#authorizedAtMs.set(outlet, startedAtMs));
    news.on("transactionAuthorized", (transaction) => {
      const { outlet } = transaction;
      if (!this.#authorizedAtMs.has(outlet)) this.#authorizedAtMs.set(outlet, host.clock.now());
      this.#begin(transaction);
    });
    news.on("transactionEnded", ({ outlet }) => {
      this.#store.remove((profile) => matches(profile, { outlet, purpose: "Tx" }));
      this.#intended.delete(outlet);
      this.#authorizedAtMs.delete(outlet);
      this.refresh();
    });
    news.on("measured", () => this.#checkClocks());
    for (const topic of ["connected", "online", "redated"] as const) news.on(topic, () => this.refresh());
    config.onAnyChange(() => this.refresh());
  }

  /** The backend's time, as well as it is known. */
  get nowMs(): number {
    return this.#epoch + Math.floor(this.host.clock.now());
  }

  get assumed(): Assumptions {
    return this.policy().assumed;
  }

  /** The backend's that can still come into force, and the limits of others. */
  get profiles(): Profile[] {
    return [...this.#store.all, ...this.#others].filter((profile) => !hasExpired(profile, this.nowMs));
  }

  /** Resolves when the stored profiles hold in the energy tree. */
  async start(): Promise<void> {
    this.#lastKnownMs = await this.#store.load(this.policy().knows21 ?? false);
    for (const profile of this.#store.all) {
      const why = lackOfSink(profile, this.host.outlets.ids, this.sinks)?.why;
      if (why) this.host.log.error(`The stored charging profile ${profile.id} cannot be enforced in full: ${why}.`);
    }
    this.#started = true;
    this.refresh();
    await Promise.all(this.#feeds.map(({ delivered }) => delivered));
  }

  /** `watcher` hears when the composite schedules may have changed, other than by the passing of time. */
  onChange(watcher: () => void): void {
    this.#watchers.push(watcher);
  }

  /** Whoever gives the lens calls `refresh` whenever it may show otherwise. */
  lookThrough(lens: Lens): void {
    this.#lens = lens;
  }

  async install(profile: Profile): Promise<Refusal | undefined> {
    const refusal = this.#objection(profile) ??
      lackOfTransaction(profile, this.host.transactions.at(profile.outlet)) ??
      (this.policy().onClash === "refuse" ? clashAmong(this.profiles, profile) : undefined);
    if (refusal) return refusal;
    this.#store.install(profile, this.nowMs);
    await this.#settle();
  }

  /** Resolves to whether any profile matched. */
  async clear(filter: ProfileFilter): Promise<boolean> {
    const found = this.#store.remove((profile) => matches(profile, filter));
    if (found) await this.#settle();
    return found;
  }

  /**
   * Keeps a Tx profile for a transaction that `token` begins within `withinMs`. A profile for `STATION` is for
   * whichever outlet that may be. Meanwhile no idle outlet that may get it offers more than it allows.
   */
  expect(profile: Profile, token: IdToken, withinMs: number): Refusal | undefined {
    if (profile.purpose !== "Tx") return { code: "InvalidProfile", why: "it is not a transaction's profile" };
    const outlets = profile.outlet === STATION ? this.host.outlets.ids : [profile.outlet];
    const refusal = outlets.map((outlet) => this.#objection({ ...profile, outlet })).find((found) => found);
    if (refusal) return refusal;
    this.#expected.add(token, profile, outlets, withinMs);
    this.refresh();
  }

  /** Takes note of what others have set at a node. The tree holds to that already, so it is only told of. */
  noteImposed(outlet: number, profiles: readonly Profile[]): void {
    this.#imposed.set(outlet, profiles);
    this.#announce();
  }

  /** Takes note of what a car means to draw, for composite schedules alone: it is free to change its mind. */
  noteIntent(outlet: number, profile: Profile | undefined): void {
    if (profile !== undefined) this.#intended.set(outlet, profile);
    else if (!this.#intended.delete(outlet)) return;
    this.#announce();
  }

  /** All that binds the car at `outlet`, and when its relative profiles have begun. */
  boundsAt(outlet: number): { bounds: Bounds; startedS: number } {
    const startedS = this.#startedS(outlet) ?? wholeSeconds(this.nowMs);
    return { bounds: outletBounds([...this.#heeded(this.#store.all), ...this.#others], outlet, startedS), startedS };
  }

  /** From now on, for `STATION` or one of its outlets. */
  composite(outlet: number, durationS: number, unit: RateUnit): Composite {
    return composite(...this.#ask(outlet, durationS, unit));
  }

  /** The same for any duration that a backend may name: the event loop turns meanwhile, so that no car waits for it. */
  async longComposite(outlet: number, durationS: number, unit: RateUnit): Promise<Composite> {
    for (const slices = compositeSlices(...this.#ask(outlet, durationS, unit));; await this.host.clock.sleep(0)) {
      const { done, value } = slices.next();
      if (done) return value;
    }
  }

  #ask(outlet: number, durationS: number, unit: RateUnit): Parameters<typeof composite> {
    const starts = new Map(this.host.outlets.ids.map((id) => [id, this.#startedS(id)]));
    const question = { outlet, startS: wholeSeconds(this.nowMs), durationS, unit };
    const profiles = [...this.#heeded(this.#store.all), ...this.#others, ...this.#intended.values()];
    return [profiles, starts, question, this.policy().assumed];
  }

  get #others(): Profile[] {
    return [...this.#imposed.values()].flat();
  }

  #begin({ outlet, token }: Transaction): void {
    const expected = token && this.#expected.claim(token, outlet);
    if (expected !== undefined) this.#store.install(expected, this.nowMs);
    this.refresh();
  }

  /** Nothing announces a jump of the wall clock, so it is looked for with each reading and each budget. */
  #checkClocks(): void {
    const [{ wall, backend }, before] = [this.#readClocks(), this.#clocks];
    if (Math.abs(wall - before.wall) > JUMP_MS || Math.abs(backend - before.backend) > JUMP_MS) this.refresh();
  }

  /** Brings the energy tree up to date. */
  refresh(): void {
    if (!this.#started) return;
    this.#clocks = this.#readClocks();
    const { assumed, switchesPhases, knows21 } = this.policy();
    for (const feed of this.#feeds) {
      const hasMode = knows21 && soleOutletBelow(feed.sink, this.host.outlets.ids) !== undefined;
      feed.follow(combine([this.#boundsOf(feed.sink)], ([bounds]) => {
        // Where no profile names a mode it is ChargingOnly, so a profile that lapses sets no discharge free.
        const chargesOnly = hasMode && !bounds.some(({ mode }) => mode !== undefined);
        const allowance = { ...allowanceOf(bounds, assumed), ...(chargesOnly && { discharge: { watts: 0 } }) };
        return switchesPhases ? allowance : { ...allowance, phases: undefined };
      }));
    }
    this.#announce();
  }

  #announce(): void {
    for (const watcher of this.#watchers) watcher();
  }

  /** A clock that has never been set would put every profile in the future. Time then goes on from the latest one. */
  get #epoch(): number {
    const { epoch } = this.host.time;
    return epoch < EARLIEST_PLAUSIBLE_TIME ? Math.max(epoch, this.#lastKnownMs) : epoch;
  }

  #readClocks(): { wall: number; backend: number } {
    const { clock } = this.host;
    return { wall: clock.wallTime() - clock.now(), backend: this.#epoch };
  }

  /** A relative profile does not run while a car waits for its token. */
  #startedS(outlet: number): number | undefined {
    const transaction = this.host.transactions.at(outlet);
    return transaction?.token &&
      wholeSeconds(this.#epoch + (this.#authorizedAtMs.get(outlet) ?? transaction.startedAtMs));
  }

  #heeded(profiles: readonly Profile[]): readonly Profile[] {
    const ignored = this.host.conversation.online ? [] : this.policy().ignoredOffline;
    return this.#lens(profiles.filter(({ purpose }) => !ignored.includes(purpose)));
  }

  #boundsOf(sink: Sink): Bounds {
    const profiles = this.#heeded(this.#store.all);
    const outlet = soleOutletBelow(sink, this.host.outlets.ids);
    if (outlet === undefined) return stationBounds(profiles);
    const startedS = this.#startedS(outlet);
    const expected = (startedS === undefined ? this.#expected.at(outlet) : [])
      .map((profile) => outletBounds(this.#heeded([profile]), outlet));
    return allOf([outletBounds(profiles, outlet, startedS), ...expected]);
  }

  #objection(profile: Profile): Refusal | undefined {
    const policy = this.policy();
    const full = this.#store.countWith(profile, this.nowMs) > policy.maxProfiles;
    return flawIn(profile, policy) ?? lackOfSink(profile, this.host.outlets.ids, this.sinks) ??
      (full ? { code: "TooManyElements", why: `${policy.maxProfiles} profiles are installed already` } : undefined);
  }

  async #settle(): Promise<void> {
    this.refresh();
    const done = Promise.all([this.host.database.written, ...this.#feeds.map(({ delivered }) => delivered)]);
    await within(this.host.clock, SETTLE_MS, done);
  }
}
