/** From what a pass has awarded to the limits that an outlet is sent. */

import type { Limits, Sourced } from "../contracts/energy.ts";
import type { Award } from "./distribution.ts";
import { signedLimits } from "./forecast.ts";

/** The current already keeps within every limit in watts. The power says the same for the phases that are in use. */
export function budgetLimits(award: Award, voltageV: number): Limits {
  const { grant: { currentA, phaseCount, direction }, terms, source } = award;
  const wattsPerAmpere = phaseCount * voltageV;
  const leastA = currentA > 0 ? terms.minA : 0;
  const roundedA = Math.max(Math.floor(currentA * 1000 + 1e-4) / 1000, leastA);
  const roundedW = Math.max(Math.floor(currentA * wattsPerAmpere + 1e-3), Math.ceil(leastA * wattsPerAmpere));
  return signedLimits({
    ac_max_current_A: { value: roundedA, source },
    total_power_W: terms.alone.total_power_W && { value: roundedW, source },
    ac_max_phase_count: phasesOf(award),
  }, direction);
}

/** An outlet is never told a number of phases that it cannot switch to, since it would then not charge at all. */
function phasesOf({ outlet, terms: { own, alone }, source }: Award): Sourced {
  const rated = { value: outlet.ratedPhases, source: own.ac_max_phase_count?.source ?? outlet.request.uuid };
  if (!outlet.canSwitch || outlet.phaseSwitch.count === 3) return rated;
  const allowed = alone.ac_max_phase_count;
  return { value: 1, source: allowed && allowed.value < 3 ? allowed.source : source };
}
