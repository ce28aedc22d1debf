/** What California pricing tells beside a running cost. Its whitepaper has the same words for every version. */

import { z } from "zod";
import { parseTime } from "../timestamps.ts";
import type { Statement } from "./account.ts";
import type { Thresholds } from "./meter_triggers.ts";
import { ChargingPrice, IdlePrice } from "./tariff.ts";

const time = z.string().transform(parseTime).pipe(z.number("not a time with a zone"));
// After the end of a transaction, the whitepaper's own example has no chargingPrice.
const rates = { chargingPrice: ChargingPrice.optional(), idlePrice: IdlePrice.optional() };
const fromKilo = z.number().min(0).transform((amount) => amount * 1000).optional();

export const CostTriggers = z.object({ atTime: time.optional(), atEnergykWh: fromKilo, atPowerkW: fromKilo });

export const CostDetails = z.object({
  timestamp: time,
  meterValue: z.number().min(0).max(Number.MAX_SAFE_INTEGER),
  state: z.enum(["Charging", "Idle"]),
  ...rates,
  nextPeriod: z.object({ atTime: time, ...rates }).optional(),
  triggerMeterValue: CostTriggers.optional(),
});
type CostDetails = z.output<typeof CostDetails>;

export function statementOf(details: CostDetails, cost: number): Statement {
  const { timestamp: time, meterValue: registerWh, state, chargingPrice, idlePrice, nextPeriod } = details;
  const next = nextPeriod && { ...nextPeriod, time: nextPeriod.atTime };
  return { time, registerWh, cost, idle: state === "Idle", chargingPrice, idlePrice, next };
}

export function thresholdsOf({ triggerMeterValue = {} }: CostDetails): Thresholds {
  const { atTime: time, atEnergykWh: energyWh, atPowerkW: powerW } = triggerMeterValue;
  return { time, energyWh, powerW };
}
