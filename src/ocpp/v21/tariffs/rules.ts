/** Which tariffs the station can work with. */

import type * as V21 from "typed-ocpp/dist/ocpp21/types.js";
import { z } from "zod";
import type { Configuration } from "../../core/config/configuration.ts";
import { defineKeys, readOnly, writable } from "../../core/config/key.ts";
import { count } from "../../core/config/keys.ts";
import { Amount } from "../../core/pricing/tariff.ts";
import { type Explained, explained, rejected } from "../../v2/status_info.ts";
import { isWellFormed } from "./conditions.ts";
import { PARTS, pricesIn } from "./tally.ts";

/** A tariff is saved with each reading of its transaction. */
const MAX_CHARACTERS = 32_000;

export const LOCAL_COST_KEYS = defineKeys("TariffCostCtrlr", {
  RunningCostEnabled: writable(z.boolean().default(false)),
  RunningCostInterval: writable(count.min(1).default(60)),
  TariffMaxElements: readOnly(count.min(1).default(48)),
  TariffConditionsSupported: readOnly(z.boolean().default(true)),
  HandleFailedTariff: writable(z.enum(["Deauthorize", "UseDefaultTariff", "CentralCost"]).default("Deauthorize")),
});

export type Objection = Explained<"Rejected" | "TooManyElements" | "ConditionNotSupported">;

export function objectionTo(tariff: V21.TariffType, config: Configuration): Objection | undefined {
  const invalid = (why: string): Objection => rejected("InvalidValue", why);
  const maxElements = config.get(LOCAL_COST_KEYS.TariffMaxElements);
  const lists = PARTS.map((part) => pricesIn(tariff, part));
  if (lists.some(({ length }) => length > maxElements) || JSON.stringify(tariff).length > MAX_CHARACTERS) {
    return explained(
      "TooManyElements",
      "TooManyElements",
      `the most is ${maxElements} prices, and ${MAX_CHARACTERS} characters`,
    );
  }
  const [prices, bounds] = [lists.flat(), [tariff.minCost, tariff.maxCost].flatMap((bound) => bound ?? [])];
  const conditions = prices.flatMap((price) => price.conditions ?? []);
  const amounts = [
    ...prices.map(({ priceKwh, priceMinute, priceFixed }) => priceKwh ?? priceMinute ?? priceFixed),
    ...bounds.flatMap(({ exclTax, inclTax }) => [exclTax ?? inclTax, inclTax ?? exclTax]),
  ];
  const taxes = [...PARTS.map((part) => tariff[part]), ...bounds].flatMap((part) => part?.taxRates ?? []);
  if (prices.length === 0) return invalid("it has no price");
  if (!/^[A-Z]{3}$/.test(tariff.currency)) return invalid("its currency is no code of ISO 4217");
  if (!amounts.every((amount) => Amount.safeParse(amount).success)) return invalid("an amount is missing or absurd");
  if (taxes.some(({ tax }) => tax < 0 || tax > 1000)) return invalid("a tax is negative or absurd");
  if (!conditions.every(isWellFormed)) return invalid("write a time as 23:59, and a date as 2026-01-31");
  if (conditions.length > 0 && !config.get(LOCAL_COST_KEYS.TariffConditionsSupported)) {
    return explained("ConditionNotSupported", "UnsupportedParam");
  }
}
