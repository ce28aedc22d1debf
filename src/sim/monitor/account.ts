/** An outlet's transactions, with what physically flowed in each beside the meter's word on it. */

import type { MeterReading } from "../../contracts/powermeter.ts";
import type { SessionEvent } from "../../contracts/session.ts";
import type { Bay } from "../physics/bay.ts";

export interface Transaction {
  readonly receivedWh: number;
  /** From and to the grid. On DC, a converter's loss lies between these and the car. */
  readonly drawnWh: number;
  readonly fedWh: number;
  /** Nothing, if the station ended before the transaction did. */
  readonly metered: { readonly importWh: number; readonly exportWh: number } | undefined;
  /** What flowed that a failed meter could not tell of. */
  unseenWh: number;
}

export class Account {
  readonly transactions: Transaction[] = [];
  #open: { readonly totalsWh: Bay["totalsWh"]; readonly reading: MeterReading } | undefined;
  /** All that had flowed, in either direction, at the meter's last reading. */
  #readAtWh = 0;
  readonly #meterErrors = new Set<string>();
  /** A transaction that was cut off, until the meter has been read again. */
  #awaitingReading: Transaction | undefined;

  constructor(private readonly bay: Bay) {}

  get isOpen(): boolean {
    return this.#open !== undefined;
  }

  sawReading(): void {
    this.#readAtWh = this.#flowedWh;
    if (this.#awaitingReading) this.#awaitingReading.unseenWh = 0;
    this.#awaitingReading = undefined;
  }

  sawMeterError(uuid: string, isActive: boolean): void {
    if (!isActive) return void this.#meterErrors.delete(uuid);
    this.#meterErrors.add(uuid);
    if (this.#awaitingReading) this.#awaitingReading.unseenWh = Infinity;
  }

  sawEvent({ transaction_started, transaction_finished }: SessionEvent): void {
    if (transaction_started) {
      this.#open = { totalsWh: { ...this.bay.totalsWh }, reading: transaction_started.meter_value };
    }
    if (transaction_finished) this.#close(transaction_finished.meter_value);
  }

  sawEnd(): void {
    this.#awaitingReading = this.#close(undefined) ?? this.#awaitingReading;
    this.#meterErrors.clear();
  }

  get #flowedWh(): number {
    return this.bay.totalsWh.carReceived + this.bay.totalsWh.carGave;
  }

  #close(last: MeterReading | undefined): Transaction | undefined {
    if (this.#open === undefined) return undefined;
    const [{ totalsWh: before, reading: first }, after] = [this.#open, this.bay.totalsWh];
    this.#open = undefined;
    this.transactions.push({
      receivedWh: after.carReceived - before.carReceived,
      drawnWh: after.gridImport - before.gridImport,
      fedWh: after.gridExport - before.gridExport,
      metered: last && {
        importWh: last.energy_Wh_import.total - first.energy_Wh_import.total,
        exportWh: (last.energy_Wh_export?.total ?? 0) - (first.energy_Wh_export?.total ?? 0),
      },
      unseenWh: last && this.#meterErrors.size > 0 ? this.#flowedWh - this.#readAtWh : 0,
    });
    return this.transactions.at(-1);
  }
}
