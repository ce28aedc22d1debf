/** After the power: welding detection, and the end of the session. */

import { fromPhysical } from "../../physical_value.ts";
import type { Conversation, Move, Phase } from "../conversation.ts";
import { evStatus } from "../demand.ts";
import { DIN } from "../dialects.ts";
import { plannedPowerW } from "../plan.ts";
import { Pace, TOUCH_SAFE_V, WELDING_DETECTION_MS } from "../timers.ts";

export const weldingDetection: Phase<"WeldingDetection"> = {
  exchange: "WeldingDetection",
  exit: () => undefined,
  request: (situation) => ({ DC_EVStatus: evStatus(situation) }),
  answered({ EVSEPresentVoltage }, { talk, nowMs }): Move {
    const isOver = fromPhysical(EVSEPresentVoltage) < TOUCH_SAFE_V || nowMs - talk.phaseSinceMs > WELDING_DETECTION_MS;
    return isOver ? { next: "session_stop" } : { next: "welding_detection", paceMs: Pace.pollMs };
  },
};

export const sessionStop: Phase<"SessionStop"> = {
  exchange: "SessionStop",
  exit: () => undefined,
  request: ({ talk, nowMs }) => ({ ChargingSession: shouldPause(talk, nowMs) ? "Pause" : "Terminate" }),
  answered: (_, { talk }) => ({ next: "over", tell: hasAskedForPause(talk) ? "Session paused" : "Session ended" }),
};

/**
 * A charger that says stop while its schedule offers nothing is out of energy for now, and wants the car back later.
 */
function shouldPause({ dialect, ending, plan }: Conversation, nowMs: number): boolean {
  return dialect !== DIN && (ending === "pause" || (ending === "charger" && plannedPowerW(plan, nowMs) === 0));
}

export function hasAskedForPause({ request }: Conversation): boolean {
  return "ChargingSession" in request && request.ChargingSession === "Pause";
}
