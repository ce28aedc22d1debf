/** The charger's status, as each response tells it. */

import type { EvseError, IsolationStatus } from "../../contracts/iso15118.ts";
import type { MessageType, Status } from "./messages.ts";
import type { Conversation } from "./state.ts";

/** The gravest first. */
const ERROR_CODES: readonly [EvseError, Status["code"]][] = [
  ["Error_EmergencyShutdown", "EVSE_EmergencyShutdown"],
  ["Error_Malfunction", "EVSE_Malfunction"],
  ["Error_Contactor", "EVSE_Malfunction"],
  ["Error_RCD", "EVSE_Malfunction"],
  ["Error_UtilityInterruptEvent", "EVSE_UtilityInterruptEvent"],
];

/** With no energy, a delay tells the car that there is still enough for the cable check and the precharge. */
const PAUSE_AFTER_PRECHARGE_S = 300;

export function statusFor(state: Conversation, type: MessageType): Status {
  const { outlet: { errors, noEnergy }, phase, agreement } = state;
  const stopCode = reasonToStop(state);
  const pauses = noEnergy !== undefined && type === "ChargeParameterDiscovery" && phase.name === "agreed";
  const outdated = phase.name === "charging" && agreement!.outdated;
  return {
    code: stopCode ?? (phase.name === "cableCheck" ? "EVSE_IsolationMonitoringActive" : "EVSE_Ready"),
    notification: stopCode || pauses ? "StopCharging" : outdated ? "ReNegotiation" : "None",
    maxDelayS: pauses && !stopCode && noEnergy !== "PauseBeforeCableCheck" ? PAUSE_AFTER_PRECHARGE_S : 0,
    isolation: isolationOf(state),
    rcdTripped: errors.includes("Error_RCD"),
  };
}

/** The status code with which the car is told to stop, if it is. */
export function reasonToStop({ outlet, phase, agreement, told }: Conversation): Status["code"] | undefined {
  if (outlet.errors.length > 0) return ERROR_CODES.find(([error]) => outlet.errors.includes(error))![1];
  const drained = phase.name === "charging" && (told.status?.dc_ev_ress_soc ?? Infinity) <= (agreement!.floorSoc ?? -1);
  return outlet.stop || outlet.pause || drained ? "EVSE_Shutdown" : undefined;
}

/** What the outlet measured before this car's cable check says nothing about this car. */
function isolationOf({ outlet, phase, power }: Conversation): IsolationStatus {
  if (phase.name === "cableCheck") {
    return phase.passed !== undefined && outlet.isolation === "Fault" ? "Fault" : "Invalid";
  }
  return power !== "off" || phase.name === "stopped" ? outlet.isolation : "Invalid";
}
