/** The session's beginning and end, and the choice of a service. */

import type { Iso20Common } from "../../../exi/mod.ts";
import { PARAMETER_VALUES, SERVICE_IDS } from "../../iso20.ts";
import { isDc, type Move } from "../conversation.ts";
import { FULL_SOC } from "../demand.ts";
import { sessionStop as earlyStop } from "../phases/ending.ts";
import type { Phase20 } from "./phase.ts";

const { Connector, ControlMode } = PARAMETER_VALUES;
const USUAL_VOLTAGE_V = 230;

export const sessionSetup: Phase20<"SessionSetup"> = {
  exchange: "SessionSetup",
  exit: () => undefined,
  // A maker's code, "V" for a vehicle, a serial number, and a place for the check digit.
  request: ({ talk }) => ({ EVCCID: `DNLV000${talk.order.evccId}0` }),
  answered({ ResponseCode }, { talk: { choice, sessionId, dialect } }): Move {
    const session = `${dialect.title} session ${sessionId}`;
    return ResponseCode === "OK_OldSessionJoined" && choice
      ? { next: "parameters", learnt: { mode: choice.mode }, tell: `${session} resumed` }
      : { next: "authorization_setup", learnt: { choice: undefined }, tell: `${session} begun` };
  },
};

export const serviceDiscovery: Phase20<"ServiceDiscovery"> = {
  exchange: "ServiceDiscovery",
  exit: () => "session_stop",
  request: () => ({}),
  answered({ EnergyTransferServiceList: { Service } }, { talk: { order } }): Move {
    const id = order.services.map((name) => SERVICE_IDS[name]).find((id) =>
      Service.some(({ ServiceID }) => ServiceID === id)
    );
    if (id === undefined) {
      return { next: "session_stop", failure: `the charger does not offer ${order.services.join(" or ")}` };
    }
    return { next: "service_detail", learnt: { enquiries: [id] } };
  },
};

export const serviceDetail: Phase20<"ServiceDetail"> = {
  exchange: "ServiceDetail",
  exit: () => "session_stop",
  request: ({ talk }) => ({ ServiceID: talk.enquiries[0] }),
  answered({ ServiceParameterList: { ParameterSet } }, { talk, vehicle }): Move {
    const { order } = talk;
    const wantsThree = order.modes[0] === "AC_three_phase_core";
    const isDynamic = (set: Iso20Common.ParameterSetType): boolean =>
      valueIn(set, "ControlMode") === ControlMode.DynamicControl;
    const isSingle = (set: Iso20Common.ParameterSetType): boolean =>
      valueIn(set, "Connector") === Connector.SinglePhase;
    const merit = (set: Iso20Common.ParameterSetType): number =>
      2 * +(isDc(talk) || isSingle(set) !== wantsThree) + +(isDynamic(set) === order.prefersDynamic);
    const [best] = ParameterSet.toSorted((one, other) => merit(other) - merit(one));
    const wantedSoc = order.energyWh > 0 ? vehicle.soc + FULL_SOC * order.energyWh / vehicle.energy_capacity : FULL_SOC;
    const choice = {
      service: order.services.find((name) => SERVICE_IDS[name] === talk.enquiries[0])!,
      parameterSetId: best.ParameterSetID,
      dynamic: isDynamic(best),
      mode: isDc(talk) ? talk.mode : isSingle(best) ? "AC_single_phase_core" : "AC_three_phase_core",
      nominalV: valueIn(best, "EVSENominalVoltage") || USUAL_VOLTAGE_V,
      targetSoc: talk.choice?.targetSoc ?? Math.min(wantedSoc, FULL_SOC),
    } as const;
    return { next: "service_selection", learnt: { choice, mode: choice.mode } };
  },
};

function valueIn({ Parameter }: Iso20Common.ParameterSetType, name: string): number | undefined {
  const { intValue, shortValue, byteValue } = Parameter.find(({ Name }) => Name === name) ?? {};
  return intValue ?? shortValue ?? byteValue;
}

export const serviceSelection: Phase20<"ServiceSelection"> = {
  exchange: "PaymentServiceSelection",
  exit: () => "session_stop",
  request: ({ talk: { choice } }) => ({
    SelectedEnergyTransferService: { ServiceID: SERVICE_IDS[choice!.service], ParameterSetID: choice!.parameterSetId },
  }),
  answered: (_, { talk: { choice } }) => ({
    next: "parameters",
    tell: `${choice!.service} selected, in ${choice!.dynamic ? "dynamic" : "scheduled"} control`,
  }),
};

export const sessionStop: Phase20<"SessionStop"> = {
  exchange: "SessionStop",
  exit: () => undefined,
  request({ talk: { reselecting, ending, fault } }) {
    if (reselecting && ending === undefined) return { ChargingSession: "ServiceRenegotiation" };
    if (ending === "pause") return { ChargingSession: "Pause" };
    return { ChargingSession: "Terminate", EVTerminationExplanation: fault && "The battery has a fault." };
  },
  answered(_, situation): Move {
    const { request } = situation.talk;
    const goesOn = "ChargingSession" in request && request.ChargingSession === "ServiceRenegotiation";
    if (!goesOn) return earlyStop.answered({ ResponseCode: "OK" }, situation, undefined);
    return { next: "service_discovery", learnt: { reselecting: false }, tell: "Selecting a service anew" };
  },
};
