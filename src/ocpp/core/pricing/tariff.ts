/** The arithmetic of prices. Amounts are in whole units of the backend's currency, which it never names. */

import { z } from "zod";
import type { Cost, Price, Prices } from "../../../contracts/session_cost.ts";
import { HOUR_MS } from "../../../runtime/durations.ts";

/** Bounded, so that it is still exact in minor units. */
export const Amount = z.number().min(-1e9).max(1e9);

export const ChargingPrice = z.object({ kWhPrice: Amount, hourPrice: Amount, flatFee: Amount }).partial();
export const IdlePrice = z.object({ graceMinutes: z.int().min(0), hourPrice: Amount }).partial();

export interface Rates {
  readonly chargingPrice?: z.infer<typeof ChargingPrice>;
  readonly idlePrice?: z.infer<typeof IdlePrice>;
}

export interface Tariff extends Rates {
  readonly next?: Rates & { readonly time: number };
  /** When the backend began to count the car as idle, if it does. */
  readonly idleSince?: number;
}

/** A reading of the meter, and its date. */
export interface Mark {
  readonly time: number;
  readonly registerWh: number;
}

export function ratesAt(tariff: Tariff, time: number): Rates {
  return tariff.next !== undefined && tariff.next.time <= time ? tariff.next : tariff;
}

/** Without flat fees. Across a change of period, the energy is taken to have flowed evenly. */
export function costBetween(tariff: Tariff, from: Mark, to: Mark): number {
  const drawnWh = Math.max(0, to.registerWh - from.registerWh);
  const change = tariff.next?.time ?? Infinity;
  if (from.time < change && change < to.time) {
    const registerWh = from.registerWh + drawnWh * (change - from.time) / (to.time - from.time);
    const between = { time: change, registerWh };
    return costBetween(tariff, from, between) + costBetween(tariff, between, to);
  }
  const { chargingPrice, idlePrice } = ratesAt(tariff, from.time);
  const [hourPrice = 0, paidFrom] = tariff.idleSince === undefined
    ? [chargingPrice?.hourPrice, from.time]
    : [idlePrice?.hourPrice, Math.max(from.time, tariff.idleSince + (idlePrice?.graceMinutes ?? 0) * 60_000)];
  return (chargingPrice?.kWhPrice ?? 0) * drawnWh / 1000 + hourPrice * Math.max(0, to.time - paidFrom) / HOUR_MS;
}

/** In binary, 1.005 times 100 falls just short of the half that it should round up from. */
export function minorUnits(amount: number, decimals: number): number {
  return Math.round(Number((amount * 10 ** decimals).toPrecision(15)));
}

/** With the currency's code beside each amount, where the station knows it. */
export function inCurrency(cost: Cost, code: string | undefined): Cost {
  const name = (field: string, value: object): object => field === "currency" ? { ...value, code } : value;
  return code === undefined ? cost : JSON.parse(JSON.stringify(cost, name));
}

export function pricesOf({ chargingPrice = {}, idlePrice }: Rates, decimals: number):
  & Required<
    Pick<Prices, "charging_price">
  >
  & Prices {
  const price = (amount: number): Price => ({ currency: { decimals }, value: { value: minorUnits(amount, decimals) } });
  const { hourPrice, kWhPrice, flatFee } = chargingPrice;
  const parts = [["Time", hourPrice], ["Energy", kWhPrice], ["FlatFee", flatFee]] as const;
  return {
    charging_price: parts.flatMap(([category, amount]) =>
      amount === undefined ? [] : { category, price: price(amount) }
    ),
    idle_price: idlePrice && {
      grace_minutes: idlePrice.graceMinutes,
      hour_price: idlePrice.hourPrice === undefined ? undefined : price(idlePrice.hourPrice),
    },
  };
}
