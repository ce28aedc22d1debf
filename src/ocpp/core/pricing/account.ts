import type { Cost } from "../../../contracts/session_cost.ts";
import { costBetween, type Mark, minorUnits, pricesOf, ratesAt, type Tariff } from "./tariff.ts";

/** What a charge had cost at one reading of its meter, and the prices from there on. */
export interface Statement extends Mark, Omit<Tariff, "idleSince"> {
  readonly cost: number;
  readonly idle: boolean;
}

/** The running cost of one charge: the latest statement, and what the station has counted since. */
export class Account {
  #statement: Statement;
  #tariff: Tariff = {};
  #countedTo: Mark;
  #counted = 0;

  constructor(statement: Statement) {
    this.#countedTo = this.#statement = statement;
    this.restate(statement);
  }

  get idle(): boolean {
    return this.#statement.idle;
  }

  /** The grace period runs from the first statement that called the car idle. */
  restate(statement: Statement): void {
    const { chargingPrice, idlePrice, next, idle, time } = statement;
    this.#tariff = { chargingPrice, idlePrice, next, idleSince: idle ? this.#tariff.idleSince ?? time : undefined };
    this.#countedTo = this.#statement = statement;
    this.#counted = 0;
  }

  countTo({ time, registerWh }: Mark): void {
    const from = this.#countedTo;
    this.#countedTo = { time: Math.max(time, from.time), registerWh: Math.max(registerWh, from.registerWh) };
    this.#counted += costBetween(this.#tariff, from, this.#countedTo);
  }

  /** The statement is the first chunk, and what has been counted since is the second. */
  describe(decimals: number, localTime: (time: number) => string): Omit<Cost, "session_id"> {
    const [stated, now, { next }] = [this.#statement, this.#countedTo, this.#tariff];
    const [first, rest] = [chunkUpTo(stated, stated.cost, decimals), chunkUpTo(now, this.#counted, decimals)];
    const since = { timestamp_from: first.timestamp_to, metervalue_from: first.metervalue_to };
    return {
      currency: { decimals },
      status: stated.idle ? "Idle" : "Running",
      cost_chunks: rest.cost.value === 0 ? [first] : [first, { ...since, ...rest }],
      ...pricesOf(ratesAt(this.#tariff, now.time), decimals),
      next_period: next && next.time > now.time
        ? { timestamp_from: localTime(next.time), ...pricesOf(next, decimals) }
        : undefined,
    };
  }
}

function chunkUpTo(
  { time, registerWh }: Mark,
  cost: number,
  decimals: number,
): { timestamp_to: string; metervalue_to: number; cost: { value: number } } {
  const value = minorUnits(cost, decimals);
  return { timestamp_to: new Date(time).toISOString(), metervalue_to: Math.round(registerWh), cost: { value } };
}
