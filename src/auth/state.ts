/** The state, inputs and effects of the authorisation machine. Times are monotonic unless they are named wall. */

import type { Auth, ProvidedIdToken, ValidationResult } from "../contracts/authorization.ts";
import type { EvseManager } from "../contracts/evse_manager.ts";
import type { ReservationRequest, ReservationStatus } from "../contracts/reservation.ts";
import type { SessionEvent, StopTransactionRequest } from "../contracts/session.ts";
import type { Arguments, Result, Value } from "../runtime/interface.ts";

export type Evse = Result<typeof EvseManager, "get_evse">;
export type TokenReport = Value<typeof Auth, "token_validation_status">;
export type Withdrawal = Arguments<typeof Auth, "withdraw_authorization">["request"];

export interface Settings {
  readonly selection: "FindFirst" | "PlugEvents" | "UserInput";
  readonly connectionTimeoutMs: number;
  readonly plugInTimeout: boolean;
  /** Empty for none. */
  readonly masterPassGroup: string;
  readonly startBeforeGroupStop: boolean;
  readonly validatorCount: number;
}

/** What an outlet is doing, as far as tokens are concerned. */
export type Use =
  /** `strayGrant`: an authorisation that no longer counts may still be on its way to the outlet. */
  | { readonly phase: "idle"; readonly strayGrant?: boolean }
  | { readonly phase: "car_waiting"; readonly sinceMs: number; readonly deadlineMs?: number }
  | {
    readonly phase: "authorised";
    readonly token: ProvidedIdToken;
    readonly reservationId?: number;
    /** Whether the outlet has reported Authorized. */
    readonly confirmed: boolean;
    readonly deadlineMs?: number;
  }
  | { readonly phase: "charging"; readonly token: ProvidedIdToken }
  /** The session goes on, but takes no token. */
  | { readonly phase: "finished" | "withdrawn" | "timed_out" };

export interface Outlet extends Evse {
  readonly service: "starting" | "enabled" | "disabled";
  readonly faulted: boolean;
  /** What began the session that the outlet has reported, if there is one. */
  readonly session?: "car" | "token";
  readonly use: Use;
  /** The reservation that the outlet was told to show, and whether it has reported ReservationStart. */
  readonly hold?: { readonly reservationId: number; readonly confirmed: boolean };
}

/** An outlet as a token found it. It leaves the token's scope when that session ends, so no late answer reaches it. */
export interface Sighting {
  readonly outletId: number;
  readonly phase: Use["phase"];
}

/** A token that is with the validators. */
export interface Inquiry {
  readonly id: number;
  readonly token: ProvidedIdToken;
  readonly scope: readonly Sighting[];
  /** One for each validator asked so far: its refusal, or undefined while it has not answered. */
  readonly refusals: readonly (ValidationResult | undefined)[];
  readonly askNextAtMs?: number;
  /** By now the driver has plugged in or gone. A later acceptance is good only for a car that had come. */
  readonly lapsesAtMs: number;
}

/** An accepted token that has no outlet yet. */
export interface Pass {
  readonly token: ProvidedIdToken;
  readonly result: ValidationResult;
  readonly outletIds: readonly number[];
  readonly deadlineMs: number;
}

export interface AuthState {
  readonly settings: Settings;
  readonly outlets: readonly Outlet[];
  readonly inquiries: readonly Inquiry[];
  readonly lastInquiryId: number;
  /** Oldest first, as are the reservations. */
  readonly passes: readonly Pass[];
  readonly reservations: readonly ReservationRequest[];
}

export type AuthInput =
  | { readonly type: "token"; readonly token: ProvidedIdToken }
  | {
    readonly type: "validated";
    readonly inquiryId: number;
    readonly validator: number;
    readonly result: ValidationResult;
  }
  | { readonly type: "result_update"; readonly outletId: number; readonly result: ValidationResult }
  | { readonly type: "session_event"; readonly outletId: number; readonly event: SessionEvent }
  | { readonly type: "hlc_failed"; readonly outletId: number }
  | { readonly type: "fault"; readonly outletId: number; readonly active: boolean }
  | { readonly type: "withdraw"; readonly request: Withdrawal }
  | { readonly type: "configure"; readonly settings: Partial<Settings> }
  /** A request that `judgeReservation` has accepted. */
  | { readonly type: "reserve"; readonly request: ReservationRequest }
  | { readonly type: "end_reservation"; readonly reservationId: number; readonly status: ReservationStatus };

export type AuthEffect =
  | {
    readonly type: "validate";
    readonly inquiryId: number;
    readonly validator: number;
    readonly token: ProvidedIdToken;
  }
  | {
    readonly type: "respond";
    readonly outletId: number;
    readonly token: ProvidedIdToken;
    readonly result: ValidationResult;
  }
  | { readonly type: "withdraw"; readonly outletId: number }
  | { readonly type: "stop"; readonly outletId: number; readonly request: StopTransactionRequest }
  | { readonly type: "hold"; readonly outletId: number; readonly reservationId: number }
  | { readonly type: "release"; readonly outletId: number }
  /** `why` is for the log, and never holds a token's value. */
  | { readonly type: "report"; readonly report: TokenReport; readonly why?: string }
  | { readonly type: "reservation_update"; readonly reservationId: number; readonly status: ReservationStatus }
  | { readonly type: "save"; readonly reservations: readonly ReservationRequest[] };

export function initialState(
  settings: Settings,
  evses: readonly Evse[],
  reservations: readonly ReservationRequest[],
): AuthState {
  const outlets = evses.map((evse): Outlet => ({
    ...evse,
    service: "starting",
    faulted: false,
    use: { phase: "idle" },
  }));
  return { settings, outlets, inquiries: [], lastInquiryId: 0, passes: [], reservations };
}

/** An outlet that is still starting gets the benefit of the doubt: drivers report faults until they are up. */
export function inService({ service, faulted }: Outlet): boolean {
  return service === "starting" || (service === "enabled" && !faulted);
}

/** Whether the outlet has no authorisation and could use one. */
export function isOpen(outlet: Outlet): boolean {
  return inService(outlet) && (outlet.use.phase === "idle" || outlet.use.phase === "car_waiting");
}

/** The token that the outlet is authorised by. */
export function tokenAt({ use }: Outlet): ProvidedIdToken | undefined {
  return "token" in use ? use.token : undefined;
}
