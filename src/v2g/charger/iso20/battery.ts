/**
 * Whether a round of the loop leaves room to steer the battery further. The energy requests say so. The states of
 * charge are whole numbers, meant for a display, so they count only once they are past their bound.
 */

import type { Request } from "../messages.ts";
import type { Conversation } from "../state.ts";

type Loop = Request<"ChargeLoop">;

export function mayTake({ energy, display }: Loop): boolean {
  return (energy.max_energy_request ?? Infinity) > 0 && (display?.present_soc ?? 0) <= (display?.maximum_soc ?? 100);
}

export function mayGive({ minimumSoc = 0 }: Conversation, { energy, display }: Loop): boolean {
  const lackWh = Math.max(energy.min_energy_request ?? -Infinity, energy.min_v2x_energy_request ?? -Infinity);
  return lackWh < 0 && (display?.present_soc ?? 100) >= (display?.minimum_soc ?? minimumSoc);
}
