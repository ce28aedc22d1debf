/** PowerDelivery: the start and end of a charge, and the way into a renegotiation. */

import { reportCar } from "../car_reports.ts";
import { type Request, type ResponseCode, SCHEDULE_ID } from "../messages.ts";
import { intentOf } from "../offer.ts";
import { acLiveLimitA, isHalted, type Outlet } from "../outlet.ts";
import { isWildProfile } from "../quirks.ts";
import { type Conversation, isDynamic, lacksEnergy, speaksIso20 } from "../state.ts";
import type { Turn } from "../turn.ts";
import { setStandby, switchOff } from "./ending.ts";

export function deliverPower(turn: Turn, request: Request<"PowerDelivery">): ResponseCode {
  const { state } = turn;
  reportCar(turn, request.dc);
  if (request.progress === "Undecided") return "OK";
  if (request.progress === "Standby") return standBy(turn, request);
  if (request.progress === "Start") return start(turn, request);
  if (request.progress === "Renegotiate") return renegotiate(turn);
  switchOff(turn);
  if (state.phase.name !== "refused") state.phase = { name: "stopped" };
  return "OK";
}

function start(turn: Turn, { scheduleId = SCHEDULE_ID, profile }: Request<"PowerDelivery">): ResponseCode {
  const { state } = turn;
  const { direct, schedule } = state.agreement!;
  if (scheduleId !== SCHEDULE_ID) return "FAILED_TariffSelectionInvalid"; // [V2G2-479]
  if (state.outlet.errors.includes("Error_Contactor")) return "FAILED_ContactorError";
  if (!mayStart(state)) return "FAILED_PowerDeliveryNotApplied"; // [V2G2-480]
  const profileW = profile?.map((entry) => entry.powerW);
  if (
    profileW && !speaksIso20(state) &&
    isWildProfile(profileW, Math.max(...schedule.entries.map((entry) => entry.powerW)))
  ) {
    turn.tolerate("wild_profile");
  }
  if (state.protocol!.dialect.features.renegotiation && !isDynamic(state)) {
    turn.effects.push({ type: "share", variable: "ev_charging_schedule", value: intentOf(state.agreement!, profile) });
  }
  setStandby(turn, false);
  turn.signal("v2g_setup_finished");
  state.phase = { name: direct || state.outlet.acContactorClosed ? "charging" : "closingContactor" };
  if (!direct) {
    state.power = "ac";
    turn.signal("ac_close_contactor");
  } else if (state.power === "dcLoop") {
    if (!speaksIso20(state)) turn.tolerate("live_renegotiation");
  } else {
    state.power = "dcReady";
  }
  return "OK";
}

function mayStart(state: Conversation): boolean {
  const { outlet, agreement, power } = state;
  if (isHalted(outlet) || (lacksEnergy(state) ?? "AllowEvToIgnorePause") !== "AllowEvToIgnorePause") return false;
  const isPrecharged = power === "preCharge" || power === "dcReady" || power === "dcLoop";
  return !agreement!.direct || (outlet.isolation !== "Fault" && isPrecharged);
}

/**
 * The contactors stay closed, and the loop runs on at no power. In dynamic control that is for the charger to decide.
 */
function standBy(turn: Turn, request: Request<"PowerDelivery">): ResponseCode {
  if (isDynamic(turn.state)) return "WARNING_StandbyNotAllowed";
  const code = turn.state.phase.name === "charging" ? "OK" : start(turn, request);
  if (code === "OK") setStandby(turn, true);
  return code;
}

/** AC goes on flowing meanwhile. DC starts again from the cable check; or, in ISO 15118-20, waits at no current. */
function renegotiate(turn: Turn): ResponseCode {
  const { state } = turn;
  if (state.phase.name !== "charging") return "FAILED"; // [V2G2-812]
  const staysOn = state.power === "ac" || (state.power === "dcLoop" && state.settings.keepPowerOnRenegotiation);
  if (speaksIso20(state) && state.power === "dcLoop") setStandby(turn, true);
  else if (!staysOn) switchOff(turn);
  state.renegotiatedAtMs = turn.nowMs;
  state.phase = { name: speaksIso20(state) ? "scheduling" : "parameters" };
  return "OK";
}

/** The answer to a PowerDeliveryReq that waits for the AC relays, or nothing while it goes on waiting. */
export function contactorOutcome(outlet: Outlet, timedOut: boolean): ResponseCode | undefined {
  if (outlet.errors.includes("Error_Contactor")) return "FAILED_ContactorError";
  if (isHalted(outlet)) return "FAILED_PowerDeliveryNotApplied";
  if (outlet.acContactorClosed) return "OK";
  // With no current on offer the relays rightly stay open, and the car waits in the charge loop.
  if (timedOut) return acLiveLimitA(outlet) === 0 ? "OK" : "FAILED_ContactorError";
}
