import type { IdToken } from "../../contracts/authorization.ts";
import type { MeterReading, SignedMeterValue } from "../../contracts/powermeter.ts";
import type { StopReason } from "../../contracts/session.ts";
import type { Timer } from "../../runtime/clock.ts";
import type { Configuration } from "./configuration.ts";
import type { BillingEvent } from "./dialect.ts";
import type { Journal, OpenTransaction } from "./journal.ts";
import { KEYS } from "./keys.ts";
import type { News } from "./news.ts";
import type { Outlets } from "./outlets.ts";
import { type Measurand, type Reading, type ReadingContext, takeSamples, wholeWh } from "./samples.ts";
import type { Services } from "./services.ts";
import type { Transaction } from "./transaction.ts";

export type { Transaction };

/** At most this much of a charge is unknown after a power cut, if the meter cannot be read afterwards. */
const CHECKPOINT_INTERVAL_MS = 60_000;
/** How long a transaction that a power cut left open waits for its meter. */
const METER_WAIT_MS = 30_000;

/** The start or the end of a transaction at an outlet. */
export interface Moment {
  readonly outlet: number;
  readonly sessionId: string;
  readonly atMs: number;
  readonly meter: MeterReading;
  /** What a signing meter says of this moment. */
  readonly signed?: SignedMeterValue;
  /** Some meters hand out their record of the start only at the end. */
  readonly signedStart?: SignedMeterValue;
}

interface Running {
  facts: Transaction;
  saved: OpenTransaction;
  timers: Timer[];
  readonly hasSignedStart: boolean;
}

/** Turns what happens at the outlets into the journal's events: for each transaction one start, samples, one stop. */
export class Transactions {
  readonly #running = new Map<number, Running>();
  /** Left open by an earlier run, by outlet. */
  readonly #interrupted = new Map<number, OpenTransaction>();

  constructor(
    private readonly journal: Journal,
    private readonly core: Services & {
      readonly config: Configuration;
      readonly news: News;
      readonly outlets: Outlets;
    },
    private readonly onRecorded: () => void,
  ) {
    core.news.on("measured", (outlet, { meter }) => meter && this.#closeInterrupted(outlet, meter));
    core.config.onChange(KEYS.MeterValueSampleInterval, () => this.#running.forEach((running) => this.#watch(running)));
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
    return running === undefined ? 0 : this.#registerOf(running.saved, this.#meterOf(outlet)) - running.facts.startWh;
  }

  async recover(): Promise<void> {
    for (const transaction of await this.journal.recover()) {
      this.#interrupted.set(transaction.outlet, transaction);
      this.core.clock.after(METER_WAIT_MS, () => this.#closeInterrupted(transaction.outlet));
    }
  }

  start(moment: Moment, token: IdToken, reservationId?: number): void {
    const { outlet, sessionId, atMs, signed } = moment;
    this.core.outlets.measure(outlet, { meter: moment.meter });
    const unfinished = this.at(outlet);
    if (unfinished !== undefined) {
      this.finish({ ...moment, sessionId: unfinished.sessionId, signed: undefined }, "Other");
    }

    const meter = this.#meterOf(outlet);
    if (meter === undefined) return this.core.log.error(`Session ${sessionId} has no reading, and is not billed.`);
    const registerWh = wholeWh(meter);
    const start = { outlet, sessionId, atMs, registerWh, meterId: meter.meter_id ?? null };
    const saved = this.journal.begin(start, { type: "Started", token, registerWh, reservationId });
    this.#keep(saved, "Transaction.Begin", this.core.config.get(KEYS.StopTxnSampledData), signed);
    const facts = { key: saved.key, outlet, sessionId, token, startedAtMs: atMs, startWh: registerWh };
    const running = { facts, saved, timers: [], hasSignedStart: signed !== undefined };
    this.#running.set(outlet, running);
    this.#watch(running);
    this.onRecorded();
    this.core.news.tell("transactionStarted", facts);
  }

  /** The backend has given its id to the transaction at `outlet`. */
  name(outlet: number, transactionId: string): void {
    const running = this.#running.get(outlet);
    if (running === undefined) return;
    running.facts = { ...running.facts, transactionId };
    this.core.news.tell("transactionNamed", running.facts);
  }

  /** The end of a transaction that the journal has closed already, or never knew, changes nothing. */
  finish(moment: Moment, reason: StopReason, token?: IdToken): void {
    const { outlet, sessionId, atMs, meter, signed, signedStart } = moment;
    const interrupted = this.#interrupted.get(outlet);
    if (interrupted?.sessionId === sessionId) this.#keep(interrupted, "Transaction.End", [], signed);
    this.core.outlets.measure(outlet, { meter });
    const running = this.#running.get(outlet);
    if (running?.saved.sessionId !== sessionId) return;
    this.#running.delete(outlet);
    for (const timer of running.timers) timer.cancel();
    const { saved, facts, hasSignedStart } = running;
    if (!hasSignedStart) this.#keep({ ...saved, atMs: facts.startedAtMs }, "Transaction.Begin", [], signedStart);
    const end = { ...saved, atMs, registerWh: this.#registerOf(saved, this.#meterOf(outlet)) };
    this.#keep(end, "Transaction.End", this.core.config.get(KEYS.StopTxnSampledData), signed);
    this.#record(end, { type: "Ended", registerWh: end.registerWh, reason, token });
    this.core.news.tell("transactionEnded", facts);
  }

  /** Reads the outlet for the transaction that is under way there: `sent` goes out now, and `kept` with its end. */
  sample(outlet: number, context: ReadingContext, sent: readonly Measurand[], kept: readonly Measurand[] = []): void {
    const running = this.#running.get(outlet);
    if (running === undefined) return;
    const now = this.#advance(running);
    const reading = this.#read(now, context, sent);
    this.#keep(now, context, kept);
    this.#record(now, reading.samples.length > 0 ? { type: "Updated", ...reading } : undefined);
  }

  /** Saves the reading of every transaction that is under way. */
  checkpointAll(): void {
    for (const running of this.#running.values()) this.journal.record(this.#advance(running));
  }

  #watch(running: Running): void {
    const { clock, config } = this.core;
    const intervalMs = config.get(KEYS.MeterValueSampleInterval) * 1000;
    const sample = (): void => {
      const [sent, kept] = [config.get(KEYS.MeterValuesSampledData), config.get(KEYS.StopTxnSampledData)];
      this.sample(running.facts.outlet, "Sample.Periodic", sent, kept);
    };
    for (const timer of running.timers.splice(0)) timer.cancel();
    if (intervalMs > 0) running.timers.push(clock.every(intervalMs, sample));
    if (intervalMs === 0 || intervalMs > CHECKPOINT_INTERVAL_MS) {
      running.timers.push(clock.every(CHECKPOINT_INTERVAL_MS, () => this.journal.record(this.#advance(running))));
    }
  }

  #meterOf(outlet: number): MeterReading | undefined {
    return this.core.outlets.measurements(outlet).meter;
  }

  #read({ outlet, registerWh }: OpenTransaction, context: ReadingContext, measurands: readonly Measurand[]): Reading {
    return { context, samples: takeSamples(measurands, this.core.outlets.measurements(outlet), registerWh) };
  }

  #keep(at: OpenTransaction, context: ReadingContext, kept: readonly Measurand[], signed?: SignedMeterValue): void {
    const reading = { ...this.#read(at, context, kept), signed };
    if (reading.samples.length > 0 || signed !== undefined) this.journal.keep(at, reading);
  }

  #advance(running: Running): OpenTransaction {
    const registerWh = this.#registerOf(running.saved, this.#meterOf(running.saved.outlet));
    return running.saved = { ...running.saved, registerWh, atMs: this.core.clock.now() };
  }

  /** It ends when it was last known to be running. No energy has flowed since, so the same meter still has its sum. */
  #closeInterrupted(outlet: number, meter?: MeterReading): void {
    const transaction = this.#interrupted.get(outlet);
    if (transaction === undefined) return;
    this.#interrupted.delete(outlet);
    const sameMeter = (meter?.meter_id ?? null) === transaction.meterId;
    const registerWh = this.#registerOf(transaction, sameMeter ? meter : undefined);
    this.core.log.warning(`Session ${transaction.sessionId} was cut off, and is closed at ${registerWh} Wh.`);
    this.#record({ ...transaction, registerWh }, { type: "Ended", registerWh, reason: "PowerLoss" });
  }

  /** A register never runs backwards. A meter that does so has been reset, or misread. */
  #registerOf({ outlet, registerWh }: OpenTransaction, meter: MeterReading | undefined): number {
    if (meter === undefined) return registerWh;
    if (wholeWh(meter) >= registerWh) return wholeWh(meter);
    this.core.log.warning(`The meter of outlet ${outlet} has run backwards. Its register stays at ${registerWh} Wh.`);
    return registerWh;
  }

  #record(transaction: OpenTransaction, event: BillingEvent | undefined): void {
    this.journal.record(transaction, event);
    this.onRecorded();
  }
}
