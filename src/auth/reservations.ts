/** Places and ends reservations, and keeps the outlets showing them. */

import type { ReservationRequest, ReservationStatus } from "../contracts/reservation.ts";
import type { Draft } from "./draft.ts";
import { honourable, outstanding, tiedUp } from "./reservation_rules.ts";
import { isOpen, type Outlet } from "./state.ts";

/** What an outlet is told when it is held for the reservations that name no outlet. */
const ANY_OUTLET = -1;

export function placeReservation(draft: Draft, request: ReservationRequest): void {
  const reservationId = request.reservation_id;
  keep(draft, [...draft.state.reservations.filter((each) => each.reservation_id !== reservationId), request]);
  draft.emit({ type: "reservation_update", reservationId, status: "Placed" });
}

export function endReservation(draft: Draft, reservationId: number, status: ReservationStatus): void {
  const rest = draft.state.reservations.filter((each) => each.reservation_id !== reservationId);
  if (rest.length === draft.state.reservations.length) return;
  keep(draft, rest);
  draft.emit({ type: "reservation_update", reservationId, status });
}

/** After `lost` has gone out of service: ends its own reservation, and the newest that are left without an outlet. */
export function removeStranded(draft: Draft, lost: Outlet): void {
  const reservations = outstanding(draft.state);
  const served = honourable(draft.state, reservations);
  const stranded = draft.state.reservations.filter((each) =>
    each.evse_id ? each.evse_id === lost.id : reservations.includes(each) && !served.includes(each)
  );
  for (const { reservation_id } of stranded) endReservation(draft, reservation_id, "Removed");
}

/** Tells each outlet whose part in the reservations has changed. */
export function showReservations(draft: Draft): void {
  const reservations = outstanding(draft.state);
  const needed = tiedUp(draft.state, reservations);
  for (const outlet of draft.state.outlets) {
    const named = reservations.find(({ evse_id }) => evse_id === outlet.id)?.reservation_id;
    const wanted = named ?? (needed.includes(outlet) ? ANY_OUTLET : undefined);
    if (wanted !== outlet.hold?.reservationId && !isBeingTakenUp(outlet)) show(draft, outlet, wanted);
  }
}

/** The holder is authorised. The outlet goes on showing the reservation until the transaction starts. */
function isBeingTakenUp({ use }: Outlet): boolean {
  return use.phase === "authorised" && use.reservationId !== undefined;
}

function show(draft: Draft, outlet: Outlet, reservationId: number | undefined): void {
  const outletId = outlet.id;
  if (outlet.service === "starting") return;
  if (outlet.hold) draft.emit({ type: "release", outletId });
  const held = reservationId !== undefined && isOpen(outlet);
  // An outlet refuses a reservation during a session. It is told when that is over, as its hold stays unconfirmed.
  if (held && outlet.session === undefined) draft.emit({ type: "hold", outletId, reservationId });
  if (held || outlet.hold) draft.setOutlet(outletId, { hold: held ? { reservationId, confirmed: false } : undefined });
}

function keep(draft: Draft, reservations: readonly ReservationRequest[]): void {
  draft.set({ reservations });
  draft.emit({ type: "save", reservations });
}
