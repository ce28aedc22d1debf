/** PowerDelivery, and the charge loops that it starts and ends. */

import type { Iso2 } from "../../../exi/mod.ts";
import { fromPhysical } from "../../physical_value.ts";
import { type Conversation, isDc, type Move, type Phase, type PhaseName, type Situation } from "../conversation.ts";
import {
  acLimitA,
  AcRating,
  acWattsPerAmpere,
  BULK_SOC,
  currentDemand as demand,
  evStatus,
  FULL_SOC,
  isAtMinimalSoc,
} from "../demand.ts";
import { ISO2 } from "../dialects.ts";
import { type Answer, type Request, statusOf } from "../messages.ts";
import { profileOf } from "../plan.ts";
import { Pace } from "../timers.ts";
import { SIGNED_ID, signedByContract } from "./contract.ts";

function powerDelivery(ChargeProgress: Iso2.chargeProgressType, situation: Situation): Request<"PowerDelivery"> {
  const { talk, vehicle } = situation;
  const maxPowerW = isDc(talk) ? vehicle.max_power_limit : AcRating.maxCurrentA * acWattsPerAmpere(talk);
  return {
    ChargeProgress,
    SAScheduleTupleID: talk.plan.tupleId,
    ChargingProfile: ChargeProgress === "Start" ? profileOf(talk.plan, maxPowerW) : undefined,
    DC_EVPowerDeliveryParameter: isDc(talk)
      ? {
        DC_EVStatus: evStatus(situation),
        BulkChargingComplete: vehicle.soc >= BULK_SOC,
        ChargingComplete: ChargeProgress === "Stop" && vehicle.soc >= FULL_SOC,
      }
      : undefined,
  };
}

export function loopOf(talk: Conversation): PhaseName {
  return isDc(talk) ? "current_demand" : "charging_status";
}

export const startPower: Phase<"PowerDelivery"> = {
  exchange: "PowerDelivery",
  exit: (talk) => isDc(talk) ? "stop_power" : "session_stop",
  request: (situation) => powerDelivery("Start", situation),
  answered: (_, { talk }) => ({ next: loopOf(talk), tell: "Charging" }),
};

/** PowerDelivery's start must be followed by a request of the loop before anything else. */
export function leaveLoop({ request }: Conversation): PhaseName | undefined {
  return "ChargeProgress" in request ? undefined : "stop_power";
}

export const currentDemand: Phase<"CurrentDemand"> = {
  exchange: "CurrentDemand",
  exit: leaveLoop,
  request: demand,
  answered(answer, situation): Move {
    const { talk, vehicle } = situation;
    const { EVSEMaximumCurrentLimit: current, EVSEMaximumPowerLimit: power, EVSEMaximumVoltageLimit: voltage } = answer;
    const limits = {
      currentA: current ? fromPhysical(current) : talk.limits.currentA,
      powerW: power ? fromPhysical(power) : talk.limits.powerW,
      voltageV: voltage ? fromPhysical(voltage) : talk.limits.voltageV,
    };
    const learnt = { limits, presentV: fromPhysical(answer.EVSEPresentVoltage) };
    if (talk.sae !== "v2h" || !isAtMinimalSoc(vehicle) || talk.ending) {
      return goOn(answer, situation, learnt, Pace.currentDemandMs);
    }
    const move = goOn(answer, situation, { ...learnt, ending: "stop" }, Pace.currentDemandMs);
    return { ...move, tell: `The battery is down to its minimum of ${vehicle.discharge_minimal_soc} %` };
  },
};

export const chargingStatus: Phase<"ChargingStatus"> = {
  exchange: "ChargingStatus",
  exit: leaveLoop,
  request: () => ({}),
  answered(answer, situation): Move {
    const { mode, order, plan, limits: known } = situation.talk;
    const limits = answer.EVSEMaxCurrent ? { ...known, currentA: fromPhysical(answer.EVSEMaxCurrent) } : known;
    const learnt = { limits, acLimitA: acLimitA({ mode, order, plan, limits }, situation.nowMs) };
    return goOn(answer, situation, learnt, Pace.chargingStatusMs);
  },
};

/** Without a contract the car has no key, so its receipt is not signed. */
export const receipt: Phase<"MeteringReceipt"> = {
  exchange: "MeteringReceipt",
  exit: () => undefined,
  request: ({ talk }) => ({
    Id: talk.contract && SIGNED_ID,
    SessionID: talk.sessionId,
    SAScheduleTupleID: talk.plan.tupleId,
    MeterInfo: talk.meterInfo!,
  }),
  signature: (MeteringReceiptReq, talk) => signedByContract({ MeteringReceiptReq }, talk),
  answered(answer, { talk }): Move {
    if (talk.renegotiationAsked || asksToRenegotiate(answer)) return { next: "renegotiate" };
    return {
      next: loopOf(talk),
      paceMs: (isDc(talk) ? Pace.currentDemandMs : Pace.chargingStatusMs) - Pace.nextStepMs,
    };
  },
};

function asksToRenegotiate(answer: Answer): boolean {
  return statusOf(answer)?.EVSENotification === "ReNegotiation";
}

function goOn(
  answer: Answer<"CurrentDemand" | "ChargingStatus">,
  { talk, nowMs }: Situation,
  learnt: Partial<Conversation>,
  paceMs: number,
): Move {
  const renegotiationAsked = talk.dialect === ISO2 && (asksToRenegotiate(answer) || nowMs >= talk.plan.untilMs);
  if (answer.ReceiptRequired && answer.MeterInfo) {
    return { next: "receipt", learnt: { ...learnt, meterInfo: answer.MeterInfo, renegotiationAsked } };
  }
  return renegotiationAsked ? { next: "renegotiate", learnt } : { next: talk.phase, learnt, paceMs };
}

/** AC power stays on meanwhile. DC starts over from the cable check, with the contactor open. */
export const renegotiate: Phase<"PowerDelivery"> = {
  exchange: "PowerDelivery",
  exit: () => "stop_power",
  request: (situation) => powerDelivery("Renegotiate", situation),
  answered: (_, { talk }) => ({ next: "parameters", powerReady: !isDc(talk), tell: "Renegotiating" }),
};

export const stopPower: Phase<"PowerDelivery"> = {
  exchange: "PowerDelivery",
  exit: () => undefined,
  request: (situation) => powerDelivery("Stop", situation),
  answered: (_, { talk }) => ({
    next: isDc(talk) ? "welding_detection" : "session_stop",
    paceMs: Pace.switchingMs,
    powerReady: false,
    tell: "Power stopped",
  }),
};
