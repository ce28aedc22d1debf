/** Block I, and California pricing after the OCA's whitepaper on the DMS regulation. */

import type * as V2 from "typed-ocpp/dist/ocpp20/types.js";
import type { ProvidedIdToken, ValidationResult } from "../../contracts/authorization.ts";
import type { Text } from "../../contracts/display_message.ts";
import type { Judge } from "../core/authorization/authorizer.ts";
import type { Transaction } from "../core/billing/transaction.ts";
import type { BillingMessage, Charges } from "../core/dialect.ts";
import type { Core, Feature, FeatureHost, FeatureLife } from "../core/feature.ts";
import { CostDetails, statementOf, thresholdsOf } from "../core/pricing/cost_details.ts";
import { Costs } from "../core/pricing/costs.ts";
import { Notices, type PriceBoard } from "../core/pricing/notices.ts";
import { PriceTexts } from "../core/pricing/price_texts.ts";
import { Amount, inCurrency, minorUnits, type Rates } from "../core/pricing/tariff.ts";
import { TimeZone } from "../core/pricing/time_zone.ts";
import { CallError } from "../core/rpc/calls.ts";
import { idleReading } from "./operation.ts";
import { fallbackTexts, TARIFF_KEYS as KEYS } from "./tariff_keys.ts";

const CALIFORNIA = "org.openchargealliance.costmsg";

export const TARIFF_AND_COST: Feature = {
  name: "tariff_and_cost",
  keys: KEYS,
  fits: ({ prices }) => prices !== undefined,
  create(host: FeatureHost): FeatureLife {
    const { calls, news, authorizer } = host;
    const till = new Till(host, host.equipment.prices!);
    calls.on("CostUpdated", (request: V2.CostUpdatedRequest): V2.CostUpdatedResponse => (till.update(request), {}));
    authorizer.intercept((token, next) => till.judge(token, next));
    news.on("charged", (message, charges) => till.hear(message, charges));
    news.on("transactionEnded", (transaction) => till.end(transaction));
    return { ready: () => till.open() };
  },
};

class Till {
  readonly #zone: TimeZone;
  readonly #texts: PriceTexts;
  readonly #costs: Costs;

  constructor(private readonly core: Core, private readonly board: PriceBoard) {
    const { config, equipment, log } = core;
    const notices = new Notices(equipment.display, log);
    this.#zone = new TimeZone(core);
    this.#texts = new PriceTexts(core, board, notices, () => this.#fallbackTariff());
    this.#costs = new Costs(core, {
      board: { ...board, cost: (cost) => board.cost(inCurrency(cost, config.get(KEYS.Currency) || undefined)) },
      notices,
      zone: this.#zone,
      word: idleReading,
      offlineRates: () => this.#offlineRates(),
    });
  }

  open(): void {
    this.#zone.watch();
    this.#texts.showDefault();
  }

  /** I01. Where the backend names no price, `PriceTexts` has put in the fallback (I04). */
  async judge(token: ProvidedIdToken, next: Judge): Promise<ValidationResult> {
    const verdict = await next(token);
    if (!this.core.config.get(KEYS.TariffEnabled)) return { ...verdict, tariff_messages: [] };
    const messages = this.#inLanguages(verdict.tariff_messages);
    if (messages.length > 0) this.#texts.setUserPrice(token.id_token.value, messages);
    return { ...verdict, tariff_messages: messages };
  }

  /** I02. The answer has no way to say that the transaction is unknown. */
  update({ totalCost, transactionId, customData }: V2.CostUpdatedRequest): void {
    const { config, log } = this.core;
    if (!config.get(KEYS.CostEnabled)) return;
    if (!Amount.safeParse(totalCost).success) throw new CallError("property", "totalCost is absurd.");
    this.core.news.tell("cost", transactionId, totalCost, "backend");
    const detailed = customData?.vendorId === CALIFORNIA && config.get(KEYS.CaliforniaPricingEnabled);
    const { data: details, error } = detailed
      ? CostDetails.safeParse(customData)
      : { data: undefined, error: undefined };
    const [flaw] = error?.issues ?? [];
    if (flaw) log.warning(`The prices in CostUpdated are passed over: ${flaw.path.join(".")}: ${flaw.message}.`);
    const known = details === undefined
      ? this.#costs.subtotal(transactionId, totalCost)
      : this.#costs.running(transactionId, statementOf(details, totalCost), thresholdsOf(details));
    if (!known) log.warning("CostUpdated is passed over: there is no such transaction.");
  }

  /** The answer to a TransactionEvent: I02, I03 and I06. */
  hear({ event, timestamp, transactionId = "" }: BillingMessage, charges: Charges): void {
    const { config, transactions } = this.core;
    const cost = config.get(KEYS.CostEnabled) ? Amount.safeParse(charges.cost).data : undefined;
    const messages = config.get(KEYS.TariffEnabled) ? this.#inLanguages(charges.messages) : [];
    const running = transactions.named(transactionId);
    if (running !== undefined && messages.length > 0) this.#texts.setPriceOf(running, messages);
    if (cost === undefined) return;
    this.core.news.tell("cost", transactionId, cost, "backend");
    if (event.type === "Ended") {
      const qrCode = config.get(KEYS.QRCodeDisplayCapable) ? charges.qrCode : undefined;
      this.#costs.final(transactionId, cost, messages.length > 0 ? messages : [this.#sum(cost)], qrCode);
    } else {
      const sample = event.type === "Updated"
        ? event.samples.find(({ measurand }) => measurand === "Energy.Active.Import.Register")
        : undefined;
      const registerWh = event.registerWh ?? sample?.value;
      this.#costs.subtotal(
        transactionId,
        cost,
        registerWh === undefined ? {} : { time: Date.parse(timestamp), registerWh },
      );
    }
  }

  /** I05. */
  end({ outlet, sessionId, transactionId }: Transaction): void {
    const { config, conversation } = this.core;
    if (conversation.online || !config.get(KEYS.CostEnabled)) return;
    const messages = fallbackTexts(config, "TotalCostFallbackMessage");
    if (messages.length === 0) return;
    const whose = { identifier_id: sessionId, identifier_type: "SessionId" } as const;
    this.board.tariff({ ...whose, ocpp_transaction_id: transactionId, messages });
    this.#costs.showReceipt(outlet, messages);
  }

  #fallbackTariff(): Text[] {
    const { config, conversation } = this.core;
    if (!config.get(KEYS.TariffEnabled)) return [];
    const offline = conversation.online ? [] : fallbackTexts(config, "OfflineTariffFallbackMessage");
    return offline.length > 0 ? offline : fallbackTexts(config, "TariffFallbackMessage");
  }

  #offlineRates(): Rates | undefined {
    const { config } = this.core;
    const [kWhPrice, hourPrice] = [config.get(KEYS.OfflinekWhPrice), config.get(KEYS.OfflineHourPrice)];
    const counts = config.get(KEYS.CostEnabled) && (kWhPrice ?? hourPrice) !== undefined;
    return counts ? { chargingPrice: { kWhPrice, hourPrice } } : undefined;
  }

  #inLanguages(messages: readonly Text[]): Text[] {
    return messages.slice(0, this.core.config.get(KEYS.MultiLanguageEnabled) ? undefined : 1);
  }

  /** For a final cost that comes without words. It needs no language. */
  #sum(cost: number): Text {
    const { config } = this.core;
    const decimals = config.get(KEYS.NumberOfDecimalsForCostValues);
    const amount = (minorUnits(cost, decimals) / 10 ** decimals).toFixed(decimals).replace(/(\.\d\d\d*?)0+$/, "$1");
    return { content: `${amount} ${config.get(KEYS.Currency)}`.trim() };
  }
}
