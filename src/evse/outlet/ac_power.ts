/** When an AC outlet allows its relays to close (IEC 61851-1), and how it wakes a car that does not ask. */

import { blockingFault, carWantsPower, demandOf, isAuthorised, mayCharge } from "./conditions.ts";
import { isLockedForPower } from "./lock.ts";
import { RESTART, startInterludes } from "./pilot.ts";
import type { Turn } from "./turn.ts";

/** A car that goes on drawing after the offer has ended is cut off under load after this long. */
const STOP_GRACE_MS = 6000;
const WAKE_UP_AFTER_MS = 30_000;

export function advanceAcPower(turn: Turn): void {
  const { outlet } = turn;
  const offered = isPowerOffered(turn);
  const graceOver = turn.heldFor("offerEnded", !offered, STOP_GRACE_MS);
  const possible = carWantsPower(outlet) && isLockedForPower(turn) && !blockingFault(outlet) &&
    demandOf(outlet) !== "acStop";
  turn.update("ac", { powerAllowed: possible && (offered || (outlet.ac.powerAllowed && !graceOver)) });
  trackResponse(turn);
}

function isPowerOffered(turn: Turn): boolean {
  const { outlet } = turn;
  const { pilot: { signal }, conversation } = outlet;
  if (!isAuthorised(outlet)) return false;
  if (signal.state === "nominal") return true;
  const asked = conversation.status === "active" && conversation.demand === "acPower" && !conversation.stopAsked;
  return asked && signal.state !== "F";
}

function trackResponse(turn: Turn): void {
  const { ac, board, pilot, conversation } = turn.outlet;
  const unanswered = pilot.signal.state === "nominal" && board.cp === "B" && conversation.status === "none" &&
    (ac.response === "awaited" || ac.response === "wokenUp");
  const ignored = turn.heldFor("offerIgnored", unanswered, WAKE_UP_AFTER_MS);

  if (!mayCharge(turn) || ac.switchingPhases) turn.update("ac", { response: "awaited" });
  else if (ac.powerAllowed && board.relaysClosed) turn.update("ac", { response: "charged" });
  else if (ignored && ac.response === "wokenUp") turn.update("ac", { response: "asleep" });
  else if (ignored) {
    turn.update("ac", { response: "wokenUp" });
    startInterludes(turn, RESTART);
    turn.heldFor("offerIgnored", false, 0);
  }
}
