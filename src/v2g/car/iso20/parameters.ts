/** ChargeParameterDiscovery and ScheduleExchange. */

import type { Iso20Common, Iso20Dc } from "../../../exi/mod.ts";
import { DAY_S } from "../../../runtime/durations.ts";
import { fromRational, isBidirectional, toRational } from "../../iso20.ts";
import { type Conversation, isDc, type Move, type PhaseOf, type Situation } from "../conversation.ts";
import { type Plan, UNLIMITED } from "../plan.ts";
import { ONGOING_MS, Pace } from "../timers.ts";
import {
  acChargeLimits,
  acDischargeLimits,
  dcChargeLimits,
  dcDischargeLimits,
  energyRequests,
  minimumSoc,
  wholeSoc,
} from "./needs.ts";
import type { Asked, Heard, Phase20 } from "./phase.ts";

const MAX_ENTRIES = 1024;

export const parameters: PhaseOf<object, Heard<"AC_ChargeParameterDiscovery"> & Heard<"DC_ChargeParameterDiscovery">> =
  {
    exchange: "ChargeParameterDiscovery",
    exit: () => "session_stop",
    request: (situation) => isDc(situation.talk) ? dcNeeds(situation) : acNeeds(situation),
    answered(answer, { talk }): Move {
      const dc = answer.BPT_DC_CPDResEnergyTransferMode ?? answer.DC_CPDResEnergyTransferMode;
      const ac = answer.BPT_AC_CPDResEnergyTransferMode ?? answer.AC_CPDResEnergyTransferMode;
      const { service, nominalV } = talk.choice!;
      const isOfBoth = (answer.BPT_DC_CPDResEnergyTransferMode ?? answer.BPT_AC_CPDResEnergyTransferMode) !== undefined;
      if ((dc ?? ac) === undefined || isOfBoth !== isBidirectional(service)) {
        return { next: "session_stop", failure: `the charger's limits are not those of ${service}` };
      }
      const powerW = fromRational((dc ?? ac)!.EVSEMaximumChargePower);
      const learnt = dc ? dcLimitsIn(dc, talk) : { limits: { currentA: 0, powerW, voltageV: nominalV } };
      return { next: "schedule", learnt, tell: `The charger offers ${powerW} W` };
    },
  };

/** Those that an answer leaves out stay as they were. Chargers differ on the sign of those for discharge. */
export function dcLimitsIn(
  told: Iso20Dc.BPT_Scheduled_DC_CLResControlModeType,
  { limits, dischargeLimits }: Conversation,
): Pick<Conversation, "limits" | "dischargeLimits"> {
  const voltageV = fromRational(told.EVSEMaximumVoltage) ?? limits.voltageV;
  return {
    limits: {
      currentA: fromRational(told.EVSEMaximumChargeCurrent) ?? limits.currentA,
      powerW: fromRational(told.EVSEMaximumChargePower) ?? limits.powerW,
      voltageV,
    },
    dischargeLimits: {
      currentA: fromRational(told.EVSEMaximumDischargeCurrent) ?? dischargeLimits.currentA,
      powerW: fromRational(told.EVSEMaximumDischargePower) ?? dischargeLimits.powerW,
      voltageV,
    },
  };
}

function dcNeeds({ talk: { choice }, vehicle }: Situation): Asked<"DC_ChargeParameterDiscovery"> {
  const none = toRational(0);
  const charge = {
    ...dcChargeLimits(vehicle, Infinity),
    EVMinimumChargeCurrent: none,
    TargetSOC: wholeSoc(choice!.targetSoc),
  };
  if (!isBidirectional(choice!.service)) return { DC_CPDReqEnergyTransferMode: charge };
  return {
    BPT_DC_CPDReqEnergyTransferMode: { ...charge, ...dcDischargeLimits(vehicle), EVMinimumDischargeCurrent: none },
  };
}

function acNeeds(situation: Situation): Asked<"AC_ChargeParameterDiscovery"> {
  const charge = acChargeLimits(situation);
  if (!isBidirectional(situation.talk.choice!.service)) return { AC_CPDReqEnergyTransferMode: charge };
  return { BPT_AC_CPDReqEnergyTransferMode: { ...charge, ...acDischargeLimits(situation) } };
}

export const schedule: Phase20<"ScheduleExchange"> = {
  exchange: "ScheduleExchange",
  exit: (talk) => talk.powerReady ? "stop_power" : "session_stop",

  request(situation) {
    const { talk: { order, choice }, nowMs } = situation;
    const remainingS = Math.round((order.departureMs - nowMs) / 1000);
    const needs = {
      DepartureTime: remainingS > 0 ? Math.min(remainingS, 2 ** 32 - 1) : DAY_S,
      ...energyRequests(situation),
    };
    if (!choice!.dynamic) return { MaximumSupportingPoints: MAX_ENTRIES, Scheduled_SEReqControlMode: needs };
    const levels = { MinimumSOC: wholeSoc(minimumSoc(situation)), TargetSOC: wholeSoc(choice!.targetSoc) };
    return { MaximumSupportingPoints: MAX_ENTRIES, Dynamic_SEReqControlMode: { ...needs, ...levels } };
  },

  answered({ EVSEProcessing, GoToPause, Scheduled_SEResControlMode: scheduled }, { talk, nowMs }): Move {
    if (EVSEProcessing !== "Finished") {
      const failure = nowMs - talk.phaseSinceMs > ONGOING_MS ? `no schedule within ${ONGOING_MS / 1000} s` : undefined;
      return { next: "schedule", paceMs: Pace.pollMs, failure };
    }
    if (talk.choice!.dynamic !== (scheduled === undefined)) {
      return { next: "schedule", failure: "the schedule is for the other control mode" };
    }
    if (GoToPause) {
      return { next: "schedule", learnt: { ending: talk.ending ?? "pause" }, tell: "The charger has no energy" };
    }
    return {
      // In a renegotiation the contactor has stayed closed.
      next: isDc(talk) && !talk.powerReady ? "cable_check" : "start_power",
      powerReady: talk.ending === undefined || talk.powerReady,
      learnt: { plan: scheduled ? planFor(scheduled.ScheduleTuple[0], nowMs) : UNLIMITED },
    };
  },
};

function planFor({ ScheduleTupleID, ChargingSchedule }: Iso20Common.ScheduleTupleType, nowMs: number): Plan {
  let endS = 0;
  const steps = ChargingSchedule.PowerSchedule.PowerScheduleEntries.PowerScheduleEntry.map(({ Duration, Power }) => {
    endS += Duration;
    return { startS: endS - Duration, powerW: Math.max(0, fromRational(Power)) };
  });
  return { tupleId: ScheduleTupleID, sinceMs: nowMs, steps, untilMs: nowMs + Math.max(endS, 1) * 1000 };
}
