/** When a car is invited to talk, and what follows when it does not (ISO 15118-3). */

import { isAuthorised, isPowerOff, mayCharge } from "./conditions.ts";
import { isPaidByContract } from "./payment.ts";
import { RESTART, startInterludes, STEP_X1 } from "./pilot.ts";
import type { Interlude, Powerline } from "./state.ts";
import type { Turn } from "./turn.ts";

/** C_sequ_retry. */
const MAX_ERROR_ROUTINES = 2;
/** An authorised AC car that has not asked for power by then is offered nominal PWM instead. */
const AC_FALLBACK_MS = 60_000;
/** A car that has been asked to stop, and still talks after this long, loses its link. */
const WIND_DOWN_MS = 20_000;

export function advancePowerline(turn: Turn): void {
  const { outlet } = turn;
  if (!turn.setup.has.hlc) return;
  if (!isSlacWanted(turn)) turn.update("powerline", { armed: false });
  if (outlet.powerline.invitation === undefined) turn.update("powerline", { invitation: firstInvitation(turn) });
  if (!turn.isDc) leaveFivePercent(turn);
}

/** Whether SLAC should be listening, or holding its link. */
export function isSlacWanted(turn: Turn): boolean {
  const { board, pilot, session, conversation } = turn.outlet;
  const overstaying = turn.heldFor(
    "windDown",
    conversation.status === "active" && conversation.stopAsked,
    WIND_DOWN_MS,
  );
  const carOnPilot = board.plugged && board.cp !== "E" && board.cp !== "F" && pilot.signal.state !== "F";
  return carOnPilot && "plug" in session && session.plug === board.plug && !overstaying;
}

/** SLAC asks that the car be made to start over. A car on nominal PWM can charge without it, and is left alone. */
export function runErrorRoutine(turn: Turn): void {
  const { powerline, pilot } = turn.outlet;
  if (pilot.signal.state !== "fivePercent") return;
  if (!turn.isDc && isAuthorised(turn.outlet)) fallBack(turn, RESTART);
  else if (powerline.errorRoutines < MAX_ERROR_ROUTINES) {
    turn.update("powerline", { errorRoutines: powerline.errorRoutines + 1 });
    startInterludes(turn, RESTART);
  }
}

function firstInvitation({ outlet: { session, board }, settings, isDc }: Turn): Powerline["invitation"] {
  if (!("plug" in session) || session.plug !== board.plug || !board.plugged) return undefined;
  if (isDc || (settings.ac_hlc_use_5percent && settings.ac_enforce_hlc)) return "fivePercent";
  // A car that was authorised before it was plugged in starts on nominal PWM.
  return settings.ac_hlc_use_5percent && session.phase === "awaitingAuthorisation" ? "fivePercent" : "nominal";
}

function leaveFivePercent(turn: Turn): void {
  const { outlet, settings } = turn;
  const { powerline, conversation, pilot } = outlet;
  const inviting = powerline.invitation === "fivePercent" && isAuthorised(outlet);
  const underWay = conversation.status === "active"
    ? conversation.demand !== "nothing"
    : conversation.status !== "none";
  if (turn.heldFor("acFallback", inviting && !underWay && mayCharge(turn), AC_FALLBACK_MS) && isPowerOff(turn)) {
    return fallBack(turn, RESTART);
  }
  if (!inviting || underWay || settings.ac_enforce_hlc || isPaidByContract(outlet)) return;
  // The authorisation has come from outside, so the car no longer has to talk in order to charge.
  if (powerline.slac === "UNMATCHED") fallBack(turn, pilot.signal.state === "fivePercent" ? RESTART : pilot.interludes);
  else if (!settings.ac_hlc_stay_on_5percent) fallBack(turn, STEP_X1);
}

function fallBack(turn: Turn, interludes: readonly Interlude[]): void {
  turn.update("powerline", { invitation: "nominal" });
  startInterludes(turn, interludes);
}
