/** Changing between one and three phases. Doing so under load destroys some cars, so the charge pauses first. */

import { isAuthorised, isPowerOff } from "./conditions.ts";
import type { Turn } from "./turn.ts";

/** ISO 15118-2 has no way to tell a car, so the phases stay as they are while one talks. */
export function canSwitchPhases({ outlet: { board, conversation }, isDc }: Turn): boolean {
  return !isDc && board.capabilities?.supports_changing_phases_during_charging === true &&
    (conversation.status === "none" || conversation.status === "ended");
}

export function advancePhaseSwitch(turn: Turn): void {
  const { outlet, settings } = turn;
  const { ac, board, budget, pilot } = outlet;
  const mostPhases = board.capabilities?.max_phase_count_import ?? 3;
  const present = ac.phases ?? mostPhases;
  const wanted = (budget.limits.ac_max_phase_count?.value ?? mostPhases) >= mostPhases ? mostPhases : 1;
  const due = canSwitchPhases(turn) && wanted !== present;
  const rested = turn.heldFor(
    "phasePause",
    ac.switchingPhases && isPowerOff(turn),
    settings.switch_3ph1ph_delay_s * 1000,
  );

  if (!due) turn.update("ac", { switchingPhases: false });
  else if (rested || (!isAuthorised(outlet) && isPowerOff(turn) && pilot.signal.state !== "nominal")) {
    turn.update("ac", { phases: wanted, switchingPhases: false });
    turn.update("meter", { phasesUsed: 0 });
  } else if (!ac.switchingPhases && isAuthorised(outlet)) {
    turn.update("ac", { switchingPhases: true });
    turn.announce("SwitchingPhases");
  }
}
