import type * as V21 from "typed-ocpp/dist/ocpp21/types.js";
import type { Timer } from "../../../runtime/clock.ts";
import { RecentMap } from "../../../runtime/recent_map.ts";
import { exportWhOf } from "../../core/billing/samples.ts";
import type { Transaction } from "../../core/billing/transaction.ts";
import type { BillingEvent } from "../../core/dialect.ts";
import type { Core } from "../../core/feature.ts";
import { minorUnits } from "../../core/pricing/tariff.ts";
import { localTime } from "../../core/pricing/time_zone.ts";
import { TARIFF_KEYS } from "../../v2/tariff_keys.ts";
import type { Details } from "../dialect.ts";
import { reportEvent } from "../events.ts";
import { LOCAL_COST_KEYS as KEYS } from "./rules.ts";
import { costDetailsOf, countTo, type Mark, openTally, redate, type Tally, totalOf } from "./tally.ts";

const NAME = "cost";
/** A price that changes with time does so within this long, even where the meter is silent. */
const TICK_MS = 1000;
const SHOW_EVERY_MS = 10_000;
const MAX_RESERVATIONS = 256;

export interface Choice {
  readonly tariff: V21.TariffType;
  readonly kind: V21.TariffKindEnumType;
}

interface Account {
  readonly tally: Tally;
  kind: Choice["kind"];
  /** The export register, for a reading that lacks it. */
  exportWh: number;
}

interface Running extends Account {
  readonly ticker: Timer;
  /** By which the tally is dated. */
  epoch: number;
  reportedAtMs: number;
  shownAtMs: number;
}

/** I08, I11, I12: works out what each transaction costs, and tells the backend and the station's display. */
export class LocalCosts {
  readonly #running = new Map<number, Running>();
  readonly #reservedAtMs = new RecentMap<number, number>(MAX_RESERVATIONS);

  /** `choose` gives the tariff for a transaction that has just been authorised, if there is one. */
  constructor(private readonly core: Core, private readonly choose: (transaction: Transaction) => Choice | undefined) {
    const { news, transactions, clock } = core;
    transactions.accompany({
      name: NAME,
      details: (transaction, event) => this.#detailsOf(transaction, event),
      memo: ({ outlet }) => this.#accountAt(outlet),
      lastDetails: ({ tally, exportWh }: Account, end): Details => {
        if (end.type === "Ended") countTo(tally, { ...tally.mark, netWh: end.registerWh - (end.exportWh ?? exportWh) });
        return { costDetails: costDetailsOf(tally, true) };
      },
    });
    news.on("measured", (outlet) => this.#count(outlet));
    news.on("reserved", (id) => {
      this.#reservedAtMs.set(id, clock.now());
    });
    news.on("transactionResumed", ({ outlet }, memos) => {
      const account = memos[NAME] as Account | undefined;
      if (account === undefined) return;
      account.tally.mark = { ...account.tally.mark, activity: undefined }; // Nobody pays for the time of an outage.
      this.#follow(outlet, account);
    });
    news.on("transactionEnded", ({ outlet }) => {
      this.#running.get(outlet)?.ticker.cancel();
      this.#running.delete(outlet);
    });
  }

  at(outlet: number): Choice | undefined {
    const running = this.#running.get(outlet);
    return running && { tariff: running.tally.tariff, kind: running.kind };
  }

  /** From now on. The fixed fee is that of the first tariff, if there was one. */
  change(transaction: Transaction, tariff: V21.TariffType): void {
    const running = this.#count(transaction.outlet);
    if (running === undefined) this.#open(transaction, { tariff, kind: "DriverTariff" });
    else [running.tally.tariff, running.kind] = [tariff, "DriverTariff"];
    if (running !== undefined) this.#showTariff(transaction, tariff);
    reportEvent(this.core, transaction, { triggerReason: "TariffChanged", tariffId: tariff.tariffId });
  }

  #detailsOf(transaction: Transaction, event: BillingEvent): Details | undefined {
    const { config } = this.core;
    const begins = !this.#running.has(transaction.outlet) && event.token !== undefined && event.reason === undefined;
    const choice = begins ? this.choose(transaction) : undefined;
    if (choice !== undefined) this.#open(transaction, choice, event);
    const running = this.#count(transaction.outlet);
    if (running === undefined) return undefined;
    const { tally } = running;
    if (event.state !== undefined) {
      const activity = event.state === "Charging" ? "chargingTime" : event.state === "Idle" ? undefined : "idleTime";
      tally.mark = { ...tally.mark, activity };
    }
    if (!config.get(TARIFF_KEYS.CostEnabled)) return choice && { tariffId: choice.tariff.tariffId };
    if (event.type === "Ended") {
      this.#showCost(transaction, tally, true);
      return { costDetails: costDetailsOf(tally, true) };
    }
    const costDetails = choice && config.get(KEYS.RunningCostEnabled) ? costDetailsOf(tally, false) : undefined;
    return choice && { tariffId: choice.tariff.tariffId, costDetails };
  }

  #open(transaction: Transaction, { tariff, kind }: Choice, event?: BillingEvent): void {
    const { clock, time, outlets, sessions } = this.core;
    const [{ outlet, startedAtMs, startWh }, reservationId] = [transaction, event?.reservationId];
    const reservedS = reservationId === undefined
      ? undefined
      : Math.max(0, startedAtMs - (this.#reservedAtMs.get(reservationId) ?? clock.now())) / 1000;
    const exportWh = exportWhOf(outlets.measurements(outlet).meter) ?? 0;
    const activity = sessions.at(outlet)?.visit.flow === "Charging" ? "chargingTime" : "idleTime";
    const mark = this.#markOf(transaction, exportWh, activity);
    // A transaction may begin at an earlier register, and that energy has its price too.
    const from = event?.type === "Started" ? { ...mark, netWh: startWh - exportWh } : mark;
    const tally = openTally(tariff, from, time.epoch + startedAtMs, reservedS);
    this.#follow(outlet, { tally, kind, exportWh });
    this.#showTariff(transaction, tariff);
  }

  #follow(outlet: number, account: Account): void {
    const { clock, time: { epoch } } = this.core;
    const ticker = clock.every(TICK_MS, () => this.#tick(outlet));
    this.#running.set(outlet, { ...account, ticker, epoch, reportedAtMs: clock.now(), shownAtMs: -Infinity });
  }

  #tick(outlet: number): void {
    const { clock, config, news, transactions } = this.core;
    const [running, transaction] = [this.#count(outlet), transactions.at(outlet)];
    if (running === undefined || transaction === undefined || !config.get(TARIFF_KEYS.CostEnabled)) return;
    const nowMs = clock.now();
    if (nowMs - running.shownAtMs >= SHOW_EVERY_MS) {
      running.shownAtMs = nowMs;
      this.#showCost(transaction, running.tally, false);
    }
    if (
      config.get(KEYS.RunningCostEnabled) && nowMs - running.reportedAtMs >= config.get(KEYS.RunningCostInterval) * 1000
    ) {
      running.reportedAtMs = nowMs;
      reportEvent(this.core, transaction, {
        triggerReason: "RunningCost",
        costDetails: costDetailsOf(running.tally, false),
      });
    }
    news.tell("cost", transaction.transactionId!, totalOf(running.tally, false).inclTax, "station");
  }

  #count(outlet: number): Running | undefined {
    const [running, transaction] = [this.#running.get(outlet), this.core.transactions.at(outlet)];
    if (running === undefined || transaction === undefined) return undefined;
    const { epoch } = this.core.time;
    redate(running.tally, epoch - running.epoch);
    running.epoch = epoch;
    running.exportWh = Math.max(running.exportWh, exportWhOf(this.core.outlets.measurements(outlet).meter) ?? 0);
    countTo(running.tally, this.#markOf(transaction, running.exportWh, running.tally.mark.activity));
    return running;
  }

  /** It takes the registers as the bill does, so the cost is that of the billed energy to the watt-hour. */
  #markOf({ outlet, startWh }: Transaction, exportWh: number, activity: Mark["activity"]): Mark {
    const { outlets, transactions, equipment, config } = this.core;
    const { power_W: power, current_A: current } = outlets.measurements(outlet).meter ?? {};
    const amperes = current && Math.abs(current.DC ?? (current.L1 ?? 0) + (current.L2 ?? 0) + (current.L3 ?? 0));
    const [time, phases] = [this.core.time.now(), equipment.describeOutlet?.(outlet).phases];
    return {
      time,
      activity,
      localTime: localTime(config, time),
      netWh: startWh + transactions.drawnWh(outlet) - exportWh,
      Power: power?.total,
      Current: amperes && (power && power.total < 0 ? -amperes : amperes),
      evseKind: phases === undefined ? undefined : phases === 0 ? "DC" : "AC",
    };
  }

  #accountAt(outlet: number): Account | undefined {
    const running = this.#count(outlet);
    return running && { tally: running.tally, kind: running.kind, exportWh: running.exportWh };
  }

  #showTariff({ sessionId, transactionId }: Transaction, { description = [] as never }: V21.TariffType): void {
    const messages = description.map(({ format, language, content }) => ({ format, language, content }));
    const whose = {
      identifier_id: sessionId,
      identifier_type: "SessionId",
      ocpp_transaction_id: transactionId,
    } as const;
    if (messages.length > 0) this.core.equipment.prices?.tariff({ ...whose, messages });
  }

  #showCost({ sessionId }: Transaction, tally: Tally, over: boolean): void {
    const decimals = this.core.config.get(TARIFF_KEYS.NumberOfDecimalsForCostValues);
    const [from, to] = [tally.startedAt, tally.mark.time].map((time) => new Date(time).toISOString());
    const value = minorUnits(totalOf(tally, over).inclTax, decimals);
    this.core.equipment.prices?.cost({
      session_id: sessionId,
      currency: { code: tally.tariff.currency, decimals },
      status: over ? "Finished" : tally.mark.activity === "chargingTime" ? "Running" : "Idle",
      cost_chunks: [{ timestamp_from: from, timestamp_to: to, cost: { value } }],
    });
  }
}
