/** A backend's schedule and tariff for the present car, and what the car makes of them. */

import type { PriceSchedule } from "../../contracts/iso15118_20.ts";
import type { Iso15118Extensions, PlainTariff } from "../../contracts/iso15118_extensions.ts";
import type { Iso2 } from "../../exi/mod.ts";
import type { Arguments, Value } from "../../runtime/interface.ts";
import { toPhysical } from "../physical_value.ts";
import type { Schedule } from "./messages.ts";
import type { PowerPlan } from "./schedule.ts";

type Extensions = typeof Iso15118Extensions;
type Entries = Schedule["entries"];

/** A car may round the schedule's powers to what its own physical values can hold. */
const ROUNDING_SHARE = 0.001;

export interface Offer {
  /** Counts the offers that a car has to hear of. */
  readonly serial: number;
  readonly plan: PowerPlan;
  readonly prices?: { readonly fromMs: number; readonly tariff: PlainTariff };
  readonly priceSchedule?: PriceSchedule;
}

export function readOffer(given: Arguments<Extensions, "set_charging_schedule">, earlier: Offer | undefined): Offer {
  const { schedule, sales_tariff: prices, insist } = given;
  const plan = schedule.map(({ timestamp, max_power_W: powerW = Infinity }) => (
    { fromMs: Date.parse(timestamp), powerW }
  ));
  return {
    serial: (earlier?.serial ?? 0) + (insist ? 1 : 0),
    plan: plan.sort((one, other) => one.fromMs - other.fromMs),
    prices: prices && { fromMs: Date.parse(prices.timestamp), tariff: prices.tariff },
    priceSchedule: given.price_schedule,
  };
}

/** The backend looks further ahead than the outlet's forecast does. The live limit covers what it does not know. */
export function planOf({ offer, plan }: { readonly offer?: Offer; readonly plan: PowerPlan }): PowerPlan {
  return offer?.plan.length ? offer.plan : plan;
}

export function serialOf({ offer }: { readonly offer?: Offer }): number {
  return offer?.serial ?? 0;
}

/** What is left of the offer's tariff, counted from `wallTimeMs`. */
export function tariffAt({ prices }: Offer, wallTimeMs: number): Iso2.SalesTariffType | undefined {
  if (prices === undefined) return undefined;
  const { id, salesTariffDescription, numEPriceLevels, salesTariffEntry: all } = prices.tariff;
  const pastS = Math.round((wallTimeMs - prices.fromMs) / 1000);
  const SalesTariffEntry = all.flatMap(({ relativeTimeInterval, ePriceLevel, consumptionCost }, index) => {
    const { start: fromS, duration } = relativeTimeInterval;
    const [start, nextS] = [Math.max(0, fromS - pastS), all[index + 1]?.relativeTimeInterval.start];
    const endS = (nextS ?? fromS + (duration ?? Infinity)) - pastS;
    return endS <= 0 ? [] : {
      RelativeTimeInterval: { start, duration: nextS === undefined && endS < Infinity ? endS - start : undefined },
      EPriceLevel: ePriceLevel,
      ConsumptionCost: consumptionCost?.map(({ startValue, cost }) => ({
        startValue: toPhysical(startValue, "W"),
        Cost: cost.map(({ costKind, amount, amountMultiplier }) => (
          { costKind: COST_KINDS[costKind], amount, amountMultiplier }
        )),
      })),
    };
  });
  const heading = { SalesTariffID: id, SalesTariffDescription: salesTariffDescription };
  return SalesTariffEntry.length > 0 ? { ...heading, NumEPriceLevels: numEPriceLevels, SalesTariffEntry } : undefined;
}

const COST_KINDS = {
  CarbonDioxideEmission: "CarbonDioxideEmission",
  RelativePricePercentage: "relativePricePercentage",
  RenewableGenerationPercentage: "RenewableGenerationPercentage",
} as const;

/** The car's profile, put in order and held against the schedule that it was given. */
export function intentOf(
  { schedule, frame }: { readonly schedule: Schedule; readonly frame: { readonly wallTimeMs: number } },
  profile: Entries | undefined,
): Value<Extensions, "ev_charging_schedule"> {
  const named = (profile ?? schedule.entries).filter(({ startS }) => startS < schedule.endS);
  const powerFrom = new Map([[0, 0], ...named.map(({ startS, powerW }) => [startS, Math.max(0, powerW)] as const)]);
  const entries = Array.from(powerFrom, ([startS, powerW]) => ({ startS, powerW })).sort((a, b) => a.startS - b.startS);
  const beyond = [...entries, ...schedule.entries]
    .some(({ startS }) => powerAt(entries, startS) > powerAt(schedule.entries, startS) * (1 + ROUNDING_SHARE));
  return {
    timestamp: new Date(frame.wallTimeMs).toISOString(),
    duration_s: schedule.endS,
    periods: entries.map(({ startS, powerW }) => ({ start_s: startS, max_power_W: powerW })),
    verdict: profile === undefined ? "Selected" : beyond ? "BeyondSchedule" : "WithinSchedule",
  };
}

function powerAt(entries: Entries, atS: number): number {
  return entries.findLast(({ startS }) => startS <= atS)!.powerW;
}
