/** What a running transaction is doing, told as session events whenever that changes. */

import type { PauseReason } from "../../contracts/session.ts";
import { blockingFault, carWantsPower, demandOf, isInStandby } from "./conditions.ts";
import type { Activity, Session } from "./state.ts";
import type { Turn } from "./turn.ts";

/** An outlet may only just have asked for its budget. That short wait is not worth an event. */
const BUDGET_GRACE_MS = 1000;

type Transaction = Extract<Session, { phase: "transaction" }>;

export function reportActivity(turn: Turn, session: Transaction): void {
  const reasons = reasonsToReport(turn);
  const activity = session.activity === undefined ? "PrepareCharging" : activityOf(turn, reasons, session.activity);
  if (activity === session.activity) return;
  turn.outlet.session = { ...session, activity };
  const charging_state_changed_event = { meter_value: turn.outlet.meter.reading };
  if (activity === "PrepareCharging" || activity === "ChargingStarted" || activity === "ChargingPausedEV") {
    turn.announce(activity, { charging_state_changed_event });
  } else turn.announce("ChargingPausedEVSE", { charging_state_changed_event, charging_paused_evse: { reasons } });
}

/** An outlet that is paused asks for no energy, so its lack is a reason only where there is no other. */
function reasonsToReport(turn: Turn): PauseReason[] {
  const { control, since: { keptWaiting = Infinity } } = turn.outlet;
  if (turn.reached(keptWaiting + BUDGET_GRACE_MS)) return ["NoEnergy"];
  return [...control.paused ? ["UserPause" as const] : [], ...blockingFault(turn.outlet) ? ["Error" as const] : []];
}

function activityOf(turn: Turn, reasons: readonly PauseReason[], last: Activity): Activity {
  const { outlet } = turn;
  const { board, conversation, dc, ac } = outlet;
  if (reasons.length > 0) return `ChargingPausedEVSE ${reasons}`;
  if (isInStandby(outlet)) return "ChargingPausedEV";
  if (turn.isDc ? dc.stage === "charging" : ac.powerAllowed && board.relaysClosed && carWantsPower(outlet)) {
    return "ChargingStarted";
  }
  if (conversation.status === "paused" || conversation.status === "ended") {
    return conversation.byCharger ? last : "ChargingPausedEV";
  }
  // Until the budget's grace is over, or the phases have been switched, there is nothing new to say.
  if (ac.switchingPhases || outlet.since.keptWaiting !== undefined) return last;
  if (!turn.isDc) return ac.response === "charged" || ac.response === "asleep" ? "ChargingPausedEV" : "PrepareCharging";
  if (demandOf(outlet) !== "nothing" || last.startsWith("ChargingPausedEVSE")) return "PrepareCharging";
  return last === "ChargingStarted" ? "ChargingPausedEV" : last;
}
