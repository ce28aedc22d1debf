/** A backend's books: the bills that a station's messages add up to, and whatever in them does not add up. */

export interface BillSample {
  readonly timestamp: string;
  readonly measurand: string;
  readonly phase?: string;
  readonly unit?: string;
  readonly value: number;
}

export type TransactionId = number | string;

/** One transaction. The last three fields are set once it has been stopped. */
export interface Bill {
  /** A number that the backend has chosen in 1.6, and from 2.0.1 on a text that the station has. */
  readonly transactionId: TransactionId;
  readonly connectorId: number;
  /** Empty until a token has been shown. */
  idTag: string;
  readonly meterStartWh: number;
  readonly startTime: string;
  readonly samples: BillSample[];
  meterStopWh?: number;
  stopTime?: string;
  reason?: string;
  /** The register of what cars give back, where the start and the end have told it. */
  readonly exportStartWh?: number;
  exportStopWh?: number;
  /** How often it has gone on after a restart of the station, in another charge. */
  resumptions?: number;
  /** With taxes, where the station has worked it out from a tariff. */
  cost?: { readonly amount: number; readonly currency: string };
}

export type BillStart = Pick<Bill, "connectorId" | "idTag" | "meterStartWh" | "startTime" | "exportStartWh">;
export type BillStop =
  & Required<Pick<Bill, "meterStopWh" | "stopTime" | "reason">>
  & Pick<Bill, "exportStopWh" | "cost">;

export const IMPORT_REGISTER = "Energy.Active.Import.Register";
export const EXPORT_REGISTER = "Energy.Active.Export.Register";
/** Of one bill, the latest. A car may stay for months. */
const KEPT_SAMPLES = 10_000;

/** A message that comes again unchanged is taken once, as real backends do: its answer may have been lost. */
export class Ledger {
  bills: Bill[] = [];
  readonly breaches: string[] = [];
  readonly #registersWh = new Map<number, number>();
  readonly #byId = new Map<TransactionId, Bill>();
  /** By connector. Its messages may yet come again, so it is known even once it has been archived. */
  readonly #latest = new Map<number, Bill>();
  #started = 0;
  readonly #lastEvents = new Map<TransactionId, { sequence: number; content: string }>();

  /** The meters of `resetConnectors` start at zero for each car. */
  constructor(private readonly resetConnectors: readonly number[] = []) {}

  /** Returns the transaction's id. */
  start(start: BillStart, chosenId?: string): TransactionId {
    const last = this.#latest.get(start.connectorId);
    if (chosenId === undefined && last !== undefined && matches(last, start)) return last.transactionId;
    if (last !== undefined && last.stopTime === undefined) {
      this.breaches.push(`a start at connector ${start.connectorId}, where transaction ${last.transactionId} is open`);
    }
    if (this.resetConnectors.includes(start.connectorId)) this.#registersWh.delete(start.connectorId);
    this.#readRegister(start.connectorId, start.meterStartWh);
    const bill = { transactionId: chosenId ?? this.#started + 1, ...start, samples: [] };
    this.#started++;
    this.bills.push(bill);
    this.#latest.set(bill.connectorId, bill);
    this.#byId.set(bill.transactionId, bill);
    return bill.transactionId;
  }

  /** Takes a connector's bills out of the books. */
  archive(connectorId: number): void {
    this.bills = this.bills.filter((bill) => bill.connectorId !== connectorId);
    for (const [id, bill] of this.#byId) {
      if (bill.connectorId !== connectorId || bill === this.#latest.get(connectorId)) continue;
      this.#byId.delete(id);
      this.#lastEvents.delete(id);
    }
  }

  /** Whether an event with this sequence number is yet to be booked. They count from 0, without a gap. */
  isNew(transactionId: TransactionId, sequence: number, content: string): boolean {
    const last = this.#lastEvents.get(transactionId);
    if (last?.content === content) return false;
    const expected = (last?.sequence ?? -1) + 1;
    if (sequence !== expected) this.breaches.push(`event ${sequence} of transaction ${transactionId}, not ${expected}`);
    this.#lastEvents.set(transactionId, { sequence, content });
    return true;
  }

  /** The first token of a transaction is the one that pays. */
  attribute(transactionId: TransactionId, token: string): void {
    const bill = this.#byId.get(transactionId);
    if (bill !== undefined) bill.idTag ||= token;
  }

  resume(transactionId: TransactionId): void {
    const bill = this.#openBill(transactionId, "a resumption");
    if (bill !== undefined) bill.resumptions = (bill.resumptions ?? 0) + 1;
  }

  sample(transactionId: TransactionId, connectorId: number, samples: readonly BillSample[]): void {
    const bill = this.#openBill(transactionId, "meter values");
    if (bill === undefined) return;
    if (connectorId !== bill.connectorId) {
      this.breaches.push(`meter values for transaction ${transactionId} from connector ${connectorId}`);
    }
    if (JSON.stringify(bill.samples.slice(-samples.length)) === JSON.stringify(samples)) return;
    for (const sample of samples) {
      if (bill.samples.push(sample) > KEPT_SAMPLES) bill.samples.shift();
      if (sample.measurand !== IMPORT_REGISTER || sample.phase !== undefined) continue;
      this.#readRegister(bill.connectorId, sample.value * (sample.unit === "kWh" ? 1000 : 1));
    }
  }

  stop(transactionId: TransactionId, stop: BillStop): void {
    if (matches(this.#byId.get(transactionId) ?? {}, stop)) return;
    const bill = this.#openBill(transactionId, "a stop");
    if (bill === undefined) return;
    if (Date.parse(stop.stopTime) < Date.parse(bill.startTime)) {
      this.breaches.push(`transaction ${transactionId} stops before it starts`);
    }
    if ((stop.exportStopWh ?? Infinity) < (bill.exportStartWh ?? 0)) {
      this.breaches.push(`the export register of transaction ${transactionId} ran back`);
    }
    this.#readRegister(bill.connectorId, stop.meterStopWh);
    Object.assign(bill, stop);
  }

  #openBill(transactionId: TransactionId, what: string): Bill | undefined {
    const bill = this.#byId.get(transactionId);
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
