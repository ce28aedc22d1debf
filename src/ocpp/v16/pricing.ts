/** California pricing in the words of OCPP 1.6, after the OCA's whitepaper on the DMS regulation. */

import { z } from "zod";
import { MessageContent } from "../../contracts/authorization.ts";
import type { DataTransferResponse } from "../../contracts/ocpp.ts";
import type { Configuration, Facet } from "../core/config/configuration.ts";
import type { Feature, FeatureHost, FeatureLife } from "../core/feature.ts";
import type { Activity } from "../core/outlets/outlet_status.ts";
import { CostDetails, CostTriggers, statementOf, thresholdsOf } from "../core/pricing/cost_details.ts";
import { Costs } from "../core/pricing/costs.ts";
import { DEPARTURE_TABLE, Departures } from "../core/pricing/departures.ts";
import { PriceText, PRICING_KEYS as KEYS } from "../core/pricing/keys.ts";
import { Notices } from "../core/pricing/notices.ts";
import { PriceTexts } from "../core/pricing/price_texts.ts";
import { Amount, type Rates } from "../core/pricing/tariff.ts";
import { TimeZone } from "../core/pricing/time_zone.ts";
import { idleReading } from "./operation.ts";
import { ACTIVITIES } from "./status.ts";
import { type Served, taking, unwrap, vendorDesk, wrap } from "./vendor_messages.ts";

const VENDOR = "org.openchargealliance.costmsg";
const ACCEPTED: DataTransferResponse = { status: "Accepted" };

const transactionId = z.union([z.int(), z.string()]).transform(String);
const wording = { priceText: z.string(), priceTextExtra: z.array(MessageContent).optional() };

const SetUserPrice = z.object({ idToken: z.string().min(1).max(36), ...wording });
const FinalCost = z.object({ transactionId, cost: Amount, ...wording, qrCodeText: z.string().optional() });
const RunningCost = CostDetails.extend({
  transactionId,
  cost: Amount,
  triggerMeterValue: CostTriggers.extend({ atCPStatus: z.array(z.enum(Object.values(ACTIVITIES))).optional() })
    .optional(),
});

export const PRICING: Feature = {
  name: "pricing",
  keys: KEYS,
  migrations: [DEPARTURE_TABLE],
  fits: ({ prices }) => prices !== undefined,
  create(host: FeatureHost): FeatureLife | void {
    const { config, equipment: { prices, display }, log } = host;
    const enabled = config.get(KEYS.CustomDisplayCostAndPrice) ?? display !== undefined;
    config.state(KEYS.CustomDisplayCostAndPrice, enabled);
    config.vet(KEYS.CustomIdleFeeAfterStop, (wanted) => enabled || !wanted);
    if (!enabled) return;
    const [notices, zone] = [new Notices(display, log), new TimeZone(host)];
    const texts = new PriceTexts(host, prices!, notices);
    const offlineRates = (): Rates | undefined => config.get(KEYS.DefaultPrice);
    const costs = new Costs(host, { board: prices!, notices, zone, word: idleReading, offlineRates });
    const departures = new Departures(
      host,
      (id, timestamp) => wrap(VENDOR, "ConnectorUnplugged", { transactionId: Number(id), timestamp }),
    );
    host.dataTransfers.on(VENDOR, vendorDesk(messages(texts, costs), log));
    serveLanguages(config);
    return {
      ready(): void {
        zone.watch();
        texts.showDefault();
        departures.recover();
      },
    };
  },
};

function messages(texts: PriceTexts, costs: Costs): Record<string, Served> {
  const ifKnown = (known: boolean): DataTransferResponse | string => known ? ACCEPTED : "there is no such transaction";
  return {
    SetUserPrice: taking(SetUserPrice, ({ idToken, priceText, priceTextExtra }) => {
      texts.setUserPrice(idToken, texts.inAllLanguages(priceText, priceTextExtra));
      return ACCEPTED;
    }),
    RunningCost: taking(RunningCost, (request) => ifKnown(takeRunningCost(costs, request))),
    FinalCost: taking(
      FinalCost,
      ({ transactionId, cost, priceText, priceTextExtra, qrCodeText }) =>
        ifKnown(costs.final(transactionId, cost, texts.inAllLanguages(priceText, priceTextExtra), qrCodeText)),
    ),
  };
}

function takeRunningCost(costs: Costs, request: z.output<typeof RunningCost>): boolean {
  const { atCPStatus = [] } = request.triggerMeterValue ?? {};
  const activities = (Object.keys(ACTIVITIES) as Activity[]).filter((name) => atCPStatus.includes(ACTIVITIES[name]));
  return costs.running(request.transactionId, statementOf(request, request.cost), {
    ...thresholdsOf(request),
    activities,
  });
}

/** Each language of DefaultPriceText is a key of its own, as in `DefaultPriceText,de`. */
function serveLanguages(config: Configuration): void {
  const key = KEYS.DefaultPriceText;
  const isSupported = (language = ""): boolean => config.get(KEYS.SupportedLanguages)?.includes(language) ?? true;
  config.vet(KEYS.Language, isSupported);
  config.vet(key, (value) =>
    config.get(KEYS.CustomMultiLanguageMessages) &&
    (value?.priceTexts ?? []).every(({ language }) => isSupported(language)));
  config.addFacets((name): Facet | undefined => {
    const language = /^DefaultPriceText, ?(\S+)$/i.exec(name)?.[1];
    if (language === undefined || !config.get(KEYS.CustomMultiLanguageMessages)) return undefined;
    const all = config.get(key)?.priceTexts ?? [];
    const own = all.find((text) => text.language === language);
    const wholeWith = (written: string): string | undefined => {
      const text = unwrap(PriceText, written);
      if (typeof text === "string") return undefined;
      return JSON.stringify({ priceTexts: [...all.filter((other) => other !== own), { ...text, language }] });
    };
    return { key, text: own ? JSON.stringify(PriceText.parse(own)) : "", wholeWith };
  });
}
