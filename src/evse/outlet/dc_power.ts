/** The stages of a DC charge (IEC 61851-23). Power can be reached only by way of a passed cable check. */

import { advanceCableCheck, beginCableCheck } from "./cable_check.ts";
import { blockingFault, carWantsPower, demandOf, isAuthorised } from "./conditions.ts";
import { followCar, soundVoltageV } from "./dc_limits.ts";
import { isLockedForPower } from "./lock.ts";
import type { DcStage } from "./state.ts";
import type { Turn } from "./turn.ts";

/** The relays are spared if the current is below this when they open. */
const NO_LOAD_A = 1;
const CURRENT_DECAY_MS = 1000;
/** A car that has been asked to stop has this long to do so in its own way, with no current meanwhile. */
const STOP_GRACE_MS = 5000;

const OFF: DcStage = { stage: "off" };

export function advanceDcPower(turn: Turn): void {
  const { outlet } = turn;
  outlet.dc = nextStage(turn);
  const flowing = outlet.dcReadings.currentA >= NO_LOAD_A || outlet.since.currentFlowed !== undefined;
  turn.heldFor("currentFlowed", outlet.dc.stage === "charging" && flowing, 0);
}

function nextStage(turn: Turn): DcStage {
  const { outlet, nowMs } = turn;
  const { dc, conversation, dcReadings } = outlet;
  const demand = demandOf(outlet);
  const fault = blockingFault(outlet);
  const stopAsked = conversation.status !== "active" || conversation.stopAsked || !isAuthorised(outlet);
  const graceOver = turn.heldFor("dcStopAsked", dc.stage === "charging" && stopAsked, STOP_GRACE_MS);

  switch (dc.stage) {
    case "off":
      return demand === "cableCheck" && !stopAsked && !fault && isLockedForPower(turn) ? beginCableCheck(turn) : dc;
    case "aborted":
      return conversation.status === "active" ? dc : OFF;
    case "stopping": {
      const urgent = fault?.severity === "High" || !carWantsPower(outlet);
      return urgent || Math.abs(dcReadings.currentA) < NO_LOAD_A || turn.reached(dc.sinceMs + CURRENT_DECAY_MS)
        ? OFF
        : dc;
    }
  }

  // A check that is cancelled is no fault.
  if (demand === "nothing" || fault || (dc.stage === "charging" ? graceOver : stopAsked)) {
    return { stage: "stopping", sinceMs: nowMs };
  }
  const awaitingCar = dc.stage === "cableCheck" && ["discharge", "openSelfTest", "closeRelays"].includes(dc.step);
  if (!carWantsPower(outlet) && !awaitingCar) return { stage: "aborted", cause: "pilot" };
  // Left alone, they would close again with no precharge, on whatever voltage the supply has run up to.
  if (!outlet.board.relaysClosed && !awaitingCar) return { stage: "aborted", cause: "relays" };

  switch (dc.stage) {
    case "cableCheck":
      return advanceCableCheck(turn, dc);
    case "checked":
      return demand === "cableCheck" ? dc : { stage: "preCharge", voltageV: 0 };
    case "preCharge": {
      if (demand === "cableCheck") return { stage: "stopping", sinceMs: nowMs };
      if (demand === "charge") {
        return { stage: "charging", batteryV: dc.voltageV, voltageV: dc.voltageV, currentA: 0, rampedAtMs: nowMs };
      }
      const voltageV = soundVoltageV(turn, dc.voltageV, 0);
      return voltageV === dc.voltageV ? dc : { stage: "preCharge", voltageV };
    }
    case "charging":
      return demand === "charge" ? followCar(turn, dc) : { stage: "stopping", sinceMs: nowMs };
  }
}
