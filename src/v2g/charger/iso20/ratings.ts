/** The outlet's numbers, as they hold for the service that the car has selected. All are magnitudes but the target. */

import { isBidirectional } from "../../iso20.ts";
import type { Limits } from "../messages.ts";
import { acLiveLimitA, type Outlet } from "../outlet.ts";
import { type Conversation, isDynamic } from "../state.ts";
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

/** Negative for discharge. In dynamic control the car must follow it, so it is one that the car can follow. */
export function acTargetW(state: Conversation): number {
  const { outlet, service, carLimits: car, standby } = state;
  const wantedW = standby ? 0 : outlet.acTarget?.target_active_power.total ?? acLiveW(state);
  if (wantedW < 0 && !isBidirectional(service?.energy_transfer)) return 0;
  if (!isDynamic(state)) return wantedW;
  const [leastW = 0, mostW = 0] = wantedW < 0
    ? [car.min_discharge_power, car.max_discharge_power]
    : [car.min_charge_power, car.max_charge_power];
  return Math.abs(wantedW) < leastW ? 0 : Math.sign(wantedW) * Math.min(Math.abs(wantedW), mostW);
}
