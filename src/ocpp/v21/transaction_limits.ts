/** E16, F07, C17: a transaction that may cost, take or last only so much. */

import type * as V21 from "typed-ocpp/dist/ocpp21/types.js";
import { z } from "zod";
import type { StopReason } from "../../contracts/session.ts";
import type { Timer } from "../../runtime/clock.ts";
import type { Transaction } from "../core/billing/transaction.ts";
import { CONTROLLER_KEYS } from "../core/config/controller_keys.ts";
import { defineKeys, readOnly } from "../core/config/key.ts";
import type { Core, Feature, FeatureHost } from "../core/feature.ts";
import { reportEvent } from "./events.ts";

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
  /** By outlet: what the backend has set for a transaction that may yet be resumed. */
  readonly #early = new Map<
    number | undefined,
    { readonly transactionId: string; readonly wish: V21.TransactionLimitType }
  >();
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
    news.on("transactionResumed", (transaction, memos) => {
      const { outlet, transactionId } = transaction;
      if (NAME in memos) this.#standings.set(outlet, memos[NAME] as Standing);
      if (this.#standings.get(outlet)?.reached) core.sessions.hold(outlet, NAME);
      const early = this.#early.get(outlet);
      // Every other feature has taken up its part by then.
      clock.after(0, () => early && early.transactionId === transactionId && this.#set(transactionId, early.wish));
    });
    news.on("transactionAuthorized", ({ outlet }) => clock.after(0, () => this.#check(outlet)));
    news.on("transactionEnded", ({ outlet }) => {
      this.#standings.delete(outlet);
      this.#timers.get(outlet)?.cancel();
    });
  }

  #hear(
    { transactionInfo: { transactionId }, evse }: V21.TransactionEventRequest,
    { transactionLimit: wish }: V21.TransactionEventResponse,
  ): void {
    if (wish === undefined || this.#set(transactionId, wish)) return;
    const before = this.#early.get(evse?.id);
    this.#early.set(evse?.id, {
      transactionId,
      wish: { ...(before?.transactionId === transactionId && before.wish), ...wish },
    });
  }

  /** A limit can be moved, but not removed (E16.FR.17). Returns whether the transaction is under way. */
  #set(transactionId: string, wish: V21.TransactionLimitType): boolean {
    const transaction = this.core.transactions.named(transactionId);
    if (transaction === undefined) return false;
    const standing = this.#standingAt(transaction.outlet);
    const moved = KINDS.filter((kind) => kind in wish && wish[kind] !== standing.limit[kind]);
    if (moved.length === 0) return true;
    standing.limit = { ...standing.limit, ...Object.fromEntries(moved.map((kind) => [kind, wish[kind]])) };
    if (this.#reachedBy(transaction, standing) === undefined) standing.reached = undefined;
    reportEvent(this.core, transaction, { triggerReason: "LimitSet", transactionLimit: standing.limit });
    this.#check(transaction.outlet);
    if (standing.reached === undefined) this.core.sessions.release(transaction.outlet, NAME); // E16.FR.14
    return true;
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
    reportEvent(this.core, transaction, { triggerReason }, "SuspendedEVSE");
    sessions.hold(outlet, NAME);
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
