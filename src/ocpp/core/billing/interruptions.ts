import type { MeterReading } from "../../../contracts/powermeter.ts";
import type { Timer } from "../../../runtime/clock.ts";
import type { Services } from "../services.ts";
import type { InterruptedTransaction } from "./journal.ts";

/** How long a transaction that a power cut left open waits for its meter, or for its car. */
const WAIT_MS = 30_000;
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
    this.#wait(transaction, "meter", WAIT_MS);
  }

  /** One of this run, which is meant for the next. */
  park(transaction: InterruptedTransaction): void {
    this.#wait(transaction, "restart", RESTART_WAIT_MS);
  }

  /** It waits for its car, instead of being closed at the first reading. */
  hold(outlet: number): void {
    this.#byOutlet.get(outlet)!.awaits = "car";
  }

  /** Until its meter has answered, an outlet's events carry a nameless zero, which is no reading. */
  measured(outlet: number): void {
    const meter = this.meterOf(outlet);
    if (meter?.meter_id === undefined && meter?.energy_Wh_import.total === 0) return;
    if (this.#byOutlet.get(outlet)?.awaits === "meter") this.giveUp(outlet);
  }

  /** Hands over the one that is held at the outlet. */
  claim(outlet: number): InterruptedTransaction | undefined {
    return this.#byOutlet.get(outlet)?.awaits === "car" ? this.#remove(outlet) : undefined;
  }

  giveUp(outlet: number): void {
    const transaction = this.#remove(outlet);
    if (transaction !== undefined) this.close(transaction, this.meterOf(outlet));
  }

  #wait(transaction: InterruptedTransaction, awaits: Waiting["awaits"], waitMs: number): void {
    const timer = this.services.clock.after(waitMs, () => this.giveUp(transaction.outlet));
    this.#byOutlet.set(transaction.outlet, { transaction, timer, awaits });
  }

  #remove(outlet: number): InterruptedTransaction | undefined {
    const waiting = this.#byOutlet.get(outlet);
    waiting?.timer.cancel();
    this.#byOutlet.delete(outlet);
    return waiting?.transaction;
  }
}
