/** Before and after DC power. They go as in ISO 15118-2, but the car says by one more request that it is done. */

import { toRational } from "../../iso20.ts";
import type { Move, PhaseOf } from "../conversation.ts";
import type { Answer } from "../messages.ts";
import { precharge as earlyPrecharge } from "../phases/dc_preparation.ts";
import { weldingDetection as earlyWeldingDetection } from "../phases/ending.ts";
import { Pace } from "../timers.ts";
import type { Asked, Phase20 } from "./phase.ts";

export const cableCheck: Phase20<"DC_CableCheck"> = {
  exchange: "CableCheck",
  exit: () => "session_stop",
  request: () => ({}),
  answered: ({ EVSEProcessing }) =>
    EVSEProcessing === "Finished"
      ? { next: "precharge", tell: "Cable check finished" }
      : { next: "cable_check", paceMs: Pace.pollMs },
};

export const precharge: PhaseOf<Asked<"DC_PreCharge">, Answer<"PreCharge">> = {
  exchange: "PreCharge",
  exit: (talk) => talk.answers > 0 ? "stop_power" : "session_stop",
  request: ({ talk, vehicle }) => ({
    EVProcessing: talk.phase === "precharged" ? "Finished" : "Ongoing",
    EVPresentVoltage: toRational(talk.presentV),
    EVTargetVoltage: toRational(vehicle.target_voltage),
  }),
  answered(answer, situation): Move {
    const move = earlyPrecharge.answered(answer, situation, undefined);
    return move.closesContactor ? { ...move, next: "precharged", closesContactor: false } : move;
  },
};

export const precharged: typeof precharge = {
  ...precharge,
  exit: () => "stop_power",
  answered: (_, { talk }) => ({ next: "start_power", closesContactor: talk.ending === undefined }),
};

export const weldingDetection: PhaseOf<Asked<"DC_WeldingDetection">, Answer<"WeldingDetection">> = {
  exchange: "WeldingDetection",
  exit: () => undefined,
  request: ({ talk }) => ({ EVProcessing: talk.phase === "welding_checked" ? "Finished" : "Ongoing" }),
  answered(answer, situation): Move {
    const move = earlyWeldingDetection.answered(answer, situation, undefined);
    return move.next === "session_stop" ? { next: "welding_checked" } : move;
  },
};

export const weldingChecked: typeof weldingDetection = {
  ...weldingDetection,
  answered: () => ({ next: "session_stop" }),
};
