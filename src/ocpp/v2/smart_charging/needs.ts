/** A car's needs, in the words of 2.0.1 and of 2.1. `aheadMs` is how far the backend's clock leads the station's. */

import type * as V2 from "typed-ocpp/dist/ocpp20/types.js";
import type * as V21 from "typed-ocpp/dist/ocpp21/types.js";
import type { EnergyTransferMode } from "../../../contracts/iso15118.ts";
import type { Needs } from "../../core/smart_charging/negotiation.ts";

/** OCPP has no name for a megawatt charger, which is DC. */
export function transferName(mode: EnergyTransferMode): V21.EnergyTransferModeEnumType {
  const name = mode.replace("MCS", "DC").replace(/^DC_(core|extended|combo_core|unique)$/, "DC").replace(/_core$/, "");
  return name as V21.EnergyTransferModeEnumType;
}

/** It has the parameters of one kind of current (K15.FR.06). Those of ISO 15118-20 on AC have no place in it. */
export function writeNeeds(needs: Needs, aheadMs: number): V2.ChargingNeedsType {
  const { requested_energy_transfer: mode, ac_charging_parameters: ac } = needs;
  const departureTime = needs.departure_time && new Date(Date.parse(needs.departure_time) + aheadMs).toISOString();
  if (mode.startsWith("AC")) {
    const requestedEnergyTransfer = mode === "AC_single_phase_core" ? "AC_single_phase" : "AC_three_phase";
    const acChargingParameters = ac && {
      energyAmount: Math.round(ac.energy_amount),
      evMinCurrent: Math.round(ac.ev_min_current),
      evMaxCurrent: Math.round(ac.ev_max_current),
      evMaxVoltage: Math.round(ac.ev_max_voltage),
    };
    return { requestedEnergyTransfer, departureTime, acChargingParameters };
  }
  const dc = needs.dc_charging_parameters ?? asDc(needs);
  const dcChargingParameters = dc && {
    evMaxCurrent: Math.round(dc.ev_max_current),
    evMaxVoltage: Math.round(dc.ev_max_voltage),
    evMaxPower: whole(dc.ev_max_power),
    energyAmount: whole(dc.energy_amount),
    evEnergyCapacity: whole(dc.ev_energy_capacity),
    stateOfCharge: whole(dc.state_of_charge),
    fullSoC: whole(dc.full_soc),
    bulkSoC: whole(dc.bulk_soc),
  };
  return { requestedEnergyTransfer: "DC", departureTime, dcChargingParameters };
}

/** K18, K19, Q01: a car of ISO 15118-20 has parameters of its own kind. */
export function writeNeeds21(needs: Needs, aheadMs: number): V21.ChargingNeedsType {
  const [plain, v2x] = [writeNeeds(needs, aheadMs), needs.v2x_charging_parameters];
  if (v2x === undefined) return plain;
  const available = [...new Set(needs.available_energy_transfer?.map(transferName))];
  return {
    requestedEnergyTransfer: transferName(needs.requested_energy_transfer),
    availableEnergyTransfer: available.length > 0 ? available : undefined,
    controlMode: needs.control_mode,
    mobilityNeedsMode: needs.mobility_needs_mode,
    departureTime: plain.departureTime,
    v2xChargingParameters: {
      minChargePower: v2x.min_charge_power,
      maxChargePower: v2x.max_charge_power,
      minDischargePower: v2x.min_discharge_power,
      maxDischargePower: v2x.max_discharge_power,
      minChargeCurrent: v2x.min_charge_current,
      maxChargeCurrent: v2x.max_charge_current,
      minDischargeCurrent: v2x.min_discharge_current,
      maxDischargeCurrent: v2x.max_discharge_current,
      minVoltage: v2x.min_voltage,
      maxVoltage: v2x.max_voltage,
      evTargetEnergyRequest: v2x.ev_target_energy_request,
      evMinEnergyRequest: v2x.ev_min_energy_request,
      evMaxEnergyRequest: v2x.ev_max_energy_request,
      evMinV2XEnergyRequest: v2x.ev_min_v2xenergy_request,
      evMaxV2XEnergyRequest: v2x.ev_max_v2xenergy_request,
      targetSoC: whole(v2x.target_soc),
    },
  };
}

function asDc({ v2x_charging_parameters: v2x = {} }: Needs): Needs["dc_charging_parameters"] {
  const { max_charge_current: ev_max_current, max_voltage: ev_max_voltage, ev_target_energy_request: wanted } = v2x;
  if (ev_max_current === undefined || ev_max_voltage === undefined) return undefined;
  return {
    ev_max_current,
    ev_max_voltage,
    ev_max_power: v2x.max_charge_power,
    energy_amount: wanted && Math.max(0, wanted),
  };
}

function whole(value: number | undefined): number | undefined {
  return value && Math.round(value);
}
