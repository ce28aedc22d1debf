import type { BillingEvent, Circumstances } from "../dialect.ts";
import type { InterruptedTransaction, Journal, OpenTransaction } from "./journal.ts";

const MEMO = "standby";

/**
 * With some start points, a transaction begins only once energy flows, too late to wait for the disk. So while energy
 * may flow outside a transaction, the journal has one on standby, with no event. A power cut makes it a real one.
 */
export class Standbys {
  readonly #byOutlet = new Map<number, OpenTransaction>();

  constructor(private readonly journal: Journal) {}

  has(outlet: number): boolean {
    return this.#byOutlet.has(outlet);
  }

  add(facts: Omit<OpenTransaction, "key" | "run">, transactionId: string | undefined, grant: Circumstances): void {
    const standby = this.journal.begin(facts, transactionId);
    this.journal.record(standby);
    this.journal.memorise(standby, { [MEMO]: grant });
    this.#byOutlet.set(facts.outlet, standby);
  }

  /** What takes its place must be recorded before anything is awaited, so that both are in one write. */
  drop(outlet: number): void {
    const standby = this.#byOutlet.get(outlet);
    if (standby !== undefined) this.journal.discard(standby);
    this.#byOutlet.delete(outlet);
  }
}

/** The first event of a transaction that was cut off while on standby. Nothing, for one that had begun. */
export function missingStartOf({ memos, registerWh, untold }: InterruptedTransaction): BillingEvent | undefined {
  const grant = memos[MEMO] as Circumstances | undefined ?? (untold ? {} : undefined);
  return grant && { ...grant, type: "Started", trigger: "ChargingStateChanged", state: "Charging", registerWh };
}
