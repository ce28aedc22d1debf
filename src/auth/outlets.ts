/** Follows each outlet through its events. They can cross Auth's own commands on the way, and the outlet is right. */

import type { SessionEvent } from "../contracts/session.ts";
import type { Draft } from "./draft.ts";
import { endReservation, removeStranded } from "./reservations.ts";
import { inService, type Outlet, type Use } from "./state.ts";
import { sameToken } from "./token.ts";
import { closeScope } from "./validation.ts";
import { stopDeauthorised } from "./withdrawal.ts";

type Follower = (draft: Draft, outlet: Outlet, event: SessionEvent) => void;

const FOLLOWERS: Partial<Record<SessionEvent["event"], Follower>> = {
  Enabled: (draft, outlet) => changeService(draft, outlet, { service: "enabled" }),
  Disabled: (draft, outlet) => changeService(draft, outlet, { service: "disabled" }),
  SessionStarted: sessionStarted,
  SessionResumed: (draft, { id }) => draft.setOutlet(id, { session: "car", use: { phase: "finished" } }),
  AuthRequired: (draft, { id, use }) => {
    if (use.phase === "finished") draft.setOutlet(id, { use: carWaiting(draft) });
  },
  Authorized: authorised,
  Deauthorized: deauthorised,
  PluginTimeout: (draft, outlet) => closeSession(draft, outlet, { phase: "timed_out" }),
  TransactionStarted: transactionStarted,
  TransactionFinished: (draft, outlet) => closeSession(draft, outlet, { phase: "finished" }),
  SessionFinished: sessionFinished,
  ReservationStart: (draft, { id, hold }) => draft.setOutlet(id, { hold: hold && { ...hold, confirmed: true } }),
  ReservationEnd: reservationEnded,
};

export function followEvent(draft: Draft, outlet: Outlet, event: SessionEvent): void {
  FOLLOWERS[event.event]?.(draft, outlet, event);
}

export function changeService(
  draft: Draft,
  outlet: Outlet,
  change: Partial<Pick<Outlet, "service" | "faulted">>,
): void {
  draft.setOutlet(outlet.id, change);
  if (inService(outlet) && !inService({ ...outlet, ...change })) removeStranded(draft, outlet);
}

function sessionStarted(draft: Draft, { id, use, service }: Outlet, { session_started }: SessionEvent): void {
  const session = session_started?.reason === "Authorized" ? "token" : "car";
  draft.setOutlet(id, { session, service: service === "starting" ? "enabled" : service });
  if (use.phase === "authorised") return;
  if (session === "car") return draft.setOutlet(id, { use: carWaiting(draft) });
  const token = session_started?.id_tag;
  if (use.phase === "idle" && use.strayGrant) {
    draft.emit({ type: "withdraw", outletId: id });
    draft.setOutlet(id, { use: { phase: "withdrawn" } });
  } else if (token !== undefined) {
    const deadlineMs = draft.connectionDeadlineMs;
    draft.setOutlet(id, { use: { phase: "authorised", token, confirmed: true, deadlineMs } });
  }
}

function authorised(draft: Draft, { id, use, session }: Outlet): void {
  if (use.phase !== "authorised") return;
  // With the car there, the authorisation lasts as long as the charge takes to begin: a fault may have to clear first.
  const deadlineMs = session === "car" ? undefined : use.deadlineMs;
  draft.setOutlet(id, { use: { ...use, confirmed: true, deadlineMs } });
}

function deauthorised(draft: Draft, outlet: Outlet): void {
  // Until a grant is confirmed, this is the end of the one before it.
  if (outlet.use.phase === "authorised" && !outlet.use.confirmed) return;
  closeSession(draft, outlet, { phase: "finished" });
}

function transactionStarted(draft: Draft, { id, use }: Outlet, { transaction_started }: SessionEvent): void {
  if (transaction_started === undefined) return;
  const { id_tag } = transaction_started;
  const grant = use.phase === "authorised" && sameToken(use.token, id_tag) ? use : undefined;
  draft.setOutlet(id, { session: "car", use: { phase: "charging", token: grant?.token ?? id_tag } });
  const reservationId = grant?.reservationId ?? transaction_started.reservation_id;
  if (reservationId !== undefined) endReservation(draft, reservationId, "Used");
  if (use.phase === "withdrawn") stopDeauthorised(draft, id);
}

function sessionFinished(draft: Draft, outlet: Outlet): void {
  const { id, use, hold } = outlet;
  // A token that was granted as the car left reaches an empty outlet, where it would pay for the next car.
  const strayGrant = use.phase === "authorised" && !use.confirmed;
  draft.setOutlet(id, {
    session: undefined,
    use: { phase: "idle", strayGrant },
    hold: hold?.confirmed ? hold : undefined,
  });
  closeScope(draft, outlet);
}

/** The outlet no longer shows its reservation. If that still stands, it is told again as soon as it has no session. */
function reservationEnded(draft: Draft, { id, hold, session }: Outlet): void {
  // While a hold is unconfirmed, this is the end of the one before it.
  if (hold?.confirmed) draft.setOutlet(id, { hold: session && { ...hold, confirmed: false } });
}

function closeSession(draft: Draft, outlet: Outlet, use: Use): void {
  if (outlet.session === undefined) return;
  draft.setOutlet(outlet.id, { use });
  closeScope(draft, outlet);
}

function carWaiting(draft: Draft): Use {
  // With one outlet, no token can go to the wrong car, so a car may wait for ever.
  const limited = draft.state.settings.plugInTimeout && draft.state.outlets.length > 1;
  return { phase: "car_waiting", sinceMs: draft.nowMs, deadlineMs: limited ? draft.connectionDeadlineMs : undefined };
}
