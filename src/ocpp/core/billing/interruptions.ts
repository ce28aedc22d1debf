import type { MeterReading } from "../../../contracts/powermeter.ts";
import type { Timer } from "../../../runtime/clock.ts";
import type { Services } from "../services.ts";
import type { InterruptedTransaction, OpenTransaction } from "./journal.ts";
import { isReading } from "./samples.ts";

/** How long a transaction that a power cut left open waits for its car, or for a meter that had no name. */
const WAIT_MS = 30_000;
/** A meter that is known to exist may be slow to come back, and it alone has the last of the energy. */
const METER_WAIT_MS = 300_000;
const RESTART_WAIT_MS = 120_000;

interface Waiting {
  readonly transaction: InterruptedTransaction;
  readonly timer: Timer;
  /** For a reading, for its car, or for the restart that has yet to come. */
  awaits: "meter" | "car" | "restart";
}

/** The transactions that an earlier run left open, until each is closed or taken up again. */
export class Interruptions {
  readonly #byOutlet = new Map<number, Waiting>();

  /** `close` puts an end to one, with the outlet's reading if there is any. */
  constructor(
    private readonly services: Services,
    private readonly meterOf: (outlet: number) => MeterReading | undefined,
    private readonly close: (transaction: InterruptedTransaction, meter?: MeterReading) => void,
  ) {}

  get all(): InterruptedTransaction[] {
    return [...this.#byOutlet.values()].map(({ transaction }) => transaction);
  }

  at(outlet: number): InterruptedTransaction | undefined {
    return this.#byOutlet.get(outlet)?.transaction;
  }

  add(transaction: InterruptedTransaction): void {
    this.#wait(transaction, "meter", transaction.meterId === null ? WAIT_MS : METER_WAIT_MS);
  }

  /** One of this run, which is meant for the next. */
  park(transaction: InterruptedTransaction): void {
    this.#wait(transaction, "restart", RESTART_WAIT_MS);
  }

  /** It waits for its car, instead of being closed at the first reading. */
  hold(outlet: number): void {
    this.#wait(this.#remove(outlet)!, "car", WAIT_MS);
  }

  measured(outlet: number): void {
    if (this.#byOutlet.get(outlet)?.awaits === "meter" && isReading(this.meterOf(outlet))) this.giveUp(outlet);
  }

  /** Hands over the one that is held at the outlet. */
  claim(outlet: number): InterruptedTransaction | undefined {
    return this.#byOutlet.get(outlet)?.awaits === "car" ? this.#remove(outlet) : undefined;
  }

  /** The one that is held at the outlet waits for its car no longer. It may still wait for its meter. */
  release(outlet: number): void {
    const transaction = this.claim(outlet);
    if (transaction === undefined) return;
    if (this.lacksReading(transaction)) this.add(transaction);
    else this.close(transaction, this.meterOf(outlet));
  }

  giveUp(outlet: number): void {
    const transaction = this.#remove(outlet);
    if (transaction !== undefined) this.close(transaction, this.meterOf(outlet));
  }

  /** Whether the transaction has a meter, and that has not been read in this run. */
  lacksReading({ outlet, meterId }: OpenTransaction): boolean {
    return meterId !== null && !isReading(this.meterOf(outlet));
  }

  #wait(transaction: InterruptedTransaction, awaits: Waiting["awaits"], waitMs: number): void {
    const { outlet } = transaction;
    const timer = this.services.clock.after(
      waitMs,
      () => awaits === "car" ? this.release(outlet) : this.giveUp(outlet),
    );
    this.#byOutlet.set(outlet, { transaction, timer, awaits });
  }

  #remove(outlet: number): InterruptedTransaction | undefined {
    const waiting = this.#byOutlet.get(outlet);
    waiting?.timer.cancel();
    this.#byOutlet.delete(outlet);
    return waiting?.transaction;
  }
}
