/** Between the parameters and DC power: the cable check and precharge. */

import { fromPhysical, toPhysical } from "../../physical_value.ts";
import type { Move, Phase } from "../conversation.ts";
import { evStatus } from "../demand.ts";
import { Pace, PRECHARGE_CURRENT_A, PRECHARGE_MS, PRECHARGE_TOLERANCE_V } from "../timers.ts";

export const cableCheck: Phase<"CableCheck"> = {
  exchange: "CableCheck",
  exit: (talk) => talk.fault === "unreported" ? undefined : "session_stop",
  request: (situation) => ({ DC_EVStatus: evStatus(situation) }),
  answered: ({ EVSEProcessing, DC_EVSEStatus }) =>
    EVSEProcessing === "Finished"
      ? { next: "precharge", tell: `Cable check finished: ${DC_EVSEStatus.EVSEIsolationStatus ?? "no result"}` }
      : { next: "cable_check", paceMs: Pace.pollMs },
};

export const precharge: Phase<"PreCharge"> = {
  exchange: "PreCharge",
  exit: (talk) => talk.answers > 0 ? "stop_power" : talk.fault === "unreported" ? undefined : "session_stop",

  request: (situation) => ({
    DC_EVStatus: evStatus(situation),
    EVTargetVoltage: toPhysical(situation.vehicle.target_voltage, "V"),
    EVTargetCurrent: toPhysical(Math.min(PRECHARGE_CURRENT_A, Math.abs(situation.talk.limits.currentA)), "A"),
  }),

  answered({ EVSEPresentVoltage }, { talk, vehicle, nowMs }): Move {
    const presentV = fromPhysical(EVSEPresentVoltage);
    const batteryV = vehicle.target_voltage;
    const matches = (voltageV: number): boolean => Math.abs(voltageV - batteryV) <= PRECHARGE_TOLERANCE_V;
    const learnt = { presentV };
    // It takes two readings, since a voltage that falls from the cable check's may only be passing through.
    if (matches(presentV) && talk.answers > 0 && matches(talk.presentV) && talk.ending === undefined) {
      return { next: "start_power", learnt, closesContactor: true, tell: `Precharged to ${presentV} V` };
    }
    const isLate = !matches(presentV) && nowMs - talk.phaseSinceMs > PRECHARGE_MS;
    const failure = isLate
      ? `precharge stands at ${presentV} V for a battery of ${batteryV} V (the charger's limit is ${talk.limits.voltageV} V)`
      : undefined;
    return { next: "precharge", paceMs: Pace.prechargeMs, learnt, failure };
  },
};
