/** What an ISO 15118-20 car gets or gives when it leaves that to the outlet: its budget, within its own bounds. */

import { activePhases } from "./allowance.ts";
import { isInStandby, mayCharge, serviceOf } from "./conditions.ts";
import { signallableAmps } from "./duty_cycle.ts";
import type { Car } from "./state.ts";
import type { Turn } from "./turn.ts";

/** A battery is never taken below the level that its car wants to keep, whatever the setpoint. */
export function hasEnergyToGive({ bounds }: Car): boolean {
  return bounds === undefined || Math.max(bounds.min_energy_request, bounds.min_v2x_energy_request ?? -Infinity) < 0;
}

/** A magnitude. It is zero where `limitA` would mean less power than the car can handle. */
export function steeredCurrentA(car: Car, discharge: boolean, limitA: number, voltageV: number): number {
  const { bounds } = car;
  if (bounds === undefined || (discharge ? !hasEnergyToGive(car) : bounds.max_energy_request <= 0)) return 0;
  const [mostA = 0, mostW = 0, leastW = 0] = discharge
    ? [bounds.max_discharge_current, bounds.max_discharge_power, bounds.min_discharge_power]
    : [bounds.max_charge_current, bounds.max_charge_power, bounds.min_charge_power];
  const amps = Math.min(limitA, mostA, mostW / voltageV);
  return amps * voltageV < leastW ? 0 : amps;
}

/** Over the phases of the car's connector, and negative for discharge. */
export function acTargetW(turn: Turn): number {
  const { outlet, settings } = turn;
  const { amps, watts } = outlet.allowance;
  if (!mayCharge(turn) || isInStandby(outlet) || (amps < 0 && !hasEnergyToGive(outlet.car))) return 0;
  const phases = serviceOf(outlet)?.connector === "ThreePhase" ? activePhases(outlet) : 1;
  const byCurrentW = signallableAmps(Math.abs(amps)) * phases * settings.ac_nominal_voltage;
  return Math.sign(amps) * Math.floor(Math.min(byCurrentW, Math.abs(watts)) + 1e-6);
}
