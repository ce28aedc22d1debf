import type * as V21 from "typed-ocpp/dist/ocpp21/types.js";
import type { PriceSchedule } from "../../../contracts/iso15118_20.ts";
import { inUtc } from "../../core/timestamps.ts";

/** What a car plans by: the energy fee of each period's first rule, or else the levels. It may still be absurd. */
export function pricesOf(schedule: V21.ChargingScheduleType): PriceSchedule | undefined {
  const { priceLevelSchedule: levels, absolutePriceSchedule: fees } = schedule;
  const given = fees ?? levels;
  if (given === undefined) return undefined;
  const entries = fees?.priceRuleStacks.map(({ duration, priceRule: [{ energyFee }] }) => (
    { duration_s: duration, price_per_kwh: Number(`${energyFee.value}e${energyFee.exponent}`) }
  )) ??
    levels!.priceLevelScheduleEntries.map(({ duration, priceLevel }) => ({
      duration_s: duration,
      price_level: priceLevel,
    }));
  return { timestamp: inUtc(given.timeAnchor), currency: fees?.currency, entries };
}
