/** The powers, limits and energies in a request of ISO 15118-20, as plain numbers. */

import type { DisplayParameters, EnergyRequests } from "../../../contracts/iso15118_20.ts";
import type { Total } from "../../../contracts/units.ts";
import type { Iso20Ac, Iso20Dc } from "../../../exi/mod.ts";
import { fromRational, type Rational } from "../../iso20.ts";
import type { CarLimits, UnevenPhases } from "../iso20/requests.ts";
import { percentage } from "../quirks.ts";

/** Each form of a request has a part of these fields, under the same names. */
export type Fields = Partial<
  & Iso20Dc.BPT_Dynamic_DC_CLReqControlModeType
  & Iso20Dc.BPT_DC_CPDReqEnergyTransferModeType
  & Iso20Ac.BPT_Dynamic_AC_CLReqControlModeType
>;

const PHASE_MAXIMA = [
  ["charge", "EVMaximumChargePower", ceiling],
  ["discharge", "EVMaximumDischargePower", magnitude],
] as const;

/** Without the other two, the first stands for all phases together. */
export function readPhases(first?: Rational, second?: Rational, third?: Rational): Total | undefined {
  if (first === undefined) return undefined;
  const L1 = fromRational(first);
  if (second === undefined && third === undefined) return { total: L1 };
  const [L2, L3] = [fromRational(second) ?? 0, fromRational(third) ?? 0];
  return { total: L1 + L2 + L3, L1, L2, L3 };
}

function magnitude(first?: Rational, second?: Rational, third?: Rational): number | undefined {
  return first && Math.abs(readPhases(first, second, third)!.total);
}

/** Only the limits for discharge are sent with either sign. A maximum for charging that is negative allows nothing. */
function ceiling(first?: Rational, second?: Rational, third?: Rational): number | undefined {
  return first && Math.max(0, readPhases(first, second, third)!.total);
}

/** A direction of which the request says nothing has no key. */
export function readUnevenPhases(car: Fields): UnevenPhases {
  const found: UnevenPhases = {};
  for (const [direction, field, read] of PHASE_MAXIMA) {
    const sent = [car[field], car[`${field}_L2`], car[`${field}_L3`]];
    if (sent[0] === undefined) continue;
    const watts = sent.map((phase) => read(phase) ?? 0);
    const isEven = (sent[1] ?? sent[2]) === undefined || watts.every((phaseW) => phaseW === watts[0]);
    found[direction] = isEven ? undefined : watts;
  }
  return found;
}

export function readLimits(car: Fields): CarLimits {
  return {
    max_charge_power: ceiling(car.EVMaximumChargePower, car.EVMaximumChargePower_L2, car.EVMaximumChargePower_L3),
    min_charge_power: magnitude(car.EVMinimumChargePower, car.EVMinimumChargePower_L2, car.EVMinimumChargePower_L3),
    max_discharge_power: magnitude(
      car.EVMaximumDischargePower,
      car.EVMaximumDischargePower_L2,
      car.EVMaximumDischargePower_L3,
    ),
    min_discharge_power: magnitude(
      car.EVMinimumDischargePower,
      car.EVMinimumDischargePower_L2,
      car.EVMinimumDischargePower_L3,
    ),
    max_charge_current: ceiling(car.EVMaximumChargeCurrent),
    min_charge_current: magnitude(car.EVMinimumChargeCurrent),
    max_discharge_current: magnitude(car.EVMaximumDischargeCurrent),
    min_discharge_current: magnitude(car.EVMinimumDischargeCurrent),
    max_voltage: ceiling(car.EVMaximumVoltage),
    min_voltage: magnitude(car.EVMinimumVoltage),
    target_soc: readSoc(car.TargetSOC),
  };
}

export function readEnergy(car: Fields): Partial<EnergyRequests> {
  return {
    departure_time: car.DepartureTime,
    target_energy_request: fromRational(car.EVTargetEnergyRequest),
    max_energy_request: fromRational(car.EVMaximumEnergyRequest),
    min_energy_request: fromRational(car.EVMinimumEnergyRequest),
    max_v2x_energy_request: fromRational(car.EVMaximumV2XEnergyRequest),
    min_v2x_energy_request: fromRational(car.EVMinimumV2XEnergyRequest),
  };
}

export function readDisplay(display: Iso20Dc.DisplayParametersType): DisplayParameters {
  return {
    present_soc: readSoc(display.PresentSOC),
    minimum_soc: readSoc(display.MinimumSOC),
    target_soc: readSoc(display.TargetSOC),
    maximum_soc: readSoc(display.MaximumSOC),
    remaining_time_to_minimum_soc: display.RemainingTimeToMinimumSOC,
    remaining_time_to_target_soc: display.RemainingTimeToTargetSOC,
    remaining_time_to_maximum_soc: display.RemainingTimeToMaximumSOC,
    charging_complete: display.ChargingComplete,
    battery_energy_capacity: fromRational(display.BatteryEnergyCapacity),
    inlet_hot: display.InletHot,
  };
}

export function readSoc(soc: number | undefined): number | undefined {
  return soc && percentage(soc);
}
