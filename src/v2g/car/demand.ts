/** What the car asks for: its own wish, within its own limits, the charger's and the plan. */

import type { Iso2 } from "../../exi/mod.ts";
import { floorToTenths } from "../../runtime/numbers.ts";
import { toPhysical } from "../physical_value.ts";
import type { Conversation, Situation, Vehicle } from "./conversation.ts";
import type { Request } from "./messages.ts";
import { plannedPowerW } from "./plan.ts";

export const FULL_SOC = 100;
export const BULK_SOC = 80;

/** The on-board charger. */
export const AcRating = { maxVoltageV: 264, maxCurrentA: 32, minCurrentA: 6 } as const;

export function evStatus({ talk, vehicle }: Situation, ready: boolean = talk.powerReady): Iso2.DC_EVStatusType {
  return {
    EVReady: ready && talk.fault === undefined,
    EVErrorCode: talk.fault === undefined ? "NO_ERROR" : "FAILED_EVRESSMalfunction",
    EVRESSSOC: Math.min(Math.round(vehicle.soc), FULL_SOC),
  };
}

/** SAE J2847/2 marks discharge by negative limits. */
export function evLimits(
  vehicle: Vehicle,
  discharging: boolean,
): Pick<Iso2.DC_EVChargeParameterType, "EVMaximumCurrentLimit" | "EVMaximumPowerLimit" | "EVMaximumVoltageLimit"> {
  const currentA = discharging ? -Math.abs(vehicle.discharge_max_current_limit) : vehicle.max_current_limit;
  const powerW = discharging ? -Math.abs(vehicle.discharge_max_power_limit) : vehicle.max_power_limit;
  return {
    EVMaximumCurrentLimit: toPhysical(currentA, "A"),
    EVMaximumPowerLimit: toPhysical(powerW, "W"),
    EVMaximumVoltageLimit: toPhysical(vehicle.max_voltage_limit, "V"),
  };
}

export function missingEnergyWh({ energy_capacity, soc }: Vehicle): number {
  return energy_capacity * Math.max(FULL_SOC - soc, 0) / FULL_SOC;
}

export function isAtMinimalSoc({ soc, discharge_minimal_soc }: Vehicle): boolean {
  return soc <= discharge_minimal_soc;
}

export function currentDemand(situation: Situation): Request<"CurrentDemand"> {
  const { talk, vehicle } = situation;
  const discharging = isDischarging(situation);
  const currentA = discharging ? -dischargeCurrentA(situation) : chargeCurrentA(situation);
  const voltageV = Math.min(vehicle.target_voltage, vehicle.max_voltage_limit, talk.limits.voltageV);
  const { EVMaximumCurrentLimit, EVMaximumPowerLimit, EVMaximumVoltageLimit } = evLimits(vehicle, discharging);
  const minutesToFull = Math.ceil(60 * missingEnergyWh(vehicle) / (currentA * talk.presentV));
  return {
    DC_EVStatus: evStatus(situation),
    EVTargetCurrent: toPhysical(currentA, "A"),
    EVMaximumVoltageLimit,
    EVMaximumCurrentLimit,
    EVMaximumPowerLimit,
    BulkChargingComplete: vehicle.soc >= BULK_SOC,
    ChargingComplete: !discharging && vehicle.soc >= FULL_SOC,
    RemainingTimeToFullSoC: currentA > 0 && talk.presentV > 0 ? toPhysical(60 * minutesToFull, "s") : undefined,
    EVTargetVoltage: toPhysical(voltageV, "V"),
  };
}

/** V2H only ever discharges. In V2G either side may turn the flow round. */
function isDischarging({ talk: { sae, limits }, vehicle }: Situation): boolean {
  return sae === "v2h" || (sae === "v2g" && (limits.currentA < 0 || limits.powerW < 0 || vehicle.target_current < 0));
}

export function chargeCurrentA({ talk, vehicle, nowMs }: Situation): number {
  const powerW = Math.min(vehicle.max_power_limit, talk.limits.powerW, plannedPowerW(talk.plan, nowMs));
  const currentA = Math.min(vehicle.target_current, vehicle.max_current_limit, talk.limits.currentA);
  return Math.max(Math.min(currentA, powerW / Math.max(talk.presentV, 1)), 0);
}

/** The SA schedule is a limit on what the car takes, so it has no say here. */
export function dischargeCurrentA({ talk, vehicle }: Situation): number {
  if (isAtMinimalSoc(vehicle)) return 0;
  const wishA = vehicle.target_current < 0 ? vehicle.target_current : vehicle.discharge_target_current;
  const powerW = leastMagnitude(vehicle.discharge_max_power_limit, talk.limits.powerW);
  const byPowerA = powerW / Math.max(talk.presentV, 1);
  return leastMagnitude(wishA, vehicle.discharge_max_current_limit, talk.limits.currentA, byPowerA);
}

function leastMagnitude(...values: number[]): number {
  return Math.min(...values.map(Math.abs));
}

/** The watts of one ampere on each phase. */
export function acWattsPerAmpere({ mode, order, limits }: Pick<Conversation, "mode" | "order" | "limits">): number {
  const threePhase = mode === "AC_three_phase_core" && order.modes[0] === mode;
  return limits.voltageV * (threePhase ? 3 : 1);
}

/** Per phase, in whole tenths of an ampere. */
export function acLimitA(talk: Pick<Conversation, "mode" | "order" | "limits" | "plan">, nowMs: number): number {
  const plannedA = plannedPowerW(talk.plan, nowMs) / acWattsPerAmpere(talk);
  return floorToTenths(Math.max(Math.min(talk.limits.currentA, plannedA), 0));
}
