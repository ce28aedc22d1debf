/** Where production cars depart from the standards, and what the outlet does about each. */

import type { Settings } from "../settings.ts";
import type { Interlude } from "./state.ts";
import type { Turn } from "./turn.ts";

/** A car with a simplified pilot must keep to 10 A by itself. Some do not. */
export function simplifiedPilotLimitA({ outlet, settings }: Turn): number {
  return settings.hack_simplified_mode_limit_10A && outlet.board.simplifiedPilot ? 10 : Infinity;
}

/** Some older hybrids latch an error for good once they have seen state F for long, or at all. */
export function faultInterludes({ state_F_after_fault_ms }: Settings): Interlude[] {
  return state_F_after_fault_ms > 0 ? [{ state: "F", durationMs: state_F_after_fault_ms }] : [];
}

/** A Tesla sends its first SLAC frame the moment it sees 5 %. SLAC is armed first, and its modem given time. */
export function isReadyForEagerCar(turn: Turn): boolean {
  return turn.heldFor("slacArmed", turn.outlet.powerline.armed, turn.settings.sleep_before_enabling_pwm_hlc_mode_ms);
}

/** Precharge matches the battery only this closely, so a target may lie this far below it and still be sound. */
const BATTERY_TOLERANCE_V = 20;

/** Where low voltage ends, and so above any battery. */
const HIGHEST_BATTERY_V = 1500;

/** A Skoda Enyaq first asks for a voltage below its own battery's, or below zero. Josev's simulator asks for 20 kV. */
export function isPlausibleTarget(targetV: number, batteryV: number): boolean {
  return targetV > 0 && targetV <= HIGHEST_BATTERY_V && targetV >= batteryV - BATTERY_TOLERANCE_V;
}

/** Some cars ask in whole amperes, which costs a small DC charger a good part of its power. */
export function withLostFraction(settings: Settings, targetA: number, limitA: number): number {
  const roundedDown = targetA > 0 && Number.isInteger(targetA) && limitA > targetA && limitA - targetA < 1;
  return settings.hack_fix_hlc_integer_current_requests && roundedDown ? limitA : targetA;
}

/** Some cars end the charge if the current that they are told differs from what they measure. */
export function currentToReportA(settings: Settings, measuredA: number): number {
  return measuredA + settings.hack_present_current_offset;
}

/** Some converters will not start while the insulation monitor is measuring. */
export function isInsulationMonitorPaused({ outlet: { dc, since }, settings }: Turn): boolean {
  return settings.hack_pause_imd_during_precharge && dc.stage !== "cableCheck" && since.currentFlowed === undefined;
}
