/** A car that falls silent in the charge loop. Its current ends on time; its conversation is given longer. */

import type { DcDynamicValues } from "../../../contracts/iso15118_20.ts";
import { reportTarget } from "../car_reports.ts";
import type { Request } from "../messages.ts";
import { isDynamic } from "../state.ts";
import { TIMERS } from "../timers.ts";
import type { Turn } from "../turn.ts";

export function awaitNextRound(turn: Turn, answered: Request): void {
  const { state, nowMs } = turn;
  if (state.silent && answered.type === "ChargeLoop") turn.tolerate("slow_loop");
  const roundMs = state.quirks.includes("slow_loop") ? TIMERS.slowLoop : TIMERS.iso20Loop;
  // The short wait begins with the first round, not with PowerDelivery.
  const isRunning = answered.type === "ChargeLoop" || state.power === "dcLoop";
  state.silent = false;
  state.answeredAtMs = nowMs;
  state.dueMs = nowMs + (isRunning ? roundMs : TIMERS.silentLoop);
}

/** What the car has last asked for or allowed no longer holds. Its next round says it anew. */
export function bearSilence(turn: Turn): void {
  const { state } = turn;
  state.silent = true;
  state.dueMs = state.answeredAtMs + TIMERS.silentLoop;
  if (state.power !== "dcLoop") return;
  if (!isDynamic(state)) return reportTarget(turn, { ...state.toldTarget!, currentA: 0 });
  const bounds = state.toldValues.d20_dc_dynamic_charge_mode as DcDynamicValues;
  const max_discharge_current = bounds.max_discharge_current && 0;
  turn.publishChange("d20_dc_dynamic_charge_mode", { ...bounds, max_charge_current: 0, max_discharge_current });
}
