/** E16, F07, C17: a transaction that may cost, take or last only so much. */

import type * as V21 from "typed-ocpp/dist/ocpp21/types.js";
import { z } from "zod";
import type { StopReason } from "../../contracts/session.ts";
import type { Timer } from "../../runtime/clock.ts";
import { CONTROLLER_KEYS } from "../core/controller_keys.ts";
import type { Core, Feature, FeatureHost } from "../core/feature.ts";
import { defineKeys, readOnly } from "../core/key.ts";
import type { Transaction } from "../core/transaction.ts";
import { report } from "./events.ts";

const NAME = "limits";

/** For each limit, the reason of the event that tells of it, and of the end if it brings one. */
const REASONS = {
  maxCost: ["CostLimitReached", "LocalOutOfCredit"],
  maxEnergy: ["EnergyLimitReached", "EnergyLimitReached"],
  maxTime: ["TimeLimitReached", "TimeLimitReached"],
  maxSoC: ["SoCLimitReached", "SOCLimitReached"],
} as const satisfies Record<string, [V21.TriggerReasonEnumType, StopReason]>;
type Kind = keyof typeof REASONS;
const KINDS = Object.keys(REASONS) as Kind[];

interface Standing {
  limit: Partial<Record<Kind, number>>;
  cost?: number;
  /** The station works the cost out itself, so the backend's figure does not count (E16.FR.16). */
  costIsLocal?: boolean;
  reached?: Kind;
}

export const TRANSACTION_LIMITS: Feature = {
  name: "transaction_limits",
  keys: defineKeys("TxCtrlr", { SupportedLimits: readOnly(z.array(z.enum(KINDS)).default(KINDS)) }),
  create: (host: FeatureHost): void => void new TransactionLimits(host),
};

class TransactionLimits {
  readonly #standings = new Map<number, Standing>();
  readonly #timers = new Map<number, Timer>();

  constructor(private readonly core: Core) {
    const { news, transactions, clock } = core;
    transactions.accompany({ name: NAME, memo: ({ outlet }) => this.#standings.get(outlet) });
    news.on(
      "answered",
      (action, request, result) => action === "TransactionEvent" && this.#hear(request as never, result),
    );
    news.on("measured", (outlet) => this.#check(outlet));
    news.on("cost", (transactionId, amount, by) => this.#noteCost(transactionId, amount, by === "station"));
    news.on("transactionResumed", ({ outlet }, memos) => {
      if (NAME in memos) this.#standings.set(outlet, memos[NAME] as Standing);
    });
    // An outlet can be paused only once it has been authorised.
    news.on("transactionAuthorized", ({ outlet }) => {
      if (this.#standings.get(outlet)?.reached) core.equipment.outlets.pause(outlet);
      clock.after(0, () => this.#check(outlet));
    });
    news.on("transactionEnded", ({ outlet }) => {
      this.#standings.delete(outlet);
      this.#timers.get(outlet)?.cancel();
    });
  }

  /** A new limit replaces the old as a whole, and is confirmed once. */
  #hear(
    { transactionInfo }: V21.TransactionEventRequest,
    { transactionLimit: wish }: V21.TransactionEventResponse,
  ): void {
    const transaction = this.core.transactions.named(transactionInfo.transactionId);
    if (wish === undefined || transaction === undefined) return;
    const standing = this.#standingAt(transaction.outlet);
    if (KINDS.every((kind) => wish[kind] === standing.limit[kind])) return;
    standing.limit = Object.fromEntries(KINDS.filter((kind) => kind in wish).map((kind) => [kind, wish[kind]]));
    report(this.core, transaction, { triggerReason: "LimitSet", transactionLimit: standing.limit });
    if (standing.reached !== undefined && this.#reachedBy(transaction, standing) === undefined) {
      standing.reached = undefined;
      this.core.equipment.outlets.resume?.(transaction.outlet); // E16.FR.14
    }
    this.#check(transaction.outlet);
  }

  #noteCost(transactionId: string, cost: number, costIsLocal: boolean): void {
    const outlet = this.core.transactions.named(transactionId)?.outlet;
    if (outlet === undefined || (this.#standingAt(outlet).costIsLocal && !costIsLocal)) return;
    Object.assign(this.#standingAt(outlet), { cost, costIsLocal });
    this.#check(outlet);
  }

  #check(outlet: number): void {
    const { transactions, sessions, equipment, config } = this.core;
    const [standing, transaction] = [this.#standings.get(outlet), transactions.at(outlet)];
    if (standing === undefined || transaction === undefined || standing.reached !== undefined) return;
    standing.reached = this.#reachedBy(transaction, standing);
    if (standing.reached === undefined) return this.#awaitTime(transaction, standing);
    const [triggerReason, reason] = REASONS[standing.reached];
    const ends = config.get(CONTROLLER_KEYS.TxStopPoint).includes("EnergyTransfer") || !equipment.outlets.resume;
    if (ends) return sessions.stop(outlet, reason);
    report(this.core, transaction, { triggerReason }, "SuspendedEVSE");
    equipment.outlets.pause(outlet);
  }

  #reachedBy({ outlet, startedAtMs }: Transaction, { limit, cost }: Standing): Kind | undefined {
    const { transactions, outlets, clock } = this.core;
    const used: Record<Kind, number | undefined> = {
      maxCost: cost,
      maxEnergy: transactions.drawnWh(outlet),
      maxTime: (clock.now() - startedAtMs) / 1000,
      maxSoC: outlets.measurements(outlet).socPercent,
    };
    return KINDS.find((kind) => (used[kind] ?? -Infinity) >= (limit[kind] ?? Infinity));
  }

  #awaitTime({ outlet, startedAtMs }: Transaction, { limit: { maxTime } }: Standing): void {
    const { clock } = this.core;
    this.#timers.get(outlet)?.cancel();
    if (maxTime === undefined) return;
    const waitMs = Math.ceil(startedAtMs + maxTime * 1000 - clock.now());
    this.#timers.set(outlet, clock.after(Math.max(1, waitMs), () => this.#check(outlet)));
  }

  #standingAt(outlet: number): Standing {
    return this.#standings.getOrInsertComputed(outlet, () => ({ limit: {} }));
  }
}
