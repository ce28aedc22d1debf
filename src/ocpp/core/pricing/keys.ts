import { z } from "zod";
import { defineKeys, readOnly, splitList, writable } from "../config/key.ts";
import { parseTime } from "../timestamps.ts";
import { ChargingPrice, IdlePrice } from "./tariff.ts";

const text = z.string().min(1);
const offset = z.string().regex(/^[+-]?(0?\d|1[0-4]):[0-5]\d$/, "Write an offset from UTC, as in -05:00.");

/** As a config has it, a time without a zone is in UTC. */
export function transitionTime(written: string): number {
  return parseTime(written) || parseTime(`${written}Z`);
}

export const PriceText = z.object({ priceText: text, priceTextOffline: text.optional() });
export type PriceText = z.infer<typeof PriceText>;

export const PRICING_KEYS = defineKeys("CostAndPrice", {
  /** Left out, it is whether a display is connected. */
  CustomDisplayCostAndPrice: readOnly(z.boolean().optional()),
  NumberOfDecimalsForCostValues: readOnly(z.int().min(0).max(6).default(3)),
  DefaultPrice: writable(
    PriceText.extend({ chargingPrice: ChargingPrice.optional(), idlePrice: IdlePrice.optional() }).optional(),
  ),
  DefaultPriceText: writable(
    z.strictObject({ priceTexts: z.array(PriceText.extend({ language: z.string().min(2) })).optional() }).optional(),
  ),
  TimeOffset: writable(offset.optional()),
  /** Empty once it has taken place. */
  NextTimeOffsetTransitionDateTime: writable(
    z.string().refine((written) => written === "" || !Number.isNaN(transitionTime(written)), {
      error: "Write a time, as in 2027-03-28T02:00:00+01:00.",
    }).optional(),
  ),
  TimeOffsetNextTransition: writable(offset.optional()),
  CustomIdleFeeAfterStop: writable(z.boolean().default(false)),
  SupportedLanguages: readOnly(text.transform(splitList).optional()),
  CustomMultiLanguageMessages: readOnly(z.boolean().default(false)),
  Language: writable(text.optional()),
  WaitForSetUserPriceTimeout: writable(z.int().min(0).max(30_000).default(0)),
});
