/** How long the next request is waited for. A silent car's current ends on time; its conversation is given longer. */

import type { DcDynamicValues } from "../../contracts/iso15118_20.ts";
import { reportTarget } from "./car_reports.ts";
import type { Request } from "./messages.ts";
import { isDynamic, speaksIso20 } from "./state.ts";
import { TIMERS } from "./timers.ts";
import type { Turn } from "./turn.ts";

export function awaitNextRequest(turn: Turn, answered: Request): void {
  const { state, nowMs } = turn;
  const [isLooping, isLive] = [state.phase.name === "charging", state.power === "dcLoop"];
  const isIso20Loop = isLooping && speaksIso20(state);
  if (isIso20Loop && state.silent && answered.type === "ChargeLoop") turn.tolerate("slow_loop");
  state.silent = false;
  state.givenUpAtMs = isLive && !isLooping
    ? state.renegotiatedAtMs + TIMERS.liveRenegotiation
    : nowMs + (isIso20Loop ? TIMERS.silentLoop : TIMERS.sequence);
  // The short wait begins with the first round, not with PowerDelivery.
  const isRunning = isLive || (isIso20Loop && answered.type === "ChargeLoop");
  const roundMs = isIso20Loop && !state.quirks.includes("slow_loop") ? TIMERS.iso20Loop : TIMERS.slowLoop;
  state.dueMs = Math.min(state.givenUpAtMs, isRunning ? nowMs + roundMs : Infinity);
}

/** What the car has last asked for or allowed no longer holds. Its next round says it anew. */
export function bearSilence(turn: Turn): void {
  const { state } = turn;
  state.silent = true;
  state.dueMs = state.givenUpAtMs;
  if (state.power !== "dcLoop") return;
  if (!isDynamic(state)) return reportTarget(turn, { ...state.toldTarget!, currentA: 0 });
  const bounds = state.toldValues.d20_dc_dynamic_charge_mode as DcDynamicValues;
  const max_discharge_current = bounds.max_discharge_current && 0;
  turn.publishChange("d20_dc_dynamic_charge_mode", { ...bounds, max_charge_current: 0, max_discharge_current });
}
