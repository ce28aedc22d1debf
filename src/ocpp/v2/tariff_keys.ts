import { z } from "zod";
import type { Text } from "../../contracts/display_message.ts";
import type { Configuration } from "../core/config/configuration.ts";
import { defineKeys, readOnly, writable } from "../core/config/key.ts";
import { PRICING_KEYS } from "../core/pricing/keys.ts";
import { Amount } from "../core/pricing/tariff.ts";

const { NumberOfDecimalsForCostValues, TimeOffset, NextTimeOffsetTransitionDateTime, TimeOffsetNextTransition } =
  PRICING_KEYS;
const on = writable(z.boolean().default(true));
const message = writable(z.string().max(512).default(""));

export const TARIFF_KEYS = {
  NumberOfDecimalsForCostValues,
  TimeOffset,
  NextTimeOffsetTransitionDateTime,
  TimeOffsetNextTransition,
  ...defineKeys("TariffCostCtrlr", {
    TariffEnabled: on,
    CostEnabled: on,
    Currency: writable(z.string().regex(/^([A-Z]{3})?$/, "Write a code of ISO 4217, as in USD.").default("")),
    TariffFallbackMessage: message,
    OfflineTariffFallbackMessage: message,
    TotalCostFallbackMessage: message,
    OfflinekWhPrice: writable(Amount.optional()),
    OfflineHourPrice: writable(Amount.optional()),
  }),
  ...defineKeys("DisplayMessageCtrlr", {
    DisplayMessageLanguage: writable(z.string().max(8).default("")),
    QRCodeDisplayCapable: readOnly(z.boolean().default(true)),
  }),
  ...defineKeys("CustomizationCtrlr", { CaliforniaPricingEnabled: on, MultiLanguageEnabled: on }),
};

/** A fallback message in the station's language, and then its instances in the device model, one for each other. */
export function fallbackTexts(
  config: Configuration,
  name: Extract<keyof typeof TARIFF_KEYS, `${string}Message`>,
): Text[] {
  const instance = new RegExp(`^TariffCostCtrlr\\.${name}\\[(.+)\\]:Actual$`);
  const translations = config.keys.flatMap((key) => {
    const language = instance.exec(key.name)?.[1];
    return language === undefined ? [] : { content: config.text(key) ?? "", language };
  });
  const language = config.get(TARIFF_KEYS.DisplayMessageLanguage);
  const own = { content: config.get(TARIFF_KEYS[name]), ...(language && { language }) };
  return [own, ...translations].filter(({ content }) => content !== "");
}
