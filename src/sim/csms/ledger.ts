/** A backend's books: the bills that a station's messages add up to, and whatever in them does not add up. */

export interface BillSample {
  readonly timestamp: string;
  readonly measurand: string;
  readonly phase?: string;
  readonly unit?: string;
  readonly value: number;
}

/** One transaction. The last three fields are set once it has been stopped. */
export interface Bill {
  readonly transactionId: number;
  readonly connectorId: number;
  readonly idTag: string;
  readonly meterStartWh: number;
  readonly startTime: string;
  readonly samples: BillSample[];
  meterStopWh?: number;
  stopTime?: string;
  reason?: string;
}

export type BillStart = Pick<Bill, "connectorId" | "idTag" | "meterStartWh" | "startTime">;
export type BillStop = Required<Pick<Bill, "meterStopWh" | "stopTime" | "reason">>;

export const IMPORT_REGISTER = "Energy.Active.Import.Register";

/** A message that comes again unchanged is taken once, as real backends do: its answer may have been lost. */
export class Ledger {
  readonly bills: Bill[] = [];
  readonly breaches: string[] = [];
  readonly #registersWh = new Map<number, number>();

  /** Returns the transaction's id. */
  start(start: BillStart): number {
    const last = this.bills.findLast(({ connectorId }) => connectorId === start.connectorId);
    if (last !== undefined && matches(last, start)) return last.transactionId;
    if (last !== undefined && last.stopTime === undefined) {
      this.breaches.push(`a start at connector ${start.connectorId}, where transaction ${last.transactionId} is open`);
    }
    this.#readRegister(start.connectorId, start.meterStartWh);
    return this.bills.push({ transactionId: this.bills.length + 1, ...start, samples: [] });
  }

  sample(transactionId: number, connectorId: number, samples: readonly BillSample[]): void {
    const bill = this.#openBill(transactionId, "meter values");
    if (bill === undefined) return;
    if (connectorId !== bill.connectorId) {
      this.breaches.push(`meter values for transaction ${transactionId} from connector ${connectorId}`);
    }
    if (JSON.stringify(bill.samples.slice(-samples.length)) === JSON.stringify(samples)) return;
    for (const sample of samples) {
      bill.samples.push(sample);
      if (sample.measurand !== IMPORT_REGISTER || sample.phase !== undefined) continue;
      this.#readRegister(bill.connectorId, sample.value * (sample.unit === "kWh" ? 1000 : 1));
    }
  }

  stop(transactionId: number, stop: BillStop): void {
    if (matches(this.bills[transactionId - 1] ?? {}, stop)) return;
    const bill = this.#openBill(transactionId, "a stop");
    if (bill === undefined) return;
    if (Date.parse(stop.stopTime) < Date.parse(bill.startTime)) {
      this.breaches.push(`transaction ${transactionId} stops before it starts`);
    }
    this.#readRegister(bill.connectorId, stop.meterStopWh);
    Object.assign(bill, stop);
  }

  #openBill(transactionId: number, what: string): Bill | undefined {
    const bill: Bill | undefined = this.bills[transactionId - 1];
    if (bill !== undefined && bill.stopTime === undefined) return bill;
    this.breaches.push(`${what} for transaction ${transactionId}, which is ${bill ? "over" : "unknown"}`);
    return undefined;
  }

  #readRegister(connectorId: number, registerWh: number): void {
    const beforeWh = this.#registersWh.get(connectorId) ?? 0;
    if (registerWh < beforeWh) {
      this.breaches.push(`the register of connector ${connectorId} ran back from ${beforeWh} to ${registerWh} Wh`);
    }
    this.#registersWh.set(connectorId, registerWh);
  }
}

function matches(bill: Partial<Bill>, fields: Partial<Bill>): boolean {
  return Object.entries(fields).every(([name, value]) => bill[name as keyof Bill] === value);
}
