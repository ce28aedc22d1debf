import type { MeterReading, SignedMeterValue } from "../../../contracts/powermeter.ts";
import type { StopReason } from "../../../contracts/session.ts";
import type { Timer } from "../../../runtime/clock.ts";
import { type BackendTime, EARLIEST_PLAUSIBLE_TIME } from "../backend_time.ts";
import type { Configuration } from "../config/configuration.ts";
import { CONTROLLER_KEYS } from "../config/controller_keys.ts";
import type { Key } from "../config/key.ts";
import { KEYS } from "../config/keys.ts";
import type { BillingEvent, ChargingState, Circumstances, Dialect } from "../dialect.ts";
import type { News } from "../news.ts";
import type { Outlets } from "../outlets/outlets.ts";
import type { Services } from "../services.ts";
import { type Companion, Companions } from "./companions.ts";
import { Interruptions } from "./interruptions.ts";
import type { InterruptedTransaction, Journal, OpenTransaction } from "./journal.ts";
import { exportWhOf, type Measurand, type ReadingContext, wholeWh } from "./samples.ts";
import { missingStartOf, Standbys } from "./standbys.ts";
import type { Transaction } from "./transaction.ts";
import { TransactionMeters } from "./transaction_meters.ts";

/** At most this much of a charge is unknown after a power cut, if the meter cannot be read afterwards. */
const CHECKPOINT_INTERVAL_MS = 60_000;
/** The memo in which a transaction's own facts outlast a restart. */
const OWN_MEMO = "transaction";

/** When a step of a transaction has happened, and what the meter has said of it. */
export interface Moment {
  readonly outlet: number;
  readonly sessionId: string;
  readonly atMs: number;
  /** Without it, the latest reading counts. */
  readonly meter?: MeterReading;
  /** What a signing meter says of this moment. */
  readonly signed?: SignedMeterValue;
  /** Some meters hand out their record of the start only at the end. */
  readonly signedStart?: SignedMeterValue;
}

interface OwnMemo extends Pick<Transaction, "token" | "startWh"> {
  readonly startedAt: number;
  readonly startExportWh?: number;
  readonly remoteStartId?: number;
}

interface Running {
  readonly startExportWh?: number;
  facts: Transaction;
  saved: OpenTransaction;
  timers: Timer[];
  hasSignedStart: boolean;
  /** Its charge has been stopped, or its token turned down, so no restart may take it up again. */
  revoked?: boolean;
  state?: ChargingState;
  remoteStartId?: number;
}

/** Turns what happens at the outlets into the journal's events: for each transaction one start, samples, one stop. */
export class Transactions {
  readonly #running = new Map<number, Running>();
  readonly #interrupted: Interruptions;
  readonly #standbys: Standbys;
  readonly #meters: TransactionMeters;
  readonly #companions = new Companions();

  constructor(
    private readonly journal: Journal,
    private readonly dialect: Pick<Dialect, "narrates" | "billsExport">,
    private readonly core: Services & {
      readonly config: Configuration;
      readonly news: News;
      readonly outlets: Outlets;
      readonly time: BackendTime;
    },
    private readonly onRecorded: () => void,
  ) {
    this.#meters = new TransactionMeters(dialect, core);
    this.#interrupted = new Interruptions(
      core,
      (outlet) => this.#meters.latest(outlet),
      this.#closeInterrupted.bind(this),
    );
    this.#standbys = new Standbys(journal);
    core.news.on("measured", (outlet, { meter }) => meter && this.#interrupted.measured(outlet));
    const intervals: Key[] = [KEYS.MeterValueSampleInterval, CONTROLLER_KEYS.SampledDataTxEndedInterval];
    core.config.onAnyChange((key) => intervals.includes(key) && this.#running.forEach((each) => this.#watch(each)));
  }

  /** Those that are under way. */
  get all(): Transaction[] {
    return [...this.#running.values()].map(({ facts }) => facts);
  }

  at(outlet: number): Transaction | undefined {
    return this.#running.get(outlet)?.facts;
  }

  /** The one under way that the backend calls `transactionId`. */
  named(transactionId: string): Transaction | undefined {
    return this.all.find((transaction) => transaction.transactionId === transactionId);
  }

  /** The energy of the transaction at `outlet` so far. */
  drawnWh(outlet: number): number {
    const running = this.#running.get(outlet);
    return running === undefined
      ? 0
      : this.#meters.registerOf(running.saved, this.#meters.latest(outlet)) - running.facts.startWh;
  }

  async recover(): Promise<void> {
    for (const transaction of await this.journal.recover()) this.#interrupted.add(transaction);
  }

  accompany(companion: Companion): void {
    this.#companions.add(companion);
  }

  /** Has each authorised transaction that was cut off at most `withinMs` ago wait for its car. */
  holdForResumption(withinMs: number): void {
    for (const { outlet, epoch, atMs, memos } of this.#interrupted.all) {
      const sinceMs = this.core.time.now() - (epoch + atMs);
      const authorized = (memos[OWN_MEMO] as OwnMemo | undefined)?.token !== undefined;
      // A clock that has lost its date cannot tell how long the station was off.
      const dated = this.core.time.epoch >= EARLIEST_PLAUSIBLE_TIME && sinceMs >= 0;
      if (authorized && dated && sinceMs <= withinMs) this.#interrupted.hold(outlet);
    }
  }

  /** Takes up the transaction that waits at the outlet, as one of the session that has begun. Returns it, if any. */
  resume({ outlet, sessionId }: Moment): Transaction | undefined {
    const held = this.#interrupted.claim(outlet);
    if (held === undefined) return undefined;
    const { startedAt, startExportWh, remoteStartId, ...own } = held.memos[OWN_MEMO] as OwnMemo;
    const [saved, transactionId] = [this.journal.reopen(held, sessionId), held.transactionId ?? undefined];
    const facts = {
      ...own,
      key: saved.key,
      outlet,
      sessionId,
      startedAtMs: startedAt - this.core.time.epoch,
      transactionId,
    };
    const running = { facts, saved, startExportWh, remoteStartId, timers: [], hasSignedStart: true };
    this.#running.set(outlet, running);
    this.#watch(running);
    this.core.news.tell("transactionResumed", facts, held.memos);
    return facts;
  }

  /** Somebody else has come to the outlet, so the transaction that waits there is not to be taken up. */
  forgoResumption(outlet: number): void {
    this.#interrupted.release(outlet);
  }

  /** Leaves a transaction open for the next run. If no restart comes, it ends as one that was cut off. */
  park(outlet: number): void {
    const running = this.#running.get(outlet);
    if (running !== undefined) this.#interrupted.park(this.#interrupt(running));
  }

  /** Whether the backend has yet to hear of any event, or of any of one transaction. */
  hasQueued(transactionId?: string): Promise<boolean> {
    return this.journal.holds(transactionId);
  }

  /** Whether any transaction has yet to be billed in full. */
  async anyUnbilled(): Promise<boolean> {
    return await this.hasQueued() || this.#running.size + this.#interrupted.all.length > 0;
  }

  /**
   * Resolves to true once a power cut could no longer lose what flows at `outlet`; to false if nothing would bill it.
   */
  async isDurable(outlet: number): Promise<boolean> {
    const isCovered = this.#running.has(outlet) || this.#standbys.has(outlet);
    await this.journal.written;
    return isCovered;
  }

  /** Energy may flow from the register `fromWh` on, and no transaction is open. Without `fromWh`, that is over. */
  standBy({ outlet, sessionId, atMs }: Moment, fromWh: number | undefined, grant: Circumstances): void {
    if (fromWh === undefined) return this.#standbys.drop(outlet);
    if (this.#standbys.has(outlet)) return;
    this.#interrupted.giveUp(outlet);
    const meterId = this.#meters.latest(outlet)?.meter_id ?? null;
    const transactionId = this.dialect.narrates ? this.core.random.uuid() : undefined;
    this.#standbys.add({ outlet, sessionId, atMs, meterId, registerWh: fromWh }, transactionId, grant);
  }

  /** The outlet's register at `moment`, if it has ever been read. */
  registerAt({ outlet, meter }: Moment): number | undefined {
    if (meter !== undefined) this.core.outlets.measure(outlet, { meter });
    const latest = this.#meters.latest(outlet);
    return latest && wholeWh(latest);
  }

  /**
   * Returns whether it has begun. `name` is its id, where the station chooses that, and `fromWh` an earlier register.
   */
  start(moment: Moment, circumstances: Circumstances, name: string, fromWh?: number): boolean {
    const { log, news } = this.core;
    const { outlet, sessionId, atMs, signed } = moment;
    const nowWh = this.registerAt(moment);
    if (nowWh === undefined) {
      // Without a reading of its own this is an early point, and the outlet's start will bring one.
      if (moment.meter !== undefined) log.error(`Session ${sessionId} has no reading, and is not billed.`);
      return false;
    }
    this.#interrupted.giveUp(outlet);
    const [registerWh, transactionId] = [fromWh ?? nowWh, this.dialect.narrates ? name : undefined];
    const start = { outlet, sessionId, atMs, registerWh, meterId: this.#meters.latest(outlet)?.meter_id ?? null };
    const measurands = this.#meters.sampled(CONTROLLER_KEYS.SampledDataTxStartedMeasurands);
    const reading = this.dialect.narrates
      ? this.#meters.read(start, "Transaction.Begin", measurands, signed)
      : undefined;
    const saved = this.journal.begin(start, transactionId);
    this.#keep(saved, "Transaction.Begin", this.#meters.sampled(KEYS.StopTxnSampledData), signed);
    const { token, state, remoteStartId } = circumstances;
    const facts = { key: saved.key, outlet, sessionId, token, startedAtMs: atMs, startWh: registerWh, transactionId };
    const [startExportWh, hasSignedStart] = [exportWhOf(this.#meters.latest(outlet)), signed !== undefined];
    const running = { facts, saved, state, remoteStartId, startExportWh, timers: [], hasSignedStart };
    this.#running.set(outlet, running);
    this.#watch(running);
    const exportWh = this.#meters.billedExport(this.#meters.latest(outlet));
    this.#record(saved, { ...circumstances, type: "Started", registerWh, exportWh, reading });
    news.tell("transactionStarted", facts);
    return true;
  }

  /** A step within a transaction. Only a version that narrates tells it. */
  update(moment: Moment, circumstances: Circumstances): void {
    const running = this.#running.get(moment.outlet);
    if (running === undefined || !this.dialect.narrates) return;
    const { state = running.state, remoteStartId = running.remoteStartId, token, reason } = circumstances;
    Object.assign(running, { state, remoteStartId });
    const now = this.#advanceTo(running, moment);
    const context = reason === undefined ? "Transaction.Begin" : "Transaction.End";
    running.hasSignedStart ||= moment.signed !== undefined;
    const authorizes = token !== undefined && reason === undefined;
    running.revoked = reason !== undefined || (running.revoked && !authorizes);
    if (authorizes) running.facts = { ...running.facts, token };
    this.#record(now, { ...circumstances, type: "Updated", ...this.#meters.read(now, context, [], moment.signed) });
    if (authorizes) this.core.news.tell("transactionAuthorized", running.facts);
  }

  revoke(outlet: number): void {
    const running = this.#running.get(outlet);
    if (running === undefined) return;
    running.revoked = true;
    this.#save(this.#advance(running));
  }

  /** The backend has given its id to the transaction at `outlet`. */
  name(outlet: number, transactionId: string): void {
    const running = this.#running.get(outlet);
    if (running === undefined) return;
    running.facts = { ...running.facts, transactionId };
    this.core.news.tell("transactionNamed", running.facts);
  }

  /** Returns the register at which it has ended. The end of a transaction that is over changes nothing. */
  finish(moment: Moment, circumstances: Circumstances & { readonly reason: StopReason }): number | undefined {
    const running = this.#running.get(moment.outlet);
    if (running?.saved.sessionId !== moment.sessionId) return undefined;
    const [end, { remoteStartId }] = [this.#advanceTo(running, moment), running];
    // One that has been resumed still lacks the last energy from before the restart.
    if (this.#interrupted.lacksReading(end)) {
      running.revoked = true;
      return void this.#interrupted.add(this.#interrupt(running));
    }
    const exportWh = this.#meters.billedExport(this.#meters.latest(moment.outlet));
    this.#keep(end, "Transaction.End", this.#meters.sampled(KEYS.StopTxnSampledData), moment.signed);
    this.#record(end, { ...circumstances, type: "Ended", registerWh: end.registerWh, exportWh, remoteStartId });
    this.#retire(running);
    this.core.news.tell("transactionEnded", running.facts);
    return end.registerWh;
  }

  /** The outlet has closed a session of an earlier run. If the journal has closed it already, nothing changes. */
  finishInterrupted({ outlet, sessionId, meter, signed }: Moment): void {
    const interrupted = this.#interrupted.at(outlet);
    if (interrupted?.sessionId === sessionId && signed !== undefined) {
      this.#keep(
        { ...interrupted, registerWh: this.#meters.registerOf(interrupted, meter) },
        "Transaction.End",
        [],
        signed,
      );
    }
    if (meter !== undefined) this.core.outlets.measure(outlet, { meter });
  }

  /** Reads the outlet for the transaction that is under way there: `sent` goes out now, and `kept` with its end. */
  sample(
    outlet: number,
    context: ReadingContext,
    sent: readonly Measurand[],
    kept: readonly Measurand[] = [],
    signed?: SignedMeterValue,
  ): void {
    const running = this.#running.get(outlet);
    if (running === undefined) return;
    const now = this.#advance(running);
    const measurands = this.#meters.withExport(sent, outlet, running.startExportWh);
    const reading = this.#meters.read(now, context, measurands, sent.length > 0 ? signed : undefined);
    const state = context === "Trigger" && this.dialect.narrates ? running.state : undefined;
    this.#keep(now, context, kept);
    this.#record(now, reading.samples.length > 0 || state ? { type: "Updated", state, ...reading } : undefined);
  }

  /** Saves the reading of every transaction that is under way. */
  checkpointAll(): void {
    for (const running of this.#running.values()) this.#save(this.#advance(running));
  }

  /** It is over for this run, and stays open in the journal. */
  #interrupt(running: Running): InterruptedTransaction {
    const [saved, memos] = [this.#advance(running), this.#memosOf(running)];
    this.#record(saved, undefined);
    this.#retire(running);
    this.core.news.tell("transactionEnded", running.facts);
    return { ...saved, memos, transactionId: running.facts.transactionId ?? null, epoch: this.core.time.epoch };
  }

  #retire({ facts, timers }: Running): void {
    this.#running.delete(facts.outlet);
    for (const timer of timers) timer.cancel();
  }

  #watch(running: Running): void {
    const { clock, config } = this.core;
    const sentS = config.get(KEYS.MeterValueSampleInterval);
    const keptS = config.get(CONTROLLER_KEYS.SampledDataTxEndedInterval) ?? sentS;
    const sample = (everyS: number): void => {
      const sent = everyS === sentS ? this.#meters.sampled(KEYS.MeterValuesSampledData) : [];
      const kept = everyS === keptS ? this.#meters.sampled(KEYS.StopTxnSampledData) : [];
      this.sample(running.facts.outlet, "Sample.Periodic", sent, kept);
    };
    const intervalsS = [...new Set([sentS, keptS])].filter((everyS) => everyS > 0);
    for (const timer of running.timers) timer.cancel();
    running.timers = intervalsS.map((everyS) => clock.every(everyS * 1000, () => sample(everyS)));
    if (Math.min(...intervalsS) * 1000 > CHECKPOINT_INTERVAL_MS) {
      running.timers.push(clock.every(CHECKPOINT_INTERVAL_MS, () => this.#save(this.#advance(running))));
    }
  }

  #keep(at: OpenTransaction, context: ReadingContext, kept: readonly Measurand[], signed?: SignedMeterValue): void {
    const reading = this.#meters.read(at, context, kept, signed);
    if (reading.samples.length > 0 || signed !== undefined) this.journal.keep(at, reading);
  }

  #advance(running: Running, atMs: number = this.core.clock.now()): OpenTransaction {
    const registerWh = this.#meters.registerOf(running.saved, this.#meters.latest(running.saved.outlet));
    return running.saved = { ...running.saved, registerWh, atMs };
  }

  /** Takes in the moment's reading, and a signed start that has come late. */
  #advanceTo(running: Running, moment: Moment): OpenTransaction {
    const { saved, facts: { startedAtMs: atMs, startWh: registerWh }, hasSignedStart } = running;
    if (!hasSignedStart) this.#keep({ ...saved, atMs, registerWh }, "Transaction.Begin", [], moment.signedStart);
    this.registerAt(moment);
    return this.#advance(running, moment.atMs);
  }

  /** It ends when it was last known to be running. No energy has flowed since, so the same meter still has its sum. */
  #closeInterrupted(transaction: InterruptedTransaction, meter?: MeterReading): void {
    const sameMeter = (meter?.meter_id ?? null) === transaction.meterId;
    const registerWh = this.#meters.registerOf(transaction, sameMeter ? meter : undefined);
    const start = missingStartOf(transaction);
    if (start !== undefined && registerWh === transaction.registerWh) return this.journal.discard(transaction);
    if (start !== undefined) this.journal.record(transaction, start);
    this.core.log.warning(`Session ${transaction.sessionId} was cut off, and is closed at ${registerWh} Wh.`);
    const exportWh = this.#meters.billedExport(sameMeter ? meter : undefined);
    const end = { type: "Ended", registerWh, exportWh, reason: "PowerLoss" } as const;
    this.#record({ ...transaction, registerWh }, this.#completeLast(transaction, end));
  }

  /** Damaged memos cost a bill its details, and not its energy. */
  #completeLast(transaction: InterruptedTransaction, end: BillingEvent): BillingEvent {
    try {
      return this.#companions.completeLast(transaction.memos, end);
    } catch (thrown) {
      this.journal.setMemosAside(transaction, thrown);
      return end;
    }
  }

  #record(transaction: OpenTransaction, event: BillingEvent | undefined): void {
    this.#save(transaction, event);
    this.onRecorded();
  }

  #save(transaction: OpenTransaction, event?: BillingEvent): void {
    const running = this.#running.get(transaction.outlet);
    if (running?.facts.key !== transaction.key || this.#companions.isEmpty) {
      return this.journal.record(transaction, event);
    }
    this.journal.record(transaction, event && this.#companions.complete(running.facts, event));
    this.journal.memorise(transaction, this.#memosOf(running));
  }

  #memosOf({ facts, startExportWh, remoteStartId, revoked }: Running): Record<string, unknown> {
    const { token, startWh, startedAtMs } = facts;
    const own: OwnMemo = {
      token: revoked ? undefined : token,
      startWh,
      startExportWh,
      remoteStartId,
      startedAt: this.core.time.epoch + startedAtMs,
    };
    return { ...this.#companions.memosOf(facts), [OWN_MEMO]: own };
  }
}
