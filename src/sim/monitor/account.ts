/** An outlet's transactions, with what physically flowed in each beside the meter's word on it. */

import type { MeterReading } from "../../contracts/powermeter.ts";
import type { SessionEvent } from "../../contracts/session.ts";
import type { Bay } from "../physics/bay.ts";

export interface Transaction {
  readonly receivedWh: number;
  /** From and to the grid. On DC, a converter's loss lies between these and the car. */
  readonly drawnWh: number;
  readonly fedWh: number;
  /** The import register as it began. */
  readonly startWh: number;
  /** Nothing, if the station ended before the transaction did, or before its start was on disk. */
  metered: { readonly importWh: number; readonly exportWh: number } | undefined;
  /** What flowed that a failed meter could not tell of. */
  unseenWh: number;
  /** The meter has come back before the car left, so a bill that was still open has `unseenWh` too. */
  isCaughtUp?: boolean;
}

export class Account {
  readonly transactions: Transaction[] = [];
  #open: { readonly uuid: string; readonly totalsWh: Bay["totalsWh"]; readonly reading: MeterReading } | undefined;
  /** All that had flowed, in either direction, at the meter's last reading. */
  #readAtWh = 0;
  readonly #meterErrors = new Set<string>();
  /** A transaction that was cut off, until the meter has been read again. */
  #awaitingReading: Transaction | undefined;
  /** The finished transaction of a session that goes on. */
  #lingering: Transaction | undefined;
  /**
   * Whoever keeps the bills has confirmed that the open transaction is on disk; and the finished ones that were not.
   */
  #isRecorded = false;
  #unrecorded: Transaction[] = [];

  constructor(private readonly bay: Bay) {}

  get isOpen(): boolean {
    return this.#open !== undefined;
  }

  sawReading(): void {
    this.#readAtWh = this.#flowedWh;
    if (this.#awaitingReading) this.#awaitingReading.unseenWh = 0;
    if (this.#lingering) this.#lingering.isCaughtUp = true;
    this.#awaitingReading = undefined;
  }

  /** Records are written in order, so those before it are on disk too. */
  sawRecord(uuid: string | undefined): void {
    if (uuid !== undefined && uuid === this.#open?.uuid) [this.#isRecorded, this.#unrecorded] = [true, []];
  }

  sawMeterError(uuid: string, isActive: boolean): void {
    if (!isActive) return void this.#meterErrors.delete(uuid);
    this.#meterErrors.add(uuid);
    if (this.#awaitingReading) this.#awaitingReading.unseenWh = Infinity;
  }

  sawEvent({ uuid, event, transaction_started, transaction_finished }: SessionEvent): void {
    if (transaction_started) {
      this.#open = { uuid, totalsWh: { ...this.bay.totalsWh }, reading: transaction_started.meter_value };
      this.#isRecorded = false;
    }
    if (event === "SessionFinished") this.#lingering = undefined;
    if (!transaction_finished) return;
    const finished = this.#lingering = this.#close(transaction_finished.meter_value);
    if (finished?.receivedWh === 0 && finished.fedWh === 0 && !this.#isRecorded) this.#unrecorded.push(finished);
  }

  sawEnd(): void {
    this.#awaitingReading = this.#close(undefined) ?? this.#awaitingReading;
    this.#meterErrors.clear();
    this.#lingering = undefined;
    // One that ended while it waited for the disk, with no power, is cut off too.
    for (const transaction of this.#unrecorded.splice(0)) transaction.metered = undefined;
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
      startWh: first.energy_Wh_import.total,
      metered: last && {
        importWh: last.energy_Wh_import.total - first.energy_Wh_import.total,
        exportWh: (last.energy_Wh_export?.total ?? 0) - (first.energy_Wh_export?.total ?? 0),
      },
      unseenWh: last && this.#meterErrors.size > 0 ? this.#flowedWh - this.#readAtWh : 0,
    });
    return this.transactions.at(-1);
  }
}
