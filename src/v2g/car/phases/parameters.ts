/** ChargeParameterDiscovery: each side's limits, and the schedule. */

import type { Iso2 } from "../../../exi/mod.ts";
import { clamp } from "../../../runtime/numbers.ts";
import { fromPhysical, toPhysical } from "../../physical_value.ts";
import { type ChargerLimits, isDc, type Move, type Phase, type Situation } from "../conversation.ts";
import { acLimitA, AcRating, BULK_SOC, evLimits, evStatus, FULL_SOC, missingEnergyWh } from "../demand.ts";
import { DIN } from "../dialects.ts";
import type { Answer } from "../messages.ts";
import { planFor, UNLIMITED } from "../plan.ts";
import { Pace } from "../timers.ts";
import { tariffFault } from "./contract.ts";

export const parameters: Phase<"ChargeParameterDiscovery"> = {
  exchange: "ChargeParameterDiscovery",
  exit: (talk) => talk.fault === "unreported" && isDc(talk) ? undefined : "session_stop",

  request(situation) {
    const { talk, nowMs } = situation;
    const remainingS = Math.round((talk.order.departureMs - nowMs) / 1000);
    const DepartureTime = remainingS > 0 ? Math.min(remainingS, 2 ** 32 - 1) : undefined;
    const RequestedEnergyTransferMode = talk.mode;
    return isDc(talk)
      ? { RequestedEnergyTransferMode, DC_EVChargeParameter: { DepartureTime, ...dcNeeds(situation) } }
      : { RequestedEnergyTransferMode, AC_EVChargeParameter: { DepartureTime, ...acNeeds(situation) } };
  },

  answered(answer, { talk, nowMs }, signature): Move {
    const [tuple] = answer.SAScheduleList?.SAScheduleTuple ?? [];
    const limits = limitsIn(answer, isDc(talk));
    if (answer.EVSEProcessing !== "Finished" || limits === undefined) {
      return { next: "parameters", paceMs: Pace.pollMs };
    }
    const fault = tariffFault(answer, talk, signature);
    if (fault) return { next: "session_stop", failure: `the sales tariff is not the mobility operator's: ${fault}` };
    const plan = talk.dialect === DIN || tuple === undefined ? UNLIMITED : planFor(tuple, nowMs);
    const { currentA, voltageV } = limits;
    return {
      next: isDc(talk) ? "cable_check" : "start_power",
      powerReady: talk.ending === undefined || talk.powerReady,
      learnt: {
        limits,
        plan,
        renegotiationAsked: false,
        // This is the charger's rating. In a renegotiation its last live limit holds until the loop gives another.
        acLimitA: isDc(talk)
          ? undefined
          : Math.min(acLimitA({ ...talk, limits, plan }, nowMs), talk.acLimitA ?? Infinity),
      },
      tell: `The charger offers ${talk.mode}, ${currentA} A, ${voltageV} V`,
    };
  },
};

function acNeeds({ talk }: Situation): Iso2.AC_EVChargeParameterType {
  return {
    EAmount: toPhysical(Math.max(talk.order.energyWh, 0), "Wh"),
    EVMaxVoltage: toPhysical(AcRating.maxVoltageV, "V"),
    EVMaxCurrent: toPhysical(AcRating.maxCurrentA, "A"),
    EVMinCurrent: toPhysical(AcRating.minCurrentA, "A"),
  };
}

/** In V2H the charger answers Ongoing once. The car then gives its discharge limits, and its floor as BulkSOC. */
function dcNeeds(situation: Situation): Iso2.DC_EVChargeParameterType {
  const { talk, vehicle } = situation;
  const discharging = talk.sae === "v2h" && talk.answers > 0;
  const missingWh = missingEnergyWh(vehicle);
  const floorSoc = clamp(Math.round(vehicle.discharge_minimal_soc), 0, FULL_SOC);
  return {
    DC_EVStatus: evStatus(situation),
    ...evLimits(vehicle, discharging),
    EVEnergyCapacity: toPhysical(vehicle.energy_capacity, "Wh"),
    EVEnergyRequest: toPhysical(talk.order.energyWh > 0 ? Math.min(talk.order.energyWh, missingWh) : missingWh, "Wh"),
    FullSOC: FULL_SOC,
    BulkSOC: discharging ? floorSoc : BULK_SOC,
  };
}

function limitsIn(answer: Answer<"ChargeParameterDiscovery">, forDc: boolean): ChargerLimits | undefined {
  const { AC_EVSEChargeParameter: ac, DC_EVSEChargeParameter: dc } = answer;
  if (!forDc) {
    return ac &&
      { currentA: fromPhysical(ac.EVSEMaxCurrent), powerW: Infinity, voltageV: fromPhysical(ac.EVSENominalVoltage) };
  }
  return dc && {
    currentA: fromPhysical(dc.EVSEMaximumCurrentLimit),
    powerW: dc.EVSEMaximumPowerLimit ? fromPhysical(dc.EVSEMaximumPowerLimit) : Infinity,
    voltageV: fromPhysical(dc.EVSEMaximumVoltageLimit),
  };
}
