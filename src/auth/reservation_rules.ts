/** Questions about reservations: whether one can be made, which outlets they tie up, and who may charge there. */

import type {
  ReservationCheck,
  ReservationCheckStatus,
  ReservationRequest,
  ReservationResult,
} from "../contracts/reservation.ts";
import { indispensable, match } from "./matching.ts";
import { type AuthState, inService, isOpen, type Outlet } from "./state.ts";
import { sameId } from "./token.ts";

/** Whether a token may charge at an outlet, and the reservation that it would use there. */
export interface Admission {
  readonly outlet: Outlet;
  readonly reservation?: ReservationRequest;
}

const UNSPECIFIC_TYPES: readonly (string | undefined)[] = [undefined, "Unknown", "Undetermined"];

/** Whether the outlet is the one asked for, if any, and has the connector asked for, if any. */
function fits({ evse_id, connector_type }: ReservationRequest, outlet: Outlet): boolean {
  if (evse_id && evse_id !== outlet.id) return false;
  return UNSPECIFIC_TYPES.includes(connector_type) ||
    outlet.connectors.some(({ type }) => type === connector_type || UNSPECIFIC_TYPES.includes(type));
}

/** The reservations that still need an outlet: all but those whose holder is authorised and about to plug in. */
export function outstanding({ outlets, reservations }: AuthState): ReservationRequest[] {
  return reservations.filter(({ reservation_id }) =>
    !outlets.some(({ use }) => use.phase === "authorised" && use.reservationId === reservation_id)
  );
}

/** The outlets that reservations can count on. Plugging in takes a free outlet, but not one that was being held. */
function pool({ outlets }: AuthState): Outlet[] {
  return outlets.filter((outlet) => isOpen(outlet) && (outlet.use.phase === "idle" || outlet.hold !== undefined));
}

/** Those that can be honoured at once. Reservations of one outlet go first, and then the earlier ones. */
export function honourable(state: AuthState, reservations: readonly ReservationRequest[]): ReservationRequest[] {
  const inOrder = reservations.toSorted((a, b) => +!a.evse_id - +!b.evse_id);
  return [...match(inOrder, pool(state), fits).values()];
}

/** The outlets that `reservations` cannot spare. */
export function tiedUp(state: AuthState, reservations: readonly ReservationRequest[]): Outlet[] {
  return indispensable(reservations, pool(state), fits);
}

/** The answer to `reserve_now`. A reservation is accepted only if it and all the others can be honoured at once. */
export function judgeReservation(state: AuthState, request: ReservationRequest, wallMs: number): ReservationResult {
  const suitable = state.outlets.filter((outlet) => fits(request, outlet));
  if (suitable.length === 0 || !(Date.parse(request.expiry_time) > wallMs)) return "Rejected";
  if (!suitable.some(inService)) {
    return suitable.some(({ service }) => service === "enabled") ? "Faulted" : "Unavailable";
  }
  const others = outstanding(state).filter(({ reservation_id }) => reservation_id !== request.reservation_id);
  return honourable(state, [...others, request]).length > honourable(state, others).length ? "Accepted" : "Occupied";
}

/** Those of `outlets` at which this token can charge without breaking another's reservation. */
export function admissions(state: AuthState, outlets: readonly Outlet[], id: string, group?: string): Admission[] {
  const reservations = outstanding(state);
  // A reservation of the token's own is used before one of its group, and one for an outlet before one for any.
  const rank = ({ evse_id, id_token }: ReservationRequest): number => (evse_id ? 0 : 2) + +!sameId(id_token, id);
  const own = reservations.filter((each) => belongsTo(each, id, group)).sort((a, b) => rank(a) - rank(b));
  // Like reservations have the same rivals, so a fleet's hundred cost no more than one.
  const distinct = own.filter((each) =>
    each ===
      own.find(({ evse_id, connector_type }) => evse_id === each.evse_id && connector_type === each.connector_type)
  );
  const choices = [...distinct, undefined].map((reservation) => ({
    reservation,
    barred: reservation?.evse_id ? [] : tiedUp(state, reservation ? rivals(state, reservation) : reservations),
  }));
  return outlets.flatMap((outlet) => {
    const choice = choices.find(({ reservation, barred }) =>
      !barred.includes(outlet) && (reservation === undefined || fits(reservation, outlet))
    );
    return choice ? [{ outlet, reservation: choice.reservation }] : [];
  });
}

/** The answer to `exists_reservation`. Without an outlet, a token is turned away only if no open outlet is left. */
export function checkReservation(state: AuthState, check: ReservationCheck): ReservationCheckStatus {
  const { evse_id, id_token, group_id_token } = check;
  const outlets = state.outlets.filter(({ id }) => !evse_id || id === evse_id);
  const fitting = state.reservations.filter((each) => outlets.some((outlet) => fits(each, outlet)));
  const named = evse_id ? fitting.filter((each) => each.evse_id === evse_id) : [];
  const relevant = named.length > 0 ? named : fitting;
  if (relevant.some((each) => belongsTo(each, id_token, group_id_token))) return "ReservedForToken";
  const open = outlets.filter(isOpen);
  const allTiedUp = open.length > 0 && admissions(state, open, id_token).length === 0;
  if (named.length === 0 && !allTiedUp) return "NotReserved";
  const groupMayHelp = !group_id_token && relevant.some((each) => each.parent_id_token);
  return groupMayHelp ? "ReservedForOtherTokenAndHasParentToken" : "ReservedForOtherToken";
}

/** The reservations that a holder must leave room for. Where there is not room for all, first come is first served. */
function rivals(state: AuthState, own: ReservationRequest): ReservationRequest[] {
  const others = outstanding(state).filter((other) => other !== own);
  return honourable(state, [own, ...others]).filter((other) => other !== own);
}

function belongsTo({ id_token, parent_id_token }: ReservationRequest, id: string, group?: string): boolean {
  return sameId(id_token, id) || sameId(parent_id_token, group);
}
