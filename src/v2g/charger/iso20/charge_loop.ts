/** AC_ChargeLoop and DC_ChargeLoop. In scheduled control a DC car names its current; otherwise only its bounds. */

import type { DcDynamicValues, EnergyRequests } from "../../../contracts/iso15118_20.ts";
import { reportTarget } from "../car_reports.ts";
import type { Request, ResponseCode, Target } from "../messages.ts";
import { isHalted } from "../outlet.ts";
import { type Conversation, isDynamic } from "../state.ts";
import { continueLoop } from "../states/charge_loop.ts";
import { TIMERS } from "../timers.ts";
import type { Turn } from "../turn.ts";
import { learnLimits, shareNeeds } from "./parameters.ts";

type Loop = Request<"ChargeLoop">;

/** A departure that is counted down in whole seconds wavers by less than this. */
const NOTABLE_DEPARTURE_MS = 60_000;

export function runLoop(turn: Turn, request: Loop): ResponseCode {
  const { state } = turn;
  const { direct, dynamic, energy } = request;
  if (request.service !== state.service!.energy_transfer || dynamic !== isDynamic(state)) return "FAILED";
  learnLimits(turn, request.limits, direct);
  turn.publishChange("display_parameters", request.display);
  if (request.wantsMeter) turn.signal("meter_info_requested");
  if (dynamic && hasNewDeparture(turn, energy)) shareNeeds(turn, { energy, maxEntries: state.agreement!.room! }, false);
  if (direct) runDc(turn, request);
  else runAc(turn, request);
  return continueLoop(turn);
}

function hasNewDeparture({ state, nowMs }: Turn, { departure_time: inS }: Loop["energy"]): boolean {
  if (!inS || Math.abs(nowMs + inS * 1000 - state.departureMs) < NOTABLE_DEPARTURE_MS) return false;
  // A car that keeps changing its mind must not flood the backend.
  if (nowMs - state.renegotiatedAtMs < TIMERS.renegotiationRest) return false;
  state.renegotiatedAtMs = nowMs;
  return true;
}

function runAc(turn: Turn, { dynamic, energy, activePower, reactivePower }: Loop): void {
  if (dynamic) turn.publishChange("ac_ev_dynamic_control_mode", energy as EnergyRequests);
  turn.publishChange("ac_ev_present_powers", {
    present_active_power: activePower!,
    present_reactive_power: reactivePower,
  });
}

function runDc(turn: Turn, { energy, target, presentV }: Loop): void {
  const { state } = turn;
  turn.publishChange("dc_ev_present_voltage", presentV);
  const starts = state.power !== "dcLoop";
  if (starts && isHalted(state.outlet)) return;
  if (starts) state.toldTarget = undefined;
  if (target) reportTarget(turn, boundedTarget(state, target));
  else turn.publishChange("d20_dc_dynamic_charge_mode", dynamicValues(state, energy as EnergyRequests));
  if (!starts) return;
  state.power = "dcLoop";
  turn.signal("current_demand_started");
}

/** The outlet holds a charge to the car's maxima. Those for discharge, and the standby, are known only here. */
function boundedTarget({ standby, carLimits: car, outlet }: Conversation, target: Target): Target {
  const { voltageV, currentA } = target;
  if (standby) return { voltageV, currentA: 0 };
  if (currentA >= 0) return target;
  const presentV = Math.max(outlet.dcPresent.voltageV, 1);
  const byPowerA = presentV <= (car.min_voltage ?? 0)
    ? 0
    : Math.floor(10 * (car.max_discharge_power ?? 0) / presentV) / 10;
  return { voltageV, currentA: -Math.min(-currentA, car.max_discharge_current ?? 0, byPowerA) || 0 };
}

function dynamicValues({ carLimits: car }: Conversation, energy: EnergyRequests): DcDynamicValues {
  return {
    ...energy,
    max_charge_power: car.max_charge_power!,
    min_charge_power: car.min_charge_power!,
    max_charge_current: car.max_charge_current!,
    max_voltage: car.max_voltage!,
    min_voltage: car.min_voltage!,
    max_discharge_power: car.max_discharge_power,
    min_discharge_power: car.min_discharge_power,
    max_discharge_current: car.max_discharge_current,
  };
}
