/** The outlet's numbers, as they hold for the service that the car has selected. All are magnitudes but the target. */

import { isBidirectional } from "../../iso20.ts";
import type { Limits, Request } from "../messages.ts";
import { acLiveLimitA, type Outlet } from "../outlet.ts";
import type { Conversation } from "../state.ts";
import { mayGive, mayTake } from "./battery.ts";
import { connectorsOf } from "./services.ts";

type Bounds = Omit<Limits, "voltageV">;

const NOTHING: Bounds = { currentA: 0, powerW: 0 };

export function dischargeRating({ dcRatedDischarge, dcDischargeLimits }: Outlet): Bounds {
  return dcRatedDischarge ?? dcDischargeLimits ?? NOTHING;
}

export function dischargeLiveLimits({ dcDischargeLimits }: Outlet): Bounds {
  return dcDischargeLimits ?? NOTHING;
}

function phasesInUse({ service }: Conversation): number {
  return service?.connector === "ThreePhase" ? 3 : 1;
}

/** The share of a rating over all the outlet's phases that the selected connector has. Without one, the live limit. */
export function acRatedW(state: Conversation, totalW: number | undefined): number {
  if (totalW === undefined) return acLiveW(state);
  return Math.round(totalW * phasesInUse(state) / (connectorsOf(state.outlet, "AC")[0] === "ThreePhase" ? 3 : 1));
}

function acLiveW(state: Conversation): number {
  return acLiveLimitA(state.outlet) * state.outlet.acVoltageV * phasesInUse(state);
}

/**
 * One that the car can follow, negative for discharge. It is for all phases together, which asks the car to load them
 * evenly; or for each of the three, if the car cannot.
 */
export function acTargetsW(state: Conversation, request: Request<"ChargeLoop">): readonly number[] {
  const { outlet, service, carLimits: car, unevenPhases, standby } = state;
  const wantedW = standby ? 0 : outlet.acTarget?.target_active_power.total ?? acLiveW(state);
  const gives = wantedW < 0;
  if (gives ? !isBidirectional(service?.energy_transfer) || !mayGive(state, request) : !mayTake(request)) return [0];
  const [leastW = 0, mostW = 0, phasesW] = gives
    ? [car.min_discharge_power, car.max_discharge_power, unevenPhases.discharge]
    : [car.min_charge_power, car.max_charge_power, unevenPhases.charge];
  // The limit on each phase is known only for charging.
  const shareW = phasesW &&
    (gives ? -wantedW / 3 : Math.min(wantedW / phasesW.filter(Boolean).length, acLiveW(state) / 3));
  const targetsW = phasesW?.map((phaseW) => Math.min(phaseW, shareW || 0)) ?? [Math.min(Math.abs(wantedW), mostW)];
  if (targetsW.reduce((sum, targetW) => sum + targetW) < leastW) return [0];
  return gives ? targetsW.map((targetW) => -targetW) : targetsW;
}
