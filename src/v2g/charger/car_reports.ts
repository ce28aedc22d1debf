/** Passes on what a DC car says of itself, each value when it changes. */

import type { CarStatus, DcReport, Limits, Target } from "./messages.ts";
import type { Turn } from "./turn.ts";

const YEAR_S = 365 * 86_400;

export function reportCar(turn: Turn, report: DcReport | undefined): void {
  if (report === undefined) return;
  const { told } = turn.state;
  const { status, limits, complete = told.complete, bulkComplete = told.bulkComplete } = report;
  const { untilFullS = told.untilFullS, untilBulkS = told.untilBulkS } = report;
  if (!told.status || !sameStatus(told.status, status)) turn.publish("dc_ev_status", status);
  if (complete !== told.complete) turn.publish("dc_charging_complete", complete);
  if (bulkComplete !== told.bulkComplete) turn.publish("dc_bulk_charging_complete", bulkComplete);
  if (untilFullS !== told.untilFullS || untilBulkS !== told.untilBulkS) {
    turn.publish("dc_ev_remaining_time", {
      ev_remaining_time_to_full_soc: timestampIn(turn, report.untilFullS),
      ev_remaining_time_to_full_bulk_soc: timestampIn(turn, report.untilBulkS),
    });
  }
  const known = limits ? reportLimits(turn, limits, told.limits ?? {}) : told.limits;
  turn.state.told = { status, limits: known, complete, bulkComplete, untilFullS, untilBulkS };
}

export function reportTarget(turn: Turn, target: Target): void {
  const { voltageV, currentA } = target;
  const told = turn.state.toldTarget;
  if (voltageV === told?.voltageV && currentA === told.currentA) return;
  turn.state.toldTarget = target;
  turn.publish("dc_ev_target_voltage_current", { dc_ev_target_voltage: voltageV, dc_ev_target_current: currentA });
}

/** Nothing, for a span that no car can mean. */
export function timestampIn({ wallTimeMs }: Turn, spanS: number | undefined): string | undefined {
  if (spanS === undefined || spanS < 0 || spanS > YEAR_S) return undefined;
  return new Date(wallTimeMs + spanS * 1000).toISOString();
}

export function reportLimits(turn: Turn, limits: Partial<Limits>, told: Partial<Limits>): Partial<Limits> {
  const { currentA = told.currentA, powerW = told.powerW, voltageV = told.voltageV } = limits;
  if (currentA === told.currentA && powerW === told.powerW && voltageV === told.voltageV) return told;
  turn.publish("dc_ev_maximum_limits", {
    dc_ev_maximum_current_limit: currentA,
    dc_ev_maximum_power_limit: powerW,
    dc_ev_maximum_voltage_limit: voltageV,
  });
  return { currentA, powerW, voltageV };
}

function sameStatus(one: CarStatus, other: CarStatus): boolean {
  return one.dc_ev_ress_soc === other.dc_ev_ress_soc && one.dc_ev_ready === other.dc_ev_ready &&
    one.dc_ev_error_code === other.dc_ev_error_code &&
    one.dc_ev_cabin_conditioning === other.dc_ev_cabin_conditioning &&
    one.dc_ev_ress_conditioning === other.dc_ev_ress_conditioning;
}
