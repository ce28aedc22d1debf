/** From what a pass has awarded to the limits that an outlet is sent. */

import type { Limits, Sourced } from "../contracts/energy.ts";
import type { Award } from "./distribution.ts";
import { signedLimits } from "./forecast.ts";

/** The current already keeps within every limit in watts. The power says the same for the phases that are in use. */
export function budgetLimits(award: Award, voltageV: number): Limits {
  const { grant: { currentA, phaseCount, direction }, terms, source } = award;
  const roundedA = Math.floor(currentA * 1000 + 1e-4) / 1000;
  const powerW = Math.floor(currentA * phaseCount * voltageV + 1e-3);
  return signedLimits({
    ac_max_current_A: { value: currentA > 0 ? Math.max(roundedA, terms.minA) : 0, source },
    total_power_W: terms.alone.total_power_W && { value: powerW, source },
    ac_max_phase_count: phasesOf(award),
  }, direction);
}

function phasesOf({ outlet, terms, source }: Award): Sourced {
  const rated = terms.own.ac_max_phase_count ?? { value: outlet.ratedPhases, source: outlet.request.uuid };
  if (outlet.isDc) return rated;
  const allowed = terms.alone.ac_max_phase_count?.value ? terms.alone.ac_max_phase_count : rated;
  if (!outlet.canSwitch) return allowed;
  if (outlet.phaseSwitch.count === 3) return rated;
  return { value: 1, source: allowed.value < 3 ? allowed.source : source };
}
