/** AC_ChargeLoop and DC_ChargeLoop. In scheduled control a DC car names its current; otherwise only its bounds. */

import type { DcDynamicValues, EnergyRequests } from "../../../contracts/iso15118_20.ts";
import { reportTarget } from "../car_reports.ts";
import type { Request, ResponseCode, Target } from "../messages.ts";
import { isHalted } from "../outlet.ts";
import { type Conversation, isDynamic } from "../state.ts";
import { continueLoop } from "../states/charge_loop.ts";
import { TIMERS } from "../timers.ts";
import type { Turn } from "../turn.ts";
import { mayGive, mayTake } from "./battery.ts";
import { learnLimits, shareNeeds } from "./parameters.ts";

type Loop = Request<"ChargeLoop">;

/** A departure that is counted down in whole seconds wavers by less than this. */
const NOTABLE_DEPARTURE_MS = 60_000;

export function runLoop(turn: Turn, request: Loop): ResponseCode {
  const { state } = turn;
  const { direct, dynamic, energy } = request;
  if (request.service !== state.service!.energy_transfer || dynamic !== isDynamic(state)) return "FAILED";
  learnLimits(turn, request);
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

function runDc(turn: Turn, request: Loop): void {
  const { state } = turn;
  const { target, presentV } = request;
  turn.publishChange("dc_ev_present_voltage", presentV);
  const starts = state.power !== "dcLoop";
  if (starts && isHalted(state.outlet)) return;
  if (starts) state.toldTarget = undefined;
  if (target) reportTarget(turn, boundedTarget(state, target));
  else turn.publishChange("d20_dc_dynamic_charge_mode", dynamicValues(state, request));
  if (!starts) return;
  state.power = "dcLoop";
  turn.signal("current_demand_started");
}

/** The outlet takes a maximum of zero for none, as earlier dialects mean it, and knows none for discharge. */
function boundedTarget({ standby, carLimits: car, outlet }: Conversation, target: Target): Target {
  const { voltageV, currentA } = target;
  if (standby) return { voltageV, currentA: 0 };
  if (currentA >= 0) {
    return car.max_charge_current && car.max_charge_power && car.max_voltage ? target : { voltageV, currentA: 0 };
  }
  const presentV = Math.max(outlet.dcPresent.voltageV, 1);
  const byPowerA = presentV <= (car.min_voltage ?? 0)
    ? 0
    : Math.floor(10 * (car.max_discharge_power ?? 0) / presentV) / 10;
  return { voltageV, currentA: -Math.min(-currentA, car.max_discharge_current ?? 0, byPowerA) || 0 };
}

/** A direction that the battery has no room for gets no current, and the least currents are put as powers. */
function dynamicValues(state: Conversation, request: Loop): DcDynamicValues {
  const { carLimits: car, outlet: { dcPresent: { voltageV } } } = state;
  const takes = mayTake(request) && car.max_voltage! > 0;
  const gives = mayGive(state, request) && voltageV > car.min_voltage!;
  // The least current is named once, before the charge. A battery that later tapers below it must still be filled.
  const leastW = (powerW: number, leastA: number = 0, mostA: number = 0): number =>
    leastA < mostA ? Math.max(powerW, Math.floor(leastA * voltageV)) : powerW;
  return {
    ...request.energy as EnergyRequests,
    max_charge_power: car.max_charge_power!,
    min_charge_power: leastW(car.min_charge_power!, car.min_charge_current, car.max_charge_current),
    max_charge_current: takes ? car.max_charge_current! : 0,
    max_voltage: car.max_voltage!,
    min_voltage: car.min_voltage!,
    max_discharge_power: car.max_discharge_power,
    min_discharge_power: car.min_discharge_power === undefined
      ? undefined
      : leastW(car.min_discharge_power, car.min_discharge_current, car.max_discharge_current),
    max_discharge_current: car.max_discharge_current && (gives ? car.max_discharge_current : 0),
  };
}
