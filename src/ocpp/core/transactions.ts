import type { IdToken } from "../../contracts/authorization.ts";
import type { MeterReading } from "../../contracts/powermeter.ts";
import type { StopReason } from "../../contracts/session.ts";
import type { Timer } from "../../runtime/clock.ts";
import type { BillingEvent } from "./dialect.ts";
import type { Journal, OpenTransaction } from "./journal.ts";
import { type Measurements, takeSamples } from "./samples.ts";
import type { Services } from "./services.ts";
import type { SamplingSettings } from "./settings.ts";

/** At most this much of a charge is unknown after a power cut, if the meter cannot be read afterwards. */
const CHECKPOINT_INTERVAL_MS = 60_000;
/** How long a transaction that a power cut left open waits for its meter. */
const METER_WAIT_MS = 30_000;

/** A moment in a transaction at an outlet. */
export interface Moment {
  readonly outlet: number;
  readonly sessionId: string;
  readonly atMs: number;
  readonly meter: MeterReading;
}

interface Running {
  saved: OpenTransaction;
  readonly timers: Timer[];
}

/** Turns what happens at the outlets into the journal's events: for each transaction one start, samples, one stop. */
export class Transactions {
  readonly #running = new Map<number, Running>();
  /** Left open by an earlier run, by outlet. */
  readonly #interrupted = new Map<number, OpenTransaction>();
  readonly #measurements = new Map<number, Measurements>();

  constructor(
    private readonly journal: Journal,
    private readonly sampling: SamplingSettings,
    private readonly services: Services,
    private readonly onRecorded: () => void,
  ) {}

  async recover(): Promise<void> {
    for (const transaction of await this.journal.recover()) {
      this.#interrupted.set(transaction.outlet, transaction);
      this.services.clock.after(METER_WAIT_MS, () => this.#closeInterrupted(transaction.outlet));
    }
  }

  /** Whether the journal's transaction `key` is the one that is under way at `outlet`. */
  isRunning(outlet: number, key: number): boolean {
    return this.#running.get(outlet)?.saved.key === key;
  }

  measure(outlet: number, news: Measurements): void {
    // The journal could never write such a register, and would hold back every later bill behind it.
    if (news.meter !== undefined && !Number.isSafeInteger(wholeWh(news.meter))) {
      return this.services.log.warning(`The meter of outlet ${outlet} has given a register that is no number.`);
    }
    this.#measurements.set(outlet, { ...this.#measurements.get(outlet), ...news });
    if (news.meter !== undefined) this.#closeInterrupted(outlet, news.meter);
  }

  start(moment: Moment, token: IdToken, reservationId?: number): void {
    const { outlet, sessionId, atMs } = moment;
    this.measure(outlet, { meter: moment.meter });
    const unfinished = this.#running.get(outlet)?.saved;
    if (unfinished !== undefined) this.finish({ ...moment, sessionId: unfinished.sessionId }, "Other");

    const meter = this.#meterOf(outlet);
    if (meter === undefined) return this.services.log.error(`Session ${sessionId} has no reading, and is not billed.`);
    const registerWh = wholeWh(meter);
    const facts = { outlet, sessionId, atMs, registerWh, meterId: meter.meter_id ?? null };
    const saved = this.journal.begin(facts, { type: "Started", token, registerWh, reservationId });
    this.#running.set(outlet, this.#watch(saved));
    this.onRecorded();
  }

  /** The end of a transaction that the journal has closed already, or never knew, changes nothing. */
  finish({ outlet, sessionId, atMs, meter }: Moment, reason: StopReason, token?: IdToken): void {
    this.measure(outlet, { meter });
    const running = this.#running.get(outlet);
    if (running?.saved.sessionId !== sessionId) return;
    this.#running.delete(outlet);
    for (const timer of running.timers) timer.cancel();
    const registerWh = this.#registerOf(running.saved, this.#meterOf(outlet));
    this.#record({ ...running.saved, atMs, registerWh }, { type: "Ended", registerWh, reason, token });
  }

  /** Saves the reading of every transaction that is under way. */
  checkpointAll(): void {
    for (const running of this.#running.values()) this.#checkpoint(running);
  }

  #watch(saved: OpenTransaction): Running {
    const running: Running = { saved, timers: [] };
    const { clock } = this.services;
    const { intervalMs } = this.sampling;
    if (intervalMs > 0) running.timers.push(clock.every(intervalMs, () => this.#sample(running)));
    if (intervalMs === 0 || intervalMs > CHECKPOINT_INTERVAL_MS) {
      running.timers.push(clock.every(CHECKPOINT_INTERVAL_MS, () => this.#checkpoint(running)));
    }
    return running;
  }

  #meterOf(outlet: number): MeterReading | undefined {
    return this.#measurements.get(outlet)?.meter;
  }

  #checkpoint(running: Running): void {
    this.journal.record(this.#advance(running));
  }

  #sample(running: Running): void {
    const now = this.#advance(running);
    const samples = takeSamples(this.sampling.measurands, this.#measurements.get(now.outlet) ?? {}, now.registerWh);
    this.#record(now, samples.length > 0 ? { type: "Updated", samples } : undefined);
  }

  #advance(running: Running): OpenTransaction {
    const registerWh = this.#registerOf(running.saved, this.#meterOf(running.saved.outlet));
    return running.saved = { ...running.saved, registerWh, atMs: this.services.clock.now() };
  }

  /** It ends when it was last known to be running. No energy has flowed since, so the same meter still has its sum. */
  #closeInterrupted(outlet: number, meter?: MeterReading): void {
    const transaction = this.#interrupted.get(outlet);
    if (transaction === undefined) return;
    this.#interrupted.delete(outlet);
    const sameMeter = (meter?.meter_id ?? null) === transaction.meterId;
    const registerWh = this.#registerOf(transaction, sameMeter ? meter : undefined);
    this.services.log.warning(`Session ${transaction.sessionId} was cut off, and is closed at ${registerWh} Wh.`);
    this.#record({ ...transaction, registerWh }, { type: "Ended", registerWh, reason: "PowerLoss" });
  }

  /** A register never runs backwards. A meter that does so has been reset, or misread. */
  #registerOf({ outlet, registerWh }: OpenTransaction, meter: MeterReading | undefined): number {
    if (meter === undefined) return registerWh;
    if (wholeWh(meter) >= registerWh) return wholeWh(meter);
    this.services.log.warning(
      `The meter of outlet ${outlet} has run backwards. Its register stays at ${registerWh} Wh.`,
    );
    return registerWh;
  }

  #record(transaction: OpenTransaction, event: BillingEvent | undefined): void {
    this.journal.record(transaction, event);
    this.onRecorded();
  }
}

/** Each reading is rounded, never a difference, so that one bill begins where the one before it ended. */
function wholeWh(meter: MeterReading): number {
  return Math.round(meter.energy_Wh_import.total);
}
