/** PowerDelivery, and the charge loops that it starts and ends. */

import type { Iso20Common } from "../../../exi/mod.ts";
import { DAY_S } from "../../../runtime/durations.ts";
import { fromRational, isBidirectional, toRational } from "../../iso20.ts";
import { type Conversation, isDc, type Move, type Situation } from "../conversation.ts";
import { acWattsPerAmpere, chargeCurrentA, dischargeCurrentA, isAtMinimalSoc } from "../demand.ts";
import { leaveLoop, loopOf, startPower as earlyStart, stopPower as earlyStop } from "../phases/charging.ts";
import { SIGNED_ID, signedByContract } from "../phases/contract.ts";
import { plannedPowerW } from "../plan.ts";
import { Pace } from "../timers.ts";
import {
  acChargeLimits,
  acDischargeLimits,
  acMaxPowerW,
  dcChargeLimits,
  dcDischargeLimits,
  display,
  energyRequests,
} from "./needs.ts";
import { dcLimitsIn } from "./parameters.ts";
import type { Asked, Heard, Phase20 } from "./phase.ts";

function powerDelivery(ChargeProgress: Iso20Common.chargeProgressType): Phase20<"PowerDelivery">["request"] {
  return (situation) => ({
    EVProcessing: "Finished",
    ChargeProgress,
    EVPowerProfile: ChargeProgress === "Start" ? profileOf(situation) : undefined,
  });
}

function profileOf(situation: Situation): Iso20Common.EVPowerProfileType {
  const { talk, vehicle, nowMs } = situation;
  const { steps, sinceMs, untilMs, tupleId } = talk.plan;
  const mostW = isDc(talk) ? vehicle.max_power_limit : acMaxPowerW(situation);
  const endS = untilMs === Infinity ? DAY_S : Math.round((untilMs - sinceMs) / 1000);
  const EVPowerProfileEntry = steps.map(({ startS, powerW }, index) => (
    { Duration: (steps[index + 1]?.startS ?? endS) - startS, Power: toRational(Math.min(powerW, mostW)) }
  ));
  const { dynamic } = talk.choice!;
  return {
    TimeAnchor: Math.floor((talk.order.epochMs + (dynamic ? nowMs : sinceMs)) / 1000),
    ...dynamic
      ? { Dynamic_EVPPTControlMode: {} }
      : { Scheduled_EVPPTControlMode: { SelectedScheduleTupleID: tupleId } },
    EVPowerProfileEntries: { EVPowerProfileEntry },
  };
}

export const startPower: Phase20<"PowerDelivery"> = {
  exchange: "PowerDelivery",
  exit: (talk) => talk.powerReady ? "stop_power" : earlyStart.exit(talk),
  request: powerDelivery("Start"),
  answered: (_, { talk }) => ({ next: loopOf(talk), learnt: { standby: "off" }, tell: "Charging" }),
};

export const standby: Phase20<"PowerDelivery"> = {
  exchange: "PowerDelivery",
  exit: () => "stop_power",
  request: powerDelivery("Standby"),
  answered: ({ ResponseCode }, { talk }) =>
    ResponseCode === "OK"
      ? { next: loopOf(talk), learnt: { standby: "on" }, tell: "In standby" }
      : { next: loopOf(talk), learnt: { standby: "refused" }, tell: "The charger does not allow standby" },
};

export const renegotiate: Phase20<"PowerDelivery"> = {
  exchange: "PowerDelivery",
  exit: () => "stop_power",
  request: powerDelivery("ScheduleRenegotiation"),
  answered: () => ({ next: "schedule", tell: "Renegotiating" }),
};

export const stopPower: Phase20<"PowerDelivery"> = {
  exchange: "PowerDelivery",
  exit: () => undefined,
  request: powerDelivery("Stop"),
  answered: (_, situation) => ({
    ...earlyStop.answered({ ResponseCode: "OK" }, situation, undefined),
    learnt: isDc(situation.talk) ? {} : { acLimitA: 0, acTargetW: 0 },
  }),
};

export const dcLoop: Phase20<"DC_ChargeLoop"> = {
  exchange: "CurrentDemand",
  exit: leaveLoop,
  request: (situation) => ({
    DisplayParameters: display(situation),
    MeterInfoRequested: false,
    EVPresentVoltage: toRational(situation.talk.presentV),
    ...dcWish(situation),
  }),
  answered(answer, situation): Move {
    const told = answer.BPT_Dynamic_DC_CLResControlMode ?? answer.Dynamic_DC_CLResControlMode ??
      answer.BPT_Scheduled_DC_CLResControlMode ?? answer.Scheduled_DC_CLResControlMode ?? {};
    return goOn(answer, situation, {
      ...dcLimitsIn(told, situation.talk),
      presentV: fromRational(answer.EVSEPresentVoltage),
    });
  },
};

function dcWish(situation: Situation): Partial<Asked<"DC_ChargeLoop">> {
  const { talk, vehicle } = situation;
  const { dynamic, service } = talk.choice!;
  const both = isBidirectional(service);
  if (dynamic) {
    // The battery tapers its charge by lowering its bound on the current.
    const charge = { ...energyRequests(situation), ...dcChargeLimits(vehicle, vehicle.target_current) };
    return both
      ? { BPT_Dynamic_DC_CLReqControlMode: { ...charge, ...dcDischargeLimits(vehicle) } }
      : { Dynamic_DC_CLReqControlMode: charge };
  }
  const currentA = both && vehicle.target_current < 0
    ? -dischargeCurrentA({ ...situation, talk: { ...talk, limits: talk.dischargeLimits } })
    : chargeCurrentA(situation);
  const target = {
    EVTargetCurrent: toRational(talk.standby === "on" ? 0 : currentA),
    EVTargetVoltage: toRational(Math.min(vehicle.target_voltage, vehicle.max_voltage_limit, talk.limits.voltageV)),
  };
  return both ? { BPT_Scheduled_DC_CLReqControlMode: target } : { Scheduled_DC_CLReqControlMode: target };
}

export const acLoop: Phase20<"AC_ChargeLoop"> = {
  exchange: "ChargingStatus",
  exit: leaveLoop,
  request: (situation) => ({ DisplayParameters: display(situation), MeterInfoRequested: false, ...acWish(situation) }),
  answered(answer, situation): Move {
    const { talk, vehicle, nowMs } = situation;
    const told = answer.BPT_Dynamic_AC_CLResControlMode ?? answer.Dynamic_AC_CLResControlMode ??
      answer.BPT_Scheduled_AC_CLResControlMode ?? answer.Scheduled_AC_CLResControlMode;
    const wantedW = fromRational(told?.EVSETargetActivePower) ?? talk.limits.powerW;
    const mayGive = isBidirectional(talk.choice!.service) && !isAtMinimalSoc(vehicle);
    const leastW = mayGive ? -Math.abs(vehicle.discharge_max_power_limit) : 0;
    const acTargetW = talk.standby === "on" ? 0 : Math.max(leastW, Math.min(wantedW, plannedPowerW(talk.plan, nowMs)));
    const acLimitA = Math.floor(10 * Math.abs(acTargetW) / acWattsPerAmpere(talk) + 1e-6) / 10;
    return goOn(answer, situation, { acTargetW, acLimitA });
  },
};

function acWish(situation: Situation): Partial<Asked<"AC_ChargeLoop">> {
  const { dynamic, service } = situation.talk.choice!;
  const both = isBidirectional(service);
  const present = {
    EVPresentActivePower: toRational(situation.vehicle.acPowerW),
    EVPresentReactivePower: toRational(0),
  };
  if (!dynamic) {
    return both ? { BPT_Scheduled_AC_CLReqControlMode: present } : { Scheduled_AC_CLReqControlMode: present };
  }
  const charge = { ...energyRequests(situation), ...acChargeLimits(situation), ...present };
  return both
    ? { BPT_Dynamic_AC_CLReqControlMode: { ...charge, ...acDischargeLimits(situation) } }
    : { Dynamic_AC_CLReqControlMode: charge };
}

function goOn(
  { EVSEStatus, MeterInfo }: Heard<"AC_ChargeLoop" | "DC_ChargeLoop">,
  { talk, vehicle, nowMs }: Situation,
  learnt: Partial<Conversation>,
): Move {
  switch (EVSEStatus?.EVSENotification) {
    case "Pause":
      return {
        next: "stop_power",
        learnt: { ...learnt, ending: talk.ending ?? "pause" },
        tell: "The charger asks to pause",
      };
    case "ServiceRenegotiation":
      return { next: "stop_power", learnt: { ...learnt, reselecting: true } };
    case "ScheduleRenegotiation":
      return { next: "renegotiate", learnt };
    case "MeteringConfirmation":
      if (MeterInfo && talk.contract) return { next: "receipt", learnt: { ...learnt, reading: MeterInfo } };
  }
  if (nowMs >= talk.plan.untilMs) return { next: "renegotiate", learnt };
  if (vehicle.wantsStandby && talk.standby === "off") return { next: "standby", learnt };
  if (!vehicle.wantsStandby && talk.standby === "on") return { next: "start_power", learnt };
  if (!vehicle.wantsStandby && talk.standby === "refused") learnt = { ...learnt, standby: "off" };
  return { next: talk.phase, learnt, paceMs: Pace.chargeLoopMs };
}

export const confirmation: Phase20<"MeteringConfirmation"> = {
  exchange: "MeteringReceipt",
  exit: () => undefined,
  request: ({ talk: { sessionId, reading, choice, plan } }) => ({
    SignedMeteringData: {
      Id: SIGNED_ID,
      SessionID: sessionId,
      MeterInfo: reading!,
      ...choice!.dynamic
        ? { Dynamic_SMDTControlMode: {} }
        : { Scheduled_SMDTControlMode: { SelectedScheduleTupleID: plan.tupleId } },
    },
  }),
  signature: ({ SignedMeteringData }, talk) => signedByContract({ SignedMeteringData }, talk),
  answered: (_, { talk }) => ({ next: loopOf(talk) }),
};
