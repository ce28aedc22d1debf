import { z } from "zod";
import type { IdToken } from "../../../contracts/authorization.ts";
import { clamp } from "../../../runtime/numbers.ts";
import type { Authorizer } from "../authorization/authorizer.ts";
import type { Sessions } from "../billing/sessions.ts";
import type { Transactions } from "../billing/transactions.ts";
import type { Configuration } from "../config/configuration.ts";
import { defineKeys, writable } from "../config/key.ts";
import { count } from "../config/keys.ts";
import type { Equipment } from "../equipment.ts";
import type { Conversation } from "../link/conversation.ts";
import type { News } from "../news.ts";
import type { IncomingCall } from "../rpc/calls.ts";
import { type Services, within } from "../services.ts";
import type { Availability } from "./availability.ts";
import type { Outlets } from "./outlets.ts";

export const REMOTE_KEYS = {
  ...defineKeys("Core", {
    AuthorizeRemoteTxRequests: writable(z.boolean().default(false)),
    // Until a file or the backend sets it, it shows the token desk's own timeout.
    ConnectionTimeOut: writable(count.optional()),
  }),
  ...defineKeys("Internal", { StopTransactionIfUnlockNotSupported: writable(z.boolean().default(false)) }),
};

const [MIN_CONNECTION_TIMEOUT_S, MAX_CONNECTION_TIMEOUT_S] = [10, 300];
/** Within the time for which a backend waits for an answer. */
const UNLOCK_WAIT_MS = 20_000;
const LOCK_TRAVEL_MS = 500;

export interface RemoteStart {
  readonly token: IdToken;
  readonly group?: IdToken;
  /** By which the backend knows the transaction for the one that it has asked for. */
  readonly requestId?: number;
  /** Any, if left out. */
  readonly outlet?: number;
  /** A charging profile for the transaction, in the version's own words. */
  readonly profile?: unknown;
}

/** Keeps the profile of a remote start for a transaction that begins within `withinMs`. Returns whether it is taken. */
export type ProfileTaker = (start: RemoteStart, withinMs: number) => boolean;

export type UnlockStatus = "Unlocked" | "UnlockFailed" | "NoLock" | "UnknownOutlet";

interface Surroundings extends Services {
  readonly authorizer: Authorizer;
  readonly availability: Availability;
  readonly config: Configuration;
  readonly conversation: Conversation;
  readonly equipment: Equipment;
  readonly news: News;
  readonly outlets: Outlets;
  readonly sessions: Sessions;
  readonly transactions: Transactions;
}

/** Starts, stops and unlocks on the backend's word. */
export class RemoteControl {
  #takeProfile: ProfileTaker | undefined;
  #deskTimeoutS: number | undefined;
  #loaded = false;
  readonly #awaitedEnds = new Map<number, PromiseWithResolvers<true>>();

  constructor(private readonly core: Surroundings) {
    const { config, equipment, news } = core;
    config.vet(
      REMOTE_KEYS.ConnectionTimeOut,
      (timeoutS = 0) => equipment.tokens.setConnectionTimeout !== undefined && timeoutS === withinBounds(timeoutS),
    );
    config.onChange(REMOTE_KEYS.ConnectionTimeOut, () => this.applyTimeout());
    equipment.tokens.onConnectionTimeout?.((timeoutS) => {
      this.#deskTimeoutS = timeoutS;
      // Any sooner, it would be taken for the value of a file.
      if (this.#loaded) config.state(REMOTE_KEYS.ConnectionTimeOut, timeoutS);
    });
    news.on("transactionEnded", ({ outlet }) => {
      this.#awaitedEnds.get(outlet)?.resolve(true);
      this.#awaitedEnds.delete(outlet);
    });
  }

  /** Without this, the profile of a remote start is passed over, as OCPP allows a station without smart charging. */
  takeProfilesWith(taker: ProfileTaker): void {
    this.#takeProfile = taker;
  }

  applyTimeout(): void {
    const { config, equipment } = this.core;
    const timeoutS = config.get(REMOTE_KEYS.ConnectionTimeOut);
    this.#loaded = true;
    if (timeoutS === undefined) return config.state(REMOTE_KEYS.ConnectionTimeOut, this.#deskTimeoutS);
    config.state(REMOTE_KEYS.ConnectionTimeOut, withinBounds(timeoutS));
    equipment.tokens.setConnectionTimeout?.(withinBounds(timeoutS));
  }

  /** Resolves to whether the start will be tried, which happens after the answer. */
  async start(start: RemoteStart, call: IncomingCall): Promise<boolean> {
    const { conversation, config, equipment, outlets, authorizer } = this.core;
    const { token, group, requestId, outlet, profile } = start;
    if (!conversation.online || !authorizer.canRecord) return false;
    const connectors: number[] = [];
    for (const id of outlets.ids) if ((outlet ?? id) === id && await this.#isFreeFor(id, start)) connectors.push(id);
    if (connectors.length === 0) return false;
    const withinMs = (config.get(REMOTE_KEYS.ConnectionTimeOut) ?? MAX_CONNECTION_TIMEOUT_S) * 1000;
    if (profile !== undefined && this.#takeProfile?.(start, withinMs) === false) return false;
    const prevalidated = !config.get(REMOTE_KEYS.AuthorizeRemoteTxRequests);
    const more = {
      ...(group && { parent_id_token: group }),
      ...(requestId !== undefined && { request_id: requestId }),
    };
    call.afterAnswer(() =>
      equipment.tokens.present({ id_token: token, authorization_type: "OCPP", connectors, prevalidated, ...more })
    );
    return true;
  }

  /** Returns whether there is such a transaction, which is then stopped after the answer. */
  stop(transactionId: string, call: IncomingCall): boolean {
    const { conversation, transactions, sessions } = this.core;
    const transaction = conversation.online ? transactions.named(transactionId) : undefined;
    if (transaction !== undefined) call.afterAnswer(() => sessions.stop(transaction.outlet, "Remote"));
    return transaction !== undefined;
  }

  /** A cable is freed only once its transaction is over and no power flows, so the answer waits for that. */
  async unlock(outlet: number, call: IncomingCall): Promise<UnlockStatus> {
    const { outlets, equipment, config, clock } = this.core;
    if (!outlets.has(outlet)) return "UnknownOutlet";
    const unlocked = await Promise.try(() => equipment.outlets.unlock(outlet)).catch(() => false);
    if (unlocked === undefined) {
      const stops = config.get(REMOTE_KEYS.StopTransactionIfUnlockNotSupported);
      if (stops) call.afterAnswer(() => equipment.outlets.stopTransaction(outlet, "UnlockCommand"));
      return "NoLock";
    }
    if (!unlocked || !await within(clock, UNLOCK_WAIT_MS, this.#endOfTransaction(outlet))) return "UnlockFailed";
    await clock.sleep(LOCK_TRAVEL_MS);
    const stuck = /ConnectorLock(FailedUnlock|UnexpectedClose|Failure)/.test(
      outlets.status(outlet).problem?.type ?? "",
    );
    return stuck ? "UnlockFailed" : "Unlocked";
  }

  #endOfTransaction(outlet: number): Promise<true> {
    const { transactions, sessions } = this.core;
    if (transactions.at(outlet) === undefined || !sessions.at(outlet)?.visit.pathClosed) return Promise.resolve(true);
    const end = this.#awaitedEnds.get(outlet) ?? Promise.withResolvers();
    this.#awaitedEnds.set(outlet, end);
    return end.promise;
  }

  async #isFreeFor(outlet: number, { token, group }: RemoteStart): Promise<boolean> {
    const { outlets, availability, equipment } = this.core;
    const { enabled, faulted, authorized, inTransaction, activity } = outlets.status(outlet);
    if (!enabled || faulted || authorized || inTransaction || activity === "finishing") return false;
    return availability.isOperative(outlet) &&
      !await equipment.reservations?.excludes({
        evse_id: outlet,
        id_token: token.value,
        ...(group && { group_id_token: group.value }),
      });
  }
}

function withinBounds(timeoutS: number): number {
  return clamp(timeoutS, MIN_CONNECTION_TIMEOUT_S, MAX_CONNECTION_TIMEOUT_S);
}
