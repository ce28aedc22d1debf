/** What a running transaction is doing, told as session events whenever that changes. */

import type { PauseReason } from "../../contracts/session.ts";
import { carWantsPower, demandOf, pauseReasons } from "./conditions.ts";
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

function reasonsToReport(turn: Turn): PauseReason[] {
  const reasons = pauseReasons(turn);
  if (reasons[0] !== "NoEnergy") return reasons;
  const { conversation, powerline, since } = turn.outlet;
  // A car that is being led up to the charge loop needs no energy yet.
  const inLoop = demandOf(turn.outlet) === "charge" || demandOf(turn.outlet) === "acPower";
  const leading = powerline.invitation === "fivePercent" && !inLoop &&
    (conversation.status === "none" || (conversation.status === "active" && !conversation.stopAsked));
  return !leading && turn.reached((since.noEnergy ?? turn.nowMs) + BUDGET_GRACE_MS) ? reasons : [];
}

function activityOf(turn: Turn, reasons: readonly PauseReason[], last: Activity): Activity {
  const { outlet } = turn;
  const { board, conversation, dc, ac } = outlet;
  if (reasons.length > 0) return `ChargingPausedEVSE ${reasons}`;
  if (turn.isDc ? dc.stage === "charging" : ac.powerAllowed && board.relaysClosed && carWantsPower(outlet)) {
    return "ChargingStarted";
  }
  // Until the budget's grace is over, or the phases have been switched, there is nothing new to say.
  if (ac.switchingPhases || (outlet.since.noEnergy !== undefined && last !== "ChargingPausedEV")) return last;
  if (conversation.status === "paused" || conversation.status === "ended") {
    return conversation.byCharger ? last : "ChargingPausedEV";
  }
  if (!turn.isDc) return ac.response === "charged" || ac.response === "asleep" ? "ChargingPausedEV" : "PrepareCharging";
  if (demandOf(outlet) !== "nothing" || last.startsWith("ChargingPausedEVSE")) return "PrepareCharging";
  return last === "ChargingStarted" ? "ChargingPausedEV" : last;
}
