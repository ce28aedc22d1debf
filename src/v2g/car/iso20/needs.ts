/** What the car says of its battery and its limits, in the fields that several requests share. */

import type { Iso20Ac, Iso20Dc } from "../../../exi/mod.ts";
import { clamp } from "../../../runtime/numbers.ts";
import { toRational } from "../../iso20.ts";
import type { Situation, Vehicle } from "../conversation.ts";
import { AcRating, acWattsPerAmpere, FULL_SOC } from "../demand.ts";

type Dc = Iso20Dc.BPT_Dynamic_DC_CLReqControlModeType;
type Ac = Iso20Ac.BPT_Dynamic_AC_CLReqControlModeType;

const ZERO = toRational(0);
/** The battery's lowest voltage, as a share of its present one. */
const LOWEST_VOLTAGE_SHARE = 0.5;

export function wholeSoc(soc: number): number {
  return clamp(Math.round(soc), 0, FULL_SOC);
}

export function energyRequests(
  { talk, vehicle }: Situation,
): Pick<Dc, `EV${"Target" | "Maximum" | "Minimum"}EnergyRequest`> {
  const upTo = (soc: number): Iso20Dc.RationalNumberType =>
    toRational(vehicle.energy_capacity * (soc - vehicle.soc) / FULL_SOC);
  return {
    EVTargetEnergyRequest: upTo(talk.choice!.targetSoc),
    EVMaximumEnergyRequest: upTo(FULL_SOC),
    EVMinimumEnergyRequest: upTo(minimumSoc({ talk, vehicle })),
  };
}

export function minimumSoc({ talk, vehicle }: Omit<Situation, "nowMs">): number {
  return Math.min(vehicle.discharge_minimal_soc, talk.choice!.targetSoc);
}

export function display(situation: Situation): Iso20Dc.DisplayParametersType {
  const { talk, vehicle } = situation;
  return {
    PresentSOC: wholeSoc(vehicle.soc),
    MinimumSOC: wholeSoc(minimumSoc(situation)),
    TargetSOC: wholeSoc(talk.choice!.targetSoc),
    ChargingComplete: vehicle.soc >= FULL_SOC,
    BatteryEnergyCapacity: toRational(vehicle.energy_capacity),
  };
}

export function dcChargeLimits(
  vehicle: Vehicle,
  currentA: number,
): Pick<Dc, `EV${"Maximum" | "Minimum"}${"ChargePower" | "Voltage"}` | "EVMaximumChargeCurrent"> {
  return {
    EVMaximumChargePower: toRational(vehicle.max_power_limit),
    EVMinimumChargePower: ZERO,
    EVMaximumChargeCurrent: toRational(Math.max(0, Math.min(currentA, vehicle.max_current_limit))),
    EVMaximumVoltage: toRational(vehicle.max_voltage_limit),
    EVMinimumVoltage: toRational(Math.round(LOWEST_VOLTAGE_SHARE * vehicle.target_voltage)),
  };
}

export function dcDischargeLimits(
  vehicle: Vehicle,
): Pick<Dc, `EV${"Maximum" | "Minimum"}DischargePower` | "EVMaximumDischargeCurrent"> {
  return {
    EVMaximumDischargePower: toRational(Math.abs(vehicle.discharge_max_power_limit)),
    EVMinimumDischargePower: ZERO,
    EVMaximumDischargeCurrent: toRational(Math.abs(vehicle.discharge_max_current_limit)),
  };
}

export function acMaxPowerW({ talk: { mode, order, limits, choice } }: Situation): number {
  return AcRating.maxCurrentA * acWattsPerAmpere({ mode, order, limits: { ...limits, voltageV: choice!.nominalV } });
}

export function acChargeLimits(situation: Situation): Pick<Ac, `EV${"Maximum" | "Minimum"}ChargePower`> {
  return { EVMaximumChargePower: toRational(acMaxPowerW(situation)), EVMinimumChargePower: ZERO };
}

export function acDischargeLimits(situation: Situation): Pick<Ac, `EV${"Maximum" | "Minimum"}DischargePower`> {
  const powerW = Math.min(acMaxPowerW(situation), Math.abs(situation.vehicle.discharge_max_power_limit));
  return { EVMaximumDischargePower: toRational(powerW), EVMinimumDischargePower: ZERO };
}
