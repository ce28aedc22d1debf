/** I12: the arithmetic of one transaction's cost. It has no clock and no meter, and can be stored as JSON. */

import type * as V21 from "typed-ocpp/dist/ocpp21/types.js";
import { minorUnits } from "../../core/pricing/tariff.ts";
import { type Conditions, type Facts, holds } from "./conditions.ts";

const DECIMALS = 4;
/** A price that flips with the power must not make the bill too long to send. The last period takes the rest. */
const MAX_PERIODS = 100;

/** By their names in a tariff. */
export const PARTS = ["fixedFee", "energy", "chargingTime", "idleTime", "reservationTime", "reservationFixed"] as const;
type Part = typeof PARTS[number];

export interface Price {
  readonly priceKwh?: number;
  readonly priceMinute?: number;
  readonly priceFixed?: number;
  readonly conditions?: Conditions;
}

interface Sum {
  exclTax: number;
  inclTax: number;
}

/** Watt-hours, less those given back, and seconds. */
interface Usage {
  energy: number;
  chargingTime: number;
  idleTime: number;
}

/** The outlet at one moment. */
export interface Mark extends Pick<Facts, "localTime" | "evseKind" | "Power" | "Current"> {
  readonly time: number;
  /** The register of import, less that of export. */
  readonly netWh: number;
  /** Of the time from here on. Without a car, none counts. */
  readonly activity?: "chargingTime" | "idleTime";
}

export interface Tally {
  tariff: V21.TariffType;
  startedAt: number;
  mark: Mark;
  readonly usage: Usage & { reservationTime?: number };
  readonly sums: Partial<Record<Part, Sum & { taxRates?: V21.PriceType["taxRates"] }>>;
  /** `prices` tells which elements of the tariff have held in it. */
  readonly periods: (Usage & { start: number; readonly tariffId: string; prices: Record<string, number> })[];
}

export function pricesIn(tariff: V21.TariffType, part: Part): readonly Price[] {
  return tariff[part]?.prices ?? [];
}

/** `reservedS` is how long the outlet had been reserved for this transaction, if it was. */
export function openTally(tariff: V21.TariffType, mark: Mark, startedAt: number, reservedS?: number): Tally {
  const usage = { energy: 0, chargingTime: 0, idleTime: 0, reservationTime: reservedS };
  const tally = { tariff, startedAt, mark, usage, sums: {}, periods: [] };
  const facts = factsOf(tally, mark);
  charge(tally, "fixedFee", 1, facts);
  if (reservedS !== undefined) {
    charge(tally, "reservationFixed", 1, facts);
    charge(tally, "reservationTime", reservedS / 60, { ...facts, Time: reservedS });
  }
  return tally;
}

/** Adds the stretch up to `mark`, at the prices of its beginning and the power of its end. */
export function countTo(tally: Tally, mark: Mark): void {
  const { mark: from, usage, periods, tariff: { tariffId } } = tally;
  const [facts, seconds] = [factsOf(tally, mark), Math.max(0, mark.time - from.time) / 1000];
  const added = {
    energy: mark.netWh - from.netWh,
    chargingTime: 0,
    idleTime: 0,
    ...(from.activity && { [from.activity]: seconds }),
  };
  tally.mark = mark;
  const used = (["energy", "chargingTime", "idleTime"] as const).filter((part) => added[part] !== 0);
  if (used.length === 0) return;
  // The last watt-hours of a charge come with a reading whose power is already 0, or has turned.
  const flowing = Math.sign(mark.Power ?? 0) === Math.sign(added.energy)
    ? facts
    : { ...facts, Power: from.Power, Current: from.Current };
  const prices = Object.fromEntries(used.map((part) => [
    part,
    part === "energy" ? charge(tally, part, added.energy / 1000, flowing) : charge(tally, part, seconds / 60, facts),
  ]));
  const last = periods.at(-1);
  const goesOn = last?.tariffId === tariffId &&
    used.every((part) => (last.prices[part] ?? prices[part]) === prices[part]);
  if (!goesOn && periods.length < MAX_PERIODS) {
    periods.push({ start: from.time, tariffId, prices, energy: 0, chargingTime: 0, idleTime: 0 });
  }
  const period = periods.at(-1)!;
  Object.assign(period.prices, prices);
  for (const part of used) [usage[part], period[part]] = [usage[part] + added[part], period[part] + added[part]];
}

/** The clock has been set by `stepMs`. Nobody pays for that time, or is spared it. */
export function redate(tally: Tally, stepMs: number): void {
  tally.startedAt += stepMs;
  tally.mark = { ...tally.mark, time: tally.mark.time + stepMs };
  for (const period of tally.periods) period.start += stepMs;
}

/** The minimum holds only for a transaction that is `over`. */
export function totalOf(
  { sums, tariff: { minCost, maxCost } }: Tally,
  over: boolean,
): Sum & Pick<V21.TotalCostType, "typeOfCost"> {
  const add = (side: keyof Sum): number => Object.values(sums).reduce((sum, part) => sum + part[side], 0);
  const sum = { exclTax: add("exclTax"), inclTax: add("inclTax") };
  const taxed = sum.exclTax === 0 ? 1 : sum.inclTax / sum.exclTax;
  const [floor, cap] = [over ? minCost : undefined, maxCost].map((bound) => bound && bothSides(bound, taxed));
  if (cap && sum.inclTax > cap.inclTax) return { ...rounded(cap), typeOfCost: "MaxCost" };
  if (floor && sum.inclTax < floor.inclTax) return { ...rounded(floor), typeOfCost: "MinCost" };
  return { ...rounded(sum), typeOfCost: "NormalCost" };
}

/** Only the end of a transaction lists its periods. */
export function costDetailsOf(tally: Tally, over: boolean): V21.CostDetailsType {
  const { typeOfCost, ...total } = totalOf(tally, over);
  const { fixedFee: fixed, ...parts } = Object.fromEntries(
    Object.entries(tally.sums).map(([part, sum]) => [part, { ...rounded(sum), taxRates: sum.taxRates }]),
  );
  const { reservationTime } = tally.usage;
  const periods = tally.periods.map((period) => ({
    startPeriod: new Date(period.start).toISOString(),
    tariffId: period.tariffId,
    // The schema spells the last one so.
    dimensions: Object.values(whole(period)).map((volume, index) => ({
      type: ["Energy", "ChargingTime", "IdleTIme"][index],
      volume,
    })),
  }));
  return {
    totalCost: { currency: tally.tariff.currency, typeOfCost, total, fixed, ...parts },
    totalUsage: { ...whole(tally.usage), reservationTime: reservationTime && Math.round(reservationTime) },
    chargingPeriods: over && periods.length > 0 ? periods : undefined,
  } as V21.CostDetailsType;
}

/** Books `amount` kilowatt-hours, minutes or fees at the first price that holds. Returns its index, or -1. */
function charge({ tariff, sums }: Tally, part: Part, amount: number, facts: Facts): number {
  const prices = pricesIn(tariff, part);
  const index = prices.findIndex(({ conditions }) => conditions === undefined || holds(conditions, facts));
  if (index < 0) return index;
  const { priceKwh, priceMinute, priceFixed } = prices[index];
  const [net, { taxRates }] = [amount * (priceKwh ?? priceMinute ?? priceFixed!), tariff[part]!];
  const { exclTax = 0, inclTax = 0 } = sums[part] ?? {};
  sums[part] = { exclTax: exclTax + net, inclTax: inclTax + net * taxFactor(taxRates), taxRates };
  return index;
}

function factsOf({ mark: from, usage, startedAt }: Tally, { Power, Current, evseKind }: Mark): Facts {
  const durations = {
    Time: (from.time - startedAt) / 1000,
    ChargingTime: usage.chargingTime,
    IdleTime: usage.idleTime,
  };
  return { ...durations, localTime: from.localTime, Energy: usage.energy, Power, Current, evseKind };
}

/** The rates of one stack add up, and each stack is levied on those below it. */
function taxFactor(rates: readonly V21.TaxRateType[] = []): number {
  return [...Map.groupBy(rates, ({ stack = 0 }) => stack).values()]
    .reduce((factor, stack) => factor * stack.reduce((sum, { tax }) => sum + tax / 100, 1), 1);
}

/** A bound that names no tax of its own bears that of the transaction. */
function bothSides({ exclTax, inclTax, taxRates }: V21.PriceType, taxed: number): Sum {
  const factor = taxRates ? taxFactor(taxRates) : taxed;
  return { exclTax: exclTax ?? inclTax! / factor, inclTax: inclTax ?? exclTax! * factor };
}

function rounded({ exclTax, inclTax }: Sum): Sum {
  const round = (amount: number): number => minorUnits(amount, DECIMALS) / 10 ** DECIMALS;
  return { exclTax: round(exclTax), inclTax: round(inclTax) };
}

function whole({ energy, chargingTime, idleTime }: Usage): Usage {
  return { energy: Math.round(energy), chargingTime: Math.round(chargingTime), idleTime: Math.round(idleTime) };
}
