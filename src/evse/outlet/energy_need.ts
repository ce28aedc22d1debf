/** What the outlet asks of the energy tree. */

import type { EvseState } from "../../contracts/energy.ts";
import { activePhases, gridRating } from "./allowance.ts";
import { isAuthorised, isDischarging, isSuspended, MIN_PWM_AMPS } from "./conditions.ts";
import { supplyBounds } from "./dc_limits.ts";
import { canSwitchPhases } from "./phase_switch.ts";
import type { Turn } from "./turn.ts";

export interface EnergyNeed {
  readonly state: EvseState;
  readonly direction: "import" | "export";
  /** Per phase, on the grid side. Zero when the outlet has no use for energy. */
  readonly maxAmps: number;
  readonly minAmps: number;
  readonly source: string;
  readonly minPhases: number;
  readonly maxPhases: number;
  readonly activePhases: number;
  readonly canSwitchPhases: boolean;
  /** On a DC car's side. */
  readonly maxWatts?: number;
  readonly efficiency?: number;
}

export function energyNeed(turn: Turn): EnergyNeed | undefined {
  const { outlet, settings } = turn;
  const { capabilities } = outlet.board;
  if (capabilities === undefined) return undefined;
  const state = stateOf(turn);
  const waiting = state === "Unplugged" || state === "WaitForAuth";
  const wanted = waiting ? !turn.isDc && !settings.request_zero_power_in_idle : wantsEnergy(turn, state);
  const discharge = isDischarging(turn);
  const rating = gridRating(turn);
  const [phases, switchable] = [activePhases(outlet), canSwitchPhases(turn)];
  const need: EnergyNeed = {
    state,
    direction: discharge ? "export" : "import",
    maxAmps: !wanted ? 0 : discharge ? capabilities.max_current_A_export : rating.amps,
    minAmps: Math.max(MIN_PWM_AMPS, capabilities.min_current_A_import),
    source: rating.source,
    minPhases: switchable ? capabilities.min_phase_count_import : phases,
    maxPhases: switchable ? capabilities.max_phase_count_import : phases,
    activePhases: phases,
    canSwitchPhases: switchable,
  };
  return turn.isDc ? { ...need, ...dcNeed(turn, discharge, phases) } : need;
}

function dcNeed(turn: Turn, discharge: boolean, phases: number): Partial<EnergyNeed> {
  const { outlet: { car, dcReadings: { supply } }, settings } = turn;
  const leastW = (supply?.min_export_current_A ?? 0) * (car.maxVoltageV ?? supply?.max_export_voltage_V ?? 0);
  const efficiency = discharge ? supply?.conversion_efficiency_import : supply?.conversion_efficiency_export;
  return {
    minAmps: leastW / (efficiency ?? 1) / (phases * settings.ac_nominal_voltage),
    maxWatts: Math.min(supplyBounds(turn, discharge).watts, car.maxPowerW ?? Infinity),
    efficiency,
  };
}

function wantsEnergy({ outlet: { conversation, powerline } }: Turn, state: EvseState): boolean {
  if (state !== "PausedEV") return state === "Charging" || state === "PrepareCharging" || state === "WaitForEnergy";
  // A car on nominal PWM resumes without asking. One that talks has to knock first.
  const silent = conversation.status === "paused" ||
    (conversation.status === "ended" && powerline.invitation === "fivePercent");
  return !silent || powerline.toggled;
}

function stateOf({ outlet }: Turn): EvseState {
  const { session, board, enabled } = outlet;
  if (session.phase === "booting" || !enabled) return "Disabled";
  if (!board.plugged) return "Unplugged";
  if (session.phase === "awaitingAuthorisation" || session.phase === "authorised") return "WaitForAuth";
  if (session.phase === "opening") return "PrepareCharging";
  if (session.phase !== "transaction" || !isAuthorised(outlet)) return "Finished";
  if (isSuspended(outlet)) return "PausedEVSE";
  const { activity = "PrepareCharging" } = session;
  if (activity === "ChargingStarted") return "Charging";
  return activity === "ChargingPausedEV" ? "PausedEV" : activity === "PrepareCharging" ? activity : "WaitForEnergy";
}
