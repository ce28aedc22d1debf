/** The prices that an ISO 15118-20 car gets with its schedule. */

import type { PriceSchedule } from "../../../contracts/iso15118_20.ts";
import type { Iso20Common } from "../../../exi/mod.ts";
import { DAY_S } from "../../../runtime/durations.ts";
import { clamp } from "../../../runtime/numbers.ts";
import { toRational } from "../../iso20.ts";
import type { Offer } from "../offer.ts";
import type { Outlet } from "../outlet.ts";
import type { Frame } from "../schedule.ts";

const BY_POWER = "urn:iso:std:iso:15118:-20:PriceAlgorithm:1-Power";
/** A hundredth of a cent. */
const PRICE_EXPONENT = -4;
const HIGHEST_LEVEL = 254;

export type Prices = Pick<Iso20Common.ChargingScheduleType, "AbsolutePriceSchedule" | "PriceLevelSchedule">;

/** The backend's word goes before the energy tree's. */
export function pricesOf({ offer, prices }: Outlet): PriceSchedule | undefined {
  return offer?.priceSchedule ?? (offer?.prices && levelsOf(offer.prices)) ?? prices;
}

function levelsOf(
  { fromMs, tariff: { salesTariffEntry: all } }: NonNullable<Offer["prices"]>,
): PriceSchedule | undefined {
  if (all.length === 0 || all.some(({ ePriceLevel }) => ePriceLevel === undefined)) return undefined;
  const entries = all.map(({ relativeTimeInterval: { start, duration = DAY_S }, ePriceLevel }, index) => ({
    duration_s: (all[index + 1]?.relativeTimeInterval.start ?? start + duration) - start,
    price_level: clamp(ePriceLevel!, 0, HIGHEST_LEVEL),
  }));
  const startMs = new Date(fromMs + all[0].relativeTimeInterval.start * 1000).getTime();
  return Number.isNaN(startMs) ? undefined : { timestamp: new Date(startMs).toISOString(), entries };
}

/** The part that lies within `frame`, as far as the car has room and each entry has its price. */
export function pricesWithin(
  prices: PriceSchedule | undefined,
  { wallTimeMs, endS }: Frame,
  room: number,
): Prices | undefined {
  if (prices === undefined) return undefined;
  const { currency } = prices;
  let atS = Math.round((Date.parse(prices.timestamp) - wallTimeMs) / 1000);
  const heading = { TimeAnchor: Math.floor(wallTimeMs / 1000) + Math.max(0, atS), PriceScheduleID: 1 };
  const steps: { Duration: number; price: number }[] = [];
  for (const entry of prices.entries) {
    const price = currency ? entry.price_per_kwh : entry.price_level;
    if (price === undefined || steps.length === room) break;
    const Duration = Math.min(atS + entry.duration_s, endS) - Math.max(0, atS);
    if (Duration > 0) steps.push({ Duration, price });
    atS += entry.duration_s;
  }
  if (steps.length === 0) return undefined;
  if (currency) {
    const PriceRuleStack = steps.map(({ Duration, price }) => (
      { Duration, PriceRule: [{ EnergyFee: toRational(price, PRICE_EXPONENT), PowerRangeStart: toRational(0) }] }
    ));
    const terms = { Currency: currency, Language: "eng", PriceAlgorithm: BY_POWER };
    return { AbsolutePriceSchedule: { ...heading, ...terms, PriceRuleStacks: { PriceRuleStack } } };
  }
  const PriceLevelScheduleEntry = steps.map(({ Duration, price }) => ({ Duration, PriceLevel: price }));
  const NumberOfPriceLevels = Math.max(...steps.map(({ price }) => price)) + 1;
  return {
    PriceLevelSchedule: { ...heading, NumberOfPriceLevels, PriceLevelScheduleEntries: { PriceLevelScheduleEntry } },
  };
}

/**
 * One level throughout, which says nothing. [V2G20-2176] wants prices with each schedule, and Josev gives up without.
 */
export function flatPrices(TimeAnchor: number, Duration: number): Prices {
  const PriceLevelScheduleEntries = { PriceLevelScheduleEntry: [{ Duration, PriceLevel: 0 }] };
  return { PriceLevelSchedule: { TimeAnchor, PriceScheduleID: 1, NumberOfPriceLevels: 1, PriceLevelScheduleEntries } };
}
