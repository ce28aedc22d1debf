import type { ProvidedIdToken, ValidationResult } from "../../../contracts/authorization.ts";
import type { Text } from "../../../contracts/display_message.ts";
import type { Judge } from "../authorization/authorizer.ts";
import { lookupName } from "../authorization/remembered_verdict.ts";
import type { Transaction } from "../billing/transaction.ts";
import type { Core } from "../feature.ts";
import { within } from "../services.ts";
import { type PriceText, PRICING_KEYS as KEYS } from "./keys.ts";
import type { Notices, PriceBoard } from "./notices.ts";

/** How long a price stays on the display for a driver who has shown a token, and has not plugged in. */
const OFFER_MS = 120_000;

/** Prices in words: the default, online and offline, and each driver's own. */
export class PriceTexts {
  /** By the tokens that are being judged. */
  readonly #awaited = new Map<string, PromiseWithResolvers<Text[]>>();
  #shownDefault = "[]";

  /** `defaults` gives the price for whoever has none of their own, if that is not in the key DefaultPrice. */
  constructor(
    private readonly core: Core,
    private readonly board: PriceBoard,
    private readonly notices: Notices,
    private readonly defaults: () => Text[] = () => this.#fromDefaultPrice(),
  ) {
    const { config, news, authorizer } = core;
    config.onAnyChange(() => this.showDefault());
    news.on("online", () => this.showDefault());
    news.on("connected", () => this.showDefault());
    news.on("transactionEnded", ({ outlet }) => notices.clear(`price ${outlet}`));
    authorizer.intercept((token, next) => this.#judge(token, next));
  }

  showDefault(): void {
    const texts = this.defaults();
    if (JSON.stringify(texts) === this.#shownDefault) return;
    this.#shownDefault = JSON.stringify(texts);
    this.board.defaultPrice(texts);
    this.notices.show("default", texts, { state: "Idle" });
  }

  /** A backend's text, which is in the station's language, and its translations. */
  inAllLanguages(content: string, translations: readonly Text[] = []): Text[] {
    const { config } = this.core;
    const others = config.get(KEYS.CustomMultiLanguageMessages) ? translations : [];
    return [{ content, language: config.get(KEYS.Language) }, ...others];
  }

  setUserPrice(token: string, messages: Text[]): void {
    const { transactions, time } = this.core;
    const name = lookupName({ value: token });
    this.#awaited.get(name)?.resolve(messages);
    const running = transactions.all.filter(({ token }) => token !== undefined && lookupName(token) === name);
    for (const transaction of running) this.setPriceOf(transaction, messages);
    if (running.length > 0) return;
    const whose = { identifier_id: token, identifier_type: "IdToken" } as const;
    this.board.tariff({ ...whose, messages });
    this.notices.show("offer", messages, { ...whose, timestamp_to: new Date(time.now() + OFFER_MS).toISOString() });
  }

  setPriceOf({ outlet, sessionId, transactionId }: Transaction, messages: Text[]): void {
    const whose = { identifier_id: sessionId, identifier_type: "SessionId" } as const;
    this.board.tariff({ ...whose, ocpp_transaction_id: transactionId, messages });
    this.notices.show(`price ${outlet}`, messages, whose);
  }

  #fromDefaultPrice(): Text[] {
    const { config, conversation } = this.core;
    const wording = ({ priceText, priceTextOffline = priceText }: PriceText): string =>
      conversation.online ? priceText : priceTextOffline;
    const translations = (config.get(KEYS.DefaultPriceText)?.priceTexts ?? [])
      .map((text) => ({ content: wording(text), language: text.language }));
    const isOwn = ({ language }: Text): boolean => language === config.get(KEYS.Language);
    const price = config.get(KEYS.DefaultPrice);
    const own = price ? wording(price) : translations.find(isOwn)?.content;
    return own === undefined ? [] : this.inAllLanguages(own, translations.filter((text) => !isOwn(text)));
  }

  /** The price goes with the verdict, since a signing meter takes it into its record when the transaction starts. */
  async #judge(token: ProvidedIdToken, next: Judge): Promise<ValidationResult> {
    const { config, conversation, clock } = this.core;
    const name = lookupName(token.id_token);
    const price = this.#awaited.get(name) ?? Promise.withResolvers();
    this.#awaited.set(name, price);
    try {
      const verdict = await next(token);
      if (verdict.authorization_status !== "Accepted" || verdict.tariff_messages.length > 0) return verdict;
      const waitMs = conversation.online ? config.get(KEYS.WaitForSetUserPriceTimeout) : 0;
      return { ...verdict, tariff_messages: await within(clock, waitMs, price.promise) ?? this.defaults() };
    } finally {
      this.#awaited.delete(name);
    }
  }
}
