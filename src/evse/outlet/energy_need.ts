/** What the outlet asks of the energy tree. */

import type { EvseState } from "../../contracts/energy.ts";
import { activePhases, exportRatingA, gridRating } from "./allowance.ts";
import {
  isAuthorised,
  isBidirectional,
  isDischarging,
  isSteered,
  isSuspended,
  MIN_PWM_AMPS,
  serviceOf,
} from "./conditions.ts";
import { supplyBounds } from "./dc_limits.ts";
import { canSwitchPhases } from "./phase_switch.ts";
import { hasEnergyToGive } from "./steering.ts";
import type { Turn } from "./turn.ts";

export interface EnergyNeed {
  readonly state: EvseState;
  /**
   * Per phase, on the grid side. Zero when the outlet has no use for energy; missing for a direction not in question.
   */
  readonly importAmps?: number;
  readonly exportAmps?: number;
  readonly minAmps: number;
  readonly source: string;
  readonly minPhases: number;
  readonly maxPhases: number;
  readonly activePhases: number;
  readonly canSwitchPhases: boolean;
  /** On a DC car's side. */
  readonly importWatts?: number;
  readonly exportWatts?: number;
  readonly importEfficiency?: number;
  readonly exportEfficiency?: number;
}

export function energyNeed(turn: Turn): EnergyNeed | undefined {
  const { outlet, settings } = turn;
  const { capabilities } = outlet.board;
  if (capabilities === undefined) return undefined;
  const state = stateOf(turn);
  const waiting = state === "Unplugged" || state === "WaitForAuth";
  const wanted = waiting ? !turn.isDc && !settings.request_zero_power_in_idle : wantsEnergy(turn, state);
  // A steered car asks both ways, even when it is full: to ask for export alone is to ask for a discharge.
  const imports = isSteered(turn) || !isDischarging(turn);
  const exports = isSteered(turn) ? isBidirectional(outlet) && hasEnergyToGive(outlet.car) : !imports;
  const rating = gridRating(turn);
  const [phases, switchable] = [activePhases(outlet), canSwitchPhases(turn)];
  const need: EnergyNeed = {
    state,
    importAmps: imports ? (wanted ? rating.amps : 0) : undefined,
    exportAmps: exports ? (wanted ? exportRatingA(turn) : 0) : undefined,
    minAmps: Math.max(MIN_PWM_AMPS, capabilities.min_current_A_import),
    source: rating.source,
    minPhases: switchable ? capabilities.min_phase_count_import : phases,
    maxPhases: switchable ? capabilities.max_phase_count_import : phases,
    activePhases: phases,
    canSwitchPhases: switchable,
  };
  return turn.isDc ? { ...need, ...dcNeed(turn, imports, phases) } : need;
}

function dcNeed(turn: Turn, imports: boolean, phases: number): Partial<EnergyNeed> {
  const { outlet, settings } = turn;
  const { car, dcReadings: { supply } } = outlet;
  const leastW = (supply?.min_export_current_A ?? 0) * (car.maxVoltageV ?? supply?.max_export_voltage_V ?? 0);
  // The supply names its directions from its own side.
  const { conversion_efficiency_export: importEfficiency, conversion_efficiency_import: exportEfficiency } = supply ??
    {};
  const carGivesW = serviceOf(outlet) ? car.bounds?.max_discharge_power : car.maxPowerW;
  return {
    minAmps: leastW / ((imports ? importEfficiency : exportEfficiency) ?? 1) / (phases * settings.ac_nominal_voltage),
    importWatts: Math.min(supplyBounds(turn, false).watts, car.maxPowerW ?? Infinity),
    exportWatts: Math.min(supplyBounds(turn, true).watts, carGivesW ?? Infinity),
    importEfficiency,
    exportEfficiency,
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
  if (session.phase === "opening" || session.phase === "recording") return "PrepareCharging";
  if (session.phase !== "transaction" || !isAuthorised(outlet)) return "Finished";
  if (isSuspended(outlet)) return "PausedEVSE";
  const { activity = "PrepareCharging" } = session;
  if (activity === "ChargingStarted") return "Charging";
  return activity === "ChargingPausedEV" ? "PausedEV" : activity === "PrepareCharging" ? activity : "WaitForEnergy";
}
