/** ChargeParameterDiscovery, in which the two sides state their limits, and ScheduleExchange. */

import type { EnergyTransferMode } from "../../../contracts/iso15118.ts";
import type { SelectedService } from "../../../contracts/iso15118_20.ts";
import { clamp } from "../../../runtime/numbers.ts";
import { isBidirectional, type ServiceName } from "../../iso20.ts";
import { reportLimits, timestampIn } from "../car_reports.ts";
import type { Request, ResponseCode } from "../messages.ts";
import { planOf, serialOf } from "../offer.ts";
import { dcRating } from "../outlet.ts";
import { scheduleSpanS } from "../quirks.ts";
import { buildSchedule } from "../schedule.ts";
import { type Conversation, isDynamic } from "../state.ts";
import { awaitsOffer } from "../states/parameters.ts";
import { TIMERS } from "../timers.ts";
import type { Turn } from "../turn.ts";
import { acRatedW, dischargeRating } from "./ratings.ts";
import type { CarLimits } from "./requests.ts";
import { servicesOf } from "./services.ts";

/** The schema's bounds on what a car has room for. */
const ENTRIES = { least: 12, most: 1024 } as const;

export function exchangeLimits(turn: Turn, request: Request<"LimitExchange">): ResponseCode {
  const { state } = turn;
  const { direct, service, limits } = request;
  if (service !== state.service!.energy_transfer) return "FAILED_WrongChargeParameter";
  if (direct && !overlapsSupply(state, limits)) return "FAILED_WrongChargeParameter";
  turn.publish("requested_energy_transfer_mode", modeOf(service, state.service!));
  // The outlet may have forgotten the car's limits with the last charge loop.
  [state.told, state.toldValues, state.carLimits, state.unevenPhases] = [{}, {}, {}, {}];
  learnLimits(turn, request);
  state.phase = { name: "scheduling" };
  return "OK";
}

function overlapsSupply({ outlet }: Conversation, { max_voltage = 0, min_voltage = 0 }: CarLimits): boolean {
  const { minVoltageV, max } = dcRating(outlet);
  return max_voltage > 0 && max_voltage >= Math.max(minVoltageV, min_voltage) && min_voltage <= max.voltageV;
}

/** A limit that a request leaves out stays as it was. */
export function learnLimits(
  turn: Turn,
  { limits: news, unevenPhases, direct }: Request<"LimitExchange" | "ChargeLoop">,
): void {
  const { state } = turn;
  if (state.service!.connector === "ThreePhase") state.unevenPhases = { ...state.unevenPhases, ...unevenPhases };
  let limits = state.carLimits;
  for (const key in news) {
    const name = key as keyof CarLimits;
    if (news[name] !== undefined && news[name] !== limits[name]) limits = { ...limits, [name]: news[name] };
  }
  if (limits === state.carLimits) return;
  state.carLimits = limits;
  const { max_charge_power, min_charge_power, max_discharge_power, min_discharge_power } = limits;
  if (direct) {
    const maxima = { currentA: limits.max_charge_current, powerW: max_charge_power, voltageV: limits.max_voltage };
    state.told = { limits: reportLimits(turn, maxima, state.told.limits ?? {}) };
    return;
  }
  state.told = { limits: { powerW: max_charge_power } };
  const powers = Object.entries({ max_charge_power, min_charge_power, max_discharge_power, min_discharge_power });
  turn.publish(
    "ac_ev_power_limits",
    Object.fromEntries(powers.flatMap(([name, total]) => total === undefined ? [] : [[name, { total }]])),
  );
}

/** In OCPP's words, plain AC goes by its phases. */
function modeOf(name: ServiceName, { connector }: SelectedService): EnergyTransferMode {
  return name !== "AC" ? name : connector === "ThreePhase" ? "AC_three_phase_core" : "AC_single_phase_core";
}

export function exchangeSchedule(turn: Turn, request: Request<"ScheduleExchange">): ResponseCode {
  const { state, nowMs } = turn;
  const { outlet, phase } = state;
  if (request.dynamic !== isDynamic(state)) return "FAILED_WrongChargeParameter";
  if (phase.name === "agreed") return "OK";
  const waiting = phase.name === "scheduling" ? phase.waiting : undefined;
  if (waiting !== undefined) {
    if (serialOf(outlet) !== waiting.serial || nowMs - waiting.sinceMs >= TIMERS.offer) agree(turn, request);
    return "OK";
  }
  state.carLimits = { ...state.carLimits, target_soc: request.targetSoc ?? state.carLimits.target_soc };
  state.minimumSoc = request.minimumSoc;
  // A car in dynamic control needs no schedule, so it never waits for the backend's.
  const waits = !request.dynamic && awaitsOffer(state);
  shareNeeds(turn, request, waits);
  if (waits) state.phase = { name: "scheduling", waiting: { sinceMs: nowMs, serial: serialOf(outlet) } };
  else agree(turn, request);
  return "OK";
}

function agree(turn: Turn, request: Request<"ScheduleExchange">): void {
  const { state, wallTimeMs } = turn;
  const { outlet } = state;
  const name = state.service!.energy_transfer;
  const direct = name.startsWith("DC");
  const plan = planOf(outlet);
  const ceilingW = direct ? Math.max(0, dcRating(outlet).max.powerW) : acRatedW(state, outlet.acRatedPowerW);
  const frame = { wallTimeMs, endS: scheduleSpanS(request.energy.departure_time), ceilingW };
  const room = clamp(request.maxEntries, ENTRIES.least, ENTRIES.most);
  const dischargeW = direct ? dischargeRating(outlet).powerW : acRatedW(state, outlet.acRatedDischargeW ?? 0);
  state.agreement = {
    direct,
    schedule: buildSchedule(plan, frame, room),
    room,
    dischargeW: isBidirectional(name) ? dischargeW : undefined,
    plan,
    frame,
    serial: serialOf(outlet),
    judged: plan,
    outdated: false,
  };
  state.phase = { name: "agreed" };
}

export function shareNeeds(
  turn: Turn,
  { energy, maxEntries }: Pick<Request<"ScheduleExchange">, "energy" | "maxEntries">,
  waits: boolean,
): void {
  const { state } = turn;
  const service = state.service!;
  const departure = energy.departure_time ? timestampIn(turn, energy.departure_time) : undefined;
  state.departureMs = turn.nowMs + (energy.departure_time || Infinity) * 1000;
  turn.publish("departure_time", departure);
  turn.publish(
    service.energy_transfer.startsWith("DC") ? "dc_ev_energy_request" : "ac_eamount",
    energy.target_energy_request,
  );
  const value = {
    requested_energy_transfer: modeOf(service.energy_transfer, service),
    available_energy_transfer: servicesOf(state).map((name) => modeOf(name, service)),
    control_mode: service.control_mode,
    mobility_needs_mode: service.mobility_needs_mode,
    departure_time: departure,
    max_schedule_entries: maxEntries,
    on_request: state.agreement?.outdated === true,
    awaits_schedule: waits,
    v2x_charging_parameters: {
      ...state.carLimits,
      ev_target_energy_request: energy.target_energy_request,
      ev_min_energy_request: energy.min_energy_request,
      ev_max_energy_request: energy.max_energy_request,
      ev_min_v2xenergy_request: energy.min_v2x_energy_request,
      ev_max_v2xenergy_request: energy.max_v2x_energy_request,
    },
  };
  turn.effects.push({ type: "share", variable: "charging_needs", value });
}
