/** What the control pilot shows the car (IEC 61851-1). */

import { faultInterludes, isReadyForEagerCar } from "./car_quirks.ts";
import { blockingFault, hasToken, mayCharge } from "./conditions.ts";
import { signallableAmps } from "./duty_cycle.ts";
import type { Interlude, Signal } from "./state.ts";
import type { Turn } from "./turn.ts";

/** A car has this long to follow one duty cycle before it is given the next. */
export const DUTY_CHANGE_INTERVAL_MS = 5000;

/** T_step_EF of ISO 15118-3: the car starts over as if newly plugged in. The X1 after it lets the car wake. */
export const RESTART: readonly Interlude[] = [{ state: "F", durationMs: 4000 }, { state: "X1", durationMs: 750 }];
/** T_step_X1: from 5 % to nominal PWM, with the powerline link kept. */
export const STEP_X1: readonly Interlude[] = [{ state: "X1", durationMs: 3000 }];

const X1: Signal = { state: "X1" };

export function startInterludes(turn: Turn, interludes: readonly Interlude[]): void {
  turn.update("pilot", { interludes, interludeSinceMs: turn.nowMs });
}

/**
 * The current that an AC car has been told it may draw, or give. A budget for one direction allows none in the other.
 */
export function offeredAmps({ outlet: { pilot: { signal }, allowance } }: Turn, giving: boolean): number {
  if (giving !== allowance.amps < 0) return 0;
  return signal.state === "nominal" ? signal.amps : signal.state === "fivePercent" ? Math.abs(allowance.amps) : 0;
}

export function advancePilot(turn: Turn): void {
  const { outlet } = turn;
  const { signal, sinceMs } = outlet.pilot;
  if (signal.state === "nominal" && outlet.board.relaysClosed && blockingFault(outlet)) {
    startInterludes(turn, faultInterludes(turn.settings));
  }
  const steady = steadySignal(turn);
  const wanted = currentInterlude(turn) ?? steady;
  if (wanted.state === "nominal" && signal.state === "nominal") {
    if (wanted.amps === signal.amps || !turn.reached(sinceMs + DUTY_CHANGE_INTERVAL_MS)) return;
  } else if (wanted.state === signal.state) return;
  turn.update("pilot", { signal: wanted, sinceMs: turn.nowMs });
}

function currentInterlude(turn: Turn): Signal | undefined {
  const { interludes, interludeSinceMs } = turn.outlet.pilot;
  if (interludes.length === 0) return undefined;
  if (!turn.reached(interludeSinceMs + interludes[0].durationMs)) return { state: interludes[0].state };
  startInterludes(turn, interludes.slice(1));
  return currentInterlude(turn);
}

function steadySignal(turn: Turn): Signal {
  const { board, ac, powerline, conversation, allowance } = turn.outlet;
  const modemReady = isReadyForEagerCar(turn);
  if (!board.plugged || board.cp === "E" || conversation.status === "paused") return X1;
  if (ac.switchingPhases) return board.relaysClosed ? X1 : { state: turn.settings.switch_3ph1ph_cp_state };
  if (powerline.invitation === "fivePercent") return modemReady && isInviting(turn) ? { state: "fivePercent" } : X1;
  return mayCharge(turn) ? { state: "nominal", amps: signallableAmps(Math.abs(allowance.amps)) } : X1;
}

/** A conversation keeps its 5 % while it winds down. Taking that away is how a car learns of an emergency. */
function isInviting({ outlet }: Turn): boolean {
  const { conversation, session, control, dc } = outlet;
  const fault = blockingFault(outlet);
  if (conversation.status === "active") {
    return fault?.severity !== "High" && !(dc.stage === "aborted" && dc.cause !== "cableCheck");
  }
  const hopeful = session.phase === "awaitingAuthorisation" ? !session.timedOut : hasToken(outlet);
  return conversation.status === "none" && hopeful && fault === undefined && !control.paused;
}
