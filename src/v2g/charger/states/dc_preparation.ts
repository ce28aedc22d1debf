/** CableCheck and PreCharge. Both are passed at once while the supply still runs from before a renegotiation. */

import { reportCar, reportTarget } from "../car_reports.ts";
import type { Request, ResponseCode } from "../messages.ts";
import { isHalted } from "../outlet.ts";
import { lacksEnergy } from "../state.ts";
import type { Turn } from "../turn.ts";

export function checkCable(turn: Turn, { dc }: Request<"CableCheck">): ResponseCode {
  const { state } = turn;
  const { phase, outlet, power } = state;
  reportCar(turn, dc);
  if (mustRefuse(turn, dc)) return "FAILED";
  if (phase.name === "cableChecked" || power === "dcLoop") {
    state.phase = { name: "cableChecked" };
  } else if (phase.name === "cableCheck" && phase.passed !== undefined) {
    if (!phase.passed || outlet.isolation === "Fault") return "FAILED";
    state.phase = { name: "cableChecked" };
  } else if (power === "off") {
    if (lacksEnergy(state) === "PauseBeforeCableCheck") return "FAILED";
    state.phase = { name: "cableCheck" };
    if (isHalted(outlet)) return "OK";
    state.power = "cableCheck";
    turn.signal("start_cable_check");
  }
  return "OK";
}

/** A result counts only for the check that is running. */
export function hearCableCheck({ state }: Turn, passed: boolean): void {
  const { phase, power } = state;
  if (phase.name !== "cableCheck" || power !== "cableCheck" || phase.passed === false) return;
  state.phase = { name: "cableCheck", passed };
}

export function preCharge(turn: Turn, { dc, target }: Request<"PreCharge">): ResponseCode {
  const { state } = turn;
  reportCar(turn, dc);
  if (mustRefuse(turn, dc)) return "FAILED";
  state.phase = { name: "preCharge" };
  if (state.power === "preCharge") {
    reportTarget(turn, target);
  } else if (state.power === "cableCheck" && !isHalted(state.outlet)) {
    state.toldTarget = undefined;
    reportTarget(turn, target);
    state.power = "preCharge";
    turn.signal("start_pre_charge");
  }
  return "OK";
}

/** In ISO 15118-20 these messages carry no status, so a refusal is the only way to tell the car that it is over. */
function mustRefuse({ state: { outlet } }: Turn, status: Request<"PreCharge">["dc"]): boolean {
  return status === undefined && (outlet.stop || outlet.errors.length > 0);
}
