/** An AC car that takes, or gives, more than it was offered. */

import { raiseFault } from "./faults.ts";
import { DUTY_CHANGE_INTERVAL_MS, offeredAmps } from "./pilot.ts";
import type { Turn } from "./turn.ts";

/** Of a meter that is on time. */
const READING_INTERVAL_MS = 1000;

/** Held against what the car was last told, not against a limit that is still waiting to be signalled. */
export function superviseCurrent(turn: Turn): void {
  const { outlet: { meter, board, pilot, budget, ac }, settings, nowMs } = turn;
  const { L1 = 0, L2 = 0, L3 = 0 } = meter.reading.current_A ?? {};
  // The last reading of a meter that has failed says nothing of what the car draws now.
  const drawnA = board.relaysClosed && meter.status === "live" ? Math.max(Math.abs(L1), Math.abs(L2), Math.abs(L3)) : 0;
  // Most meters give the sign to the power alone.
  const giving = (meter.reading.power_W?.total ?? L1 + L2 + L3) < 0;
  const offeredA = offeredAmps(turn, giving);
  const toleratedA = (offeredA + settings.soft_over_current_measurement_noise_A) *
    (1 + settings.soft_over_current_tolerance_percent / 100);

  // The tolerance holds only while the fuses have room for it. A car that follows a lower offer is spared the cut-off.
  const overloads = budget.overloadedSinceMs !== undefined && drawnA > offeredA;
  if (overloads && drawnA <= toleratedA && ac.overshootA === 0) turn.update("ac", { overshootA: drawnA - offeredA });

  // Late readings must not lengthen the overload. The last sound one may have been taken just after the one before it.
  const isFresh = meter.readAtMs === nowMs;
  const fromMs = isFresh
    ? Math.min(nowMs, Math.max(meter.earlierReadAtMs[0] + 2 * READING_INTERVAL_MS, pilot.sinceMs))
    : nowMs;
  const timeoutMs = settings.soft_over_current_timeout_ms;
  // A fuse gets no rest if each car that overloads it is given its full time, one after the other.
  const prolongs = knowsOffer(turn) && overloads && drawnA > toleratedA &&
    turn.reached(budget.overloadedSinceMs! + timeoutMs);
  if (turn.heldFor("overCurrent", overloads || drawnA > toleratedA, timeoutMs, fromMs) || prolongs) {
    const deed = `${giving ? "gives" : "draws"} ${drawnA.toFixed(1)} A`;
    const message = `The car ${deed} of the ${offeredA.toFixed(1)} A that it was offered.`;
    raiseFault(turn, { type: "evse_manager/MREC4OverCurrentFailure", severity: "High", message });
  }
}

/**
 * The last reading is of a car that has begun to draw under the present duty cycle, or has had the time to follow it.
 */
function knowsOffer(turn: Turn): boolean {
  const { board, pilot, meter } = turn.outlet;
  turn.heldFor("relaysClosed", board.relaysClosed, 0);
  const closedAtMs = turn.outlet.since.relaysClosed ?? -Infinity;
  const knownFromMs = closedAtMs >= pilot.sinceMs ? closedAtMs : pilot.sinceMs + DUTY_CHANGE_INTERVAL_MS;
  return pilot.signal.state === "nominal" && meter.readAtMs >= knownFromMs;
}
