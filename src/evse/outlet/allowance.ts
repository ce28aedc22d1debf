/** From the energy budget, the hardware and the cable to what the outlet may give. */

import type { Ampacity } from "../../contracts/board_support.ts";
import { simplifiedPilotLimitA } from "./car_quirks.ts";
import { hasEnergy, isAuthorised, isBidirectional, isSuspended, MIN_PWM_AMPS } from "./conditions.ts";
import { type Allowance, NO_ALLOWANCE, type Outlet } from "./state.ts";
import type { Turn } from "./turn.ts";

const CABLE_AMPS: Readonly<Record<Ampacity, number>> = { None: 0, A_13: 13, A_20: 20, A_32: 32, A_63_3ph_70_1ph: 63 };
const SINGLE_PHASE_HEAVY_CABLE_AMPS = 70;

export interface Rating {
  readonly amps: number;
  readonly source: "hardware" | "cable" | "simplified pilot";
}

/** The phases that the outlet's relays connect. */
export function activePhases({ ac, board }: Outlet): number {
  const phases = ac.phases ?? board.capabilities?.max_phase_count_import ?? 3;
  return Math.min(phases, board.phasesAvailable ?? 3);
}

/** The most that the grid side can carry. A cable's coding never limits a DC outlet. */
export function gridRating(turn: Turn): Rating {
  const { board } = turn.outlet;
  let rating: Rating = { amps: board.capabilities?.max_current_A_import ?? 0, source: "hardware" };
  if (turn.isDc || !board.plugged) return rating;
  if (board.capabilities?.connector_type === "IEC62196Type2Socket") {
    const heavy = board.ampacity === "A_63_3ph_70_1ph" && activePhases(turn.outlet) === 1;
    const amps = heavy ? SINGLE_PHASE_HEAVY_CABLE_AMPS : CABLE_AMPS[board.ampacity];
    if (amps < rating.amps) rating = { amps, source: "cable" };
  }
  const amps = simplifiedPilotLimitA(turn);
  return amps < rating.amps ? { amps, source: "simplified pilot" } : rating;
}

/** The same, towards the grid. */
export function exportRatingA(turn: Turn): number {
  const amps = turn.outlet.board.capabilities?.max_current_A_export ?? 0;
  return turn.isDc ? amps : Math.min(amps, gridRating(turn).amps);
}

export function advanceAllowance(turn: Turn): void {
  const { outlet } = turn;
  const granted = turn.reached(outlet.budget.expiresMs) ? NO_ALLOWANCE : grantedAllowance(turn);
  const { amps, watts } = afterRandomDelay(turn, granted);
  if (amps !== outlet.allowance.amps || watts !== outlet.allowance.watts) outlet.allowance = { amps, watts };
  turn.heldFor(
    "keptWaiting",
    !hasEnergy(turn) && isAuthorised(outlet) && !isSuspended(outlet) && wouldCharge(outlet),
    0,
  );
}

/** A car that is being led up to the charge loop needs no energy yet, and one that has paused itself needs none now. */
function wouldCharge({ conversation, powerline }: Outlet): boolean {
  if (powerline.invitation !== "fivePercent" && conversation.status !== "paused") return true;
  if (conversation.status !== "active") {
    return conversation.status !== "none" && (conversation.byCharger || powerline.toggled);
  }
  if (conversation.standby) return false;
  return conversation.stopAsked || conversation.demand === "charge" || conversation.demand === "acPower";
}

/** Amperes and watts are separate limits, and both hold. */
export function grantedAllowance(turn: Turn): Allowance {
  const { outlet, settings } = turn;
  const { ac_max_current_A, total_power_W, ac_max_phase_count } = outlet.budget.limits;
  const [budgetA, budgetW] = [ac_max_current_A?.value ?? Infinity, total_power_W?.value ?? Infinity];
  const exporting = budgetA < 0 || budgetW < 0;
  const phases = activePhases(outlet);
  // Until the phases have been switched, the budget cannot be used at all.
  if ((ac_max_phase_count?.value ?? phases) < phases || (exporting && !turn.isDc && !isBidirectional(outlet))) {
    return NO_ALLOWANCE;
  }

  const ratedA = exporting ? exportRatingA(turn) : gridRating(turn).amps;
  const wattsPerAmp = settings.ac_nominal_voltage *
    (turn.isDc ? phases : Math.min(phases, outlet.meter.phasesUsed || 3));
  const fullA = Math.min(Math.abs(budgetA), Math.abs(budgetW) / wattsPerAmp, ratedA);
  const amps = Math.max(fullA - outlet.ac.overshootA, Math.min(fullA, MIN_PWM_AMPS));
  const { conversion_efficiency_export = 1, conversion_efficiency_import = 1 } = outlet.dcReadings.supply ?? {};
  if (exporting) return { amps: -amps, watts: -amps * wattsPerAmp / conversion_efficiency_import };
  return { amps, watts: amps * wattsPerAmp * conversion_efficiency_export };
}

/** Only a rise is delayed. A fall may be what keeps a fuse from blowing. */
function afterRandomDelay(turn: Turn, granted: Allowance): Allowance {
  const { outlet, settings } = turn;
  const { enabled, longestS } = outlet.control.randomDelay;
  if (!enabled || !isAuthorised(outlet)) {
    outlet.delayedUntilMs = undefined;
    return enabled ? NO_ALLOWANCE : granted;
  }
  const held = outlet.allowance;
  const rises = granted.amps > Math.max(held.amps, 0) &&
    (held.amps <= 0 || settings.uk_smartcharging_random_delay_at_any_change);
  if (rises) outlet.delayedUntilMs ??= turn.nowMs + turn.setup.chance() * longestS * 1000;
  if (rises && !turn.reached(outlet.delayedUntilMs!)) return held;
  outlet.delayedUntilMs = undefined;
  return granted;
}
