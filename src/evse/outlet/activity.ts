/** What a running transaction is doing, told as session events whenever that changes. */

import type { PauseReason } from "../../contracts/session.ts";
import { carWantsPower, demandOf, pauseReasons } from "./conditions.ts";
import type { Activity, Outlet, Session } from "./state.ts";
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

function reasonsToReport(turn: Turn): PauseReason[] {
  const reasons = pauseReasons(turn);
  if (reasons[0] !== "NoEnergy") return reasons;
  return isKeptWaiting(turn.outlet) && turn.reached((turn.outlet.since.noEnergy ?? turn.nowMs) + BUDGET_GRACE_MS)
    ? reasons
    : [];
}

/** Whether the car would charge if there were energy. One that is being led up to the charge loop needs none yet. */
function isKeptWaiting({ conversation, powerline }: Outlet): boolean {
  if (powerline.invitation !== "fivePercent" && conversation.status !== "paused") return true;
  if (conversation.status !== "active") {
    return conversation.status !== "none" && (conversation.byCharger || powerline.toggled);
  }
  return conversation.stopAsked || conversation.demand === "charge" || conversation.demand === "acPower";
}

function activityOf(turn: Turn, reasons: readonly PauseReason[], last: Activity): Activity {
  const { outlet } = turn;
  const { board, conversation, dc, ac } = outlet;
  if (reasons.length > 0) return `ChargingPausedEVSE ${reasons}`;
  if (turn.isDc ? dc.stage === "charging" : ac.powerAllowed && board.relaysClosed && carWantsPower(outlet)) {
    return "ChargingStarted";
  }
  if (conversation.status === "paused" || conversation.status === "ended") {
    return conversation.byCharger ? last : "ChargingPausedEV";
  }
  // Until the budget's grace is over, or the phases have been switched, there is nothing new to say.
  if (ac.switchingPhases || (outlet.since.noEnergy !== undefined && isKeptWaiting(outlet))) return last;
  if (!turn.isDc) return ac.response === "charged" || ac.response === "asleep" ? "ChargingPausedEV" : "PrepareCharging";
  if (demandOf(outlet) !== "nothing" || last.startsWith("ChargingPausedEVSE")) return "PrepareCharging";
  return last === "ChargingStarted" ? "ChargingPausedEV" : last;
}
