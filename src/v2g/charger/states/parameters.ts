/** ChargeParameterDiscovery: the car's needs against the charger's rating and schedule. */

import { reportCar, timestampIn } from "../car_reports.ts";
import {
  type AcNeeds,
  type DcNeeds,
  isDirect,
  type Request,
  type ResponseCode,
  type SalesTariff,
} from "../messages.ts";
import { planOf, serialOf, tariffAt } from "../offer.ts";
import { acRating, dcRating, type Outlet, phaseCount } from "../outlet.ts";
import { hasSibling, isTokenDeparture, scheduleSpanS, USUAL_SCHEDULE_ENTRIES } from "../quirks.ts";
import { buildSchedule } from "../schedule.ts";
import { schemaFault } from "../sales_tariff.ts";
import type { Conversation } from "../state.ts";
import { TIMERS } from "../timers.ts";
import type { Turn } from "../turn.ts";

type Parameters = Request<"ChargeParameterDiscovery">;

export function discoverParameters(turn: Turn, request: Parameters): ResponseCode {
  const { state } = turn;
  const { mode, ac, dc } = request;
  const { modes } = state.protocol!;
  turn.publish("requested_energy_transfer_mode", mode);
  const switchesCurrent = state.agreement !== undefined && state.agreement.direct !== isDirect(mode);
  if (switchesCurrent || !(modes.includes(mode) || hasSibling(mode, modes))) return "FAILED_WrongEnergyTransferMode";
  if (!modes.includes(mode)) turn.tolerate("sibling_mode");
  if (isDirect(mode) ? !dc || !canServe(state, dc) : !ac) return "FAILED_WrongChargeParameter"; // [V2G2-477]

  const waiting = state.phase.name === "parameters" ? state.phase.waiting : undefined;
  if (waiting !== undefined) {
    if (serialOf(state.outlet) !== waiting.serial || turn.nowMs - waiting.sinceMs >= TIMERS.offer) agree(turn, request);
    return "OK";
  }
  if (request.departureS) turn.publish("departure_time", timestampIn(turn, request.departureS));
  if (ac) reportAcNeeds(turn, ac);
  if (dc) reportDcNeeds(turn, dc);
  // In SAE J2847/2 V2H a car first states its limits for charging, and after one Ongoing those for discharging.
  if (dc && state.sae === "V2H" && !statesDischarge(dc)) {
    if (state.phase.name === "parameters" && state.phase.polled) return "FAILED_WrongEnergyTransferMode";
    state.phase = { name: "parameters", polled: true };
    return "OK";
  }
  shareNeeds(turn, request);
  if (!awaitsOffer(state)) agree(turn, request);
  else state.phase = { name: "parameters", waiting: { sinceMs: turn.nowMs, serial: serialOf(state.outlet) } };
  return "OK";
}

/**
 * A renegotiation that the charger has asked for has its offer already, and a live DC supply must not be kept waiting.
 */
export function awaitsOffer({ outlet, protocol, agreement, power }: Conversation): boolean {
  return outlet.awaitsOffers === true && protocol!.dialect.features.renegotiation && !agreement?.outdated &&
    power !== "dcLoop";
}

function canServe({ outlet, sae }: Conversation, { limits }: DcNeeds): boolean {
  const { currentA, powerW = 0, voltageV } = limits;
  return voltageV >= outlet.dcDetails.minVoltageV && (sae !== undefined || (currentA >= 0 && powerW >= 0));
}

/** The limits are negative, and BulkSOC is the charge that the car means to keep. */
function statesDischarge({ limits, bulkSoc }: DcNeeds): boolean {
  return limits.currentA < 0 && bulkSoc !== undefined;
}

function agree(turn: Turn, request: Parameters): void {
  const { state, wallTimeMs } = turn;
  const { mode, maxEntries, departureS, dc } = request;
  if (maxEntries === 0) turn.tolerate("zero_schedule_entries");
  if (departureS !== undefined && isTokenDeparture(departureS)) turn.tolerate("token_departure");
  const plan = planOf(state.outlet);
  const frame = { wallTimeMs, endS: scheduleSpanS(departureS), ceilingW: ratedPowerW(state.outlet, request) };
  const schedule = buildSchedule(plan, frame, maxEntries || USUAL_SCHEDULE_ENTRIES);
  const floorSoc = state.sae === "V2H" ? dc?.bulkSoc : undefined;
  const salesTariff = tariffFor(turn, maxEntries || USUAL_SCHEDULE_ENTRIES);
  state.agreement = {
    direct: isDirect(mode),
    schedule,
    salesTariff,
    plan,
    frame,
    serial: serialOf(state.outlet),
    judged: plan,
    outdated: false,
    floorSoc,
  };
  state.phase = { name: "agreed" };
}

/** A tariff cannot be shortened without breaking its signature. */
function tariffFor(turn: Turn, maxEntries: number): SalesTariff | undefined {
  const salesTariff = turn.state.outlet.salesTariff ?? offeredTariff(turn);
  const count = salesTariff?.tariff.SalesTariffEntry.length ?? 0;
  if (count <= maxEntries) return salesTariff;
  turn.log("info", `The sales tariff is left out: it has ${count} entries, and the car has room for ${maxEntries}.`);
}

function offeredTariff(turn: Turn): SalesTariff | undefined {
  const { outlet: { offer }, contract } = turn.state;
  const tariff = offer && tariffAt(offer, turn.wallTimeMs);
  if (tariff === undefined) return undefined;
  const fault = contract ? "a car that pays by contract takes only a signed one" : schemaFault({ tariff });
  if (fault === undefined) return { tariff };
  turn.log("info", `The sales tariff is left out: ${fault}.`);
}

function ratedPowerW(outlet: Outlet, { mode }: Parameters): number {
  if (isDirect(mode)) return Math.max(0, dcRating(outlet).max.powerW);
  const { voltageV, currentA } = acRating(outlet);
  return Math.round(voltageV * currentA * (mode === "AC_single_phase_core" ? 1 : phaseCount(outlet)));
}

function reportAcNeeds(turn: Turn, needs: AcNeeds): void {
  turn.publish("ac_eamount", needs.energyWh);
  turn.publish("ac_ev_max_voltage", needs.maxVoltageV);
  turn.publish("ac_ev_max_current", needs.maxCurrentA);
  turn.publish("ac_ev_min_current", needs.minCurrentA);
}

function reportDcNeeds(turn: Turn, needs: DcNeeds): void {
  // The outlet may have forgotten the car's limits with the last charge loop.
  turn.state.told = {};
  reportCar(turn, needs);
  turn.publish("dc_ev_energy_capacity", needs.capacityWh);
  turn.publish("dc_ev_energy_request", needs.energyWh);
  turn.publish("dc_full_soc", needs.fullSoc);
  turn.publish("dc_bulk_soc", needs.bulkSoc);
}

function shareNeeds(turn: Turn, { mode, ac, dc, departureS, maxEntries }: Parameters): void {
  const value = {
    requested_energy_transfer: mode,
    departure_time: departureS ? timestampIn(turn, departureS) : undefined,
    max_schedule_entries: maxEntries || undefined,
    on_request: turn.state.agreement?.outdated === true,
    awaits_schedule: awaitsOffer(turn.state),
    ac_charging_parameters: ac && {
      energy_amount: ac.energyWh,
      ev_min_current: ac.minCurrentA,
      ev_max_current: ac.maxCurrentA,
      ev_max_voltage: ac.maxVoltageV,
    },
    dc_charging_parameters: dc && {
      ev_max_current: dc.limits.currentA,
      ev_max_voltage: dc.limits.voltageV,
      ev_max_power: dc.limits.powerW,
      ev_energy_capacity: dc.capacityWh,
      energy_amount: dc.energyWh,
      state_of_charge: dc.status.dc_ev_ress_soc,
      full_soc: dc.fullSoc,
      bulk_soc: dc.bulkSoc,
    },
  };
  turn.effects.push({ type: "share", variable: "charging_needs", value });
}
