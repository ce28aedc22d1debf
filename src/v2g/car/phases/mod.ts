import type { Conversation, EarlyPhaseName, PhaseName, PhaseOf } from "../conversation.ts";
import { isIso20 } from "../dialects.ts";
import { ISO20_PHASES } from "../iso20/mod.ts";
import { chargingStatus, currentDemand, receipt, renegotiate, startPower, stopPower } from "./charging.ts";
import { contractInstallation, paymentDetails } from "./contract.ts";
import { cableCheck, precharge } from "./dc_preparation.ts";
import { sessionStop, weldingDetection } from "./ending.ts";
import { parameters } from "./parameters.ts";
import { authorization, serviceDetail, serviceDiscovery, serviceSelection, sessionSetup } from "./setup.ts";

/** The states of a conversation, in the order of the standard's sequence. */
const PHASES: Readonly<Record<EarlyPhaseName, PhaseOf>> = {
  session_setup: sessionSetup,
  service_discovery: serviceDiscovery,
  service_detail: serviceDetail,
  service_selection: serviceSelection,
  contract_installation: contractInstallation,
  payment_details: paymentDetails,
  authorization,
  parameters,
  cable_check: cableCheck,
  precharge,
  start_power: startPower,
  current_demand: currentDemand,
  charging_status: chargingStatus,
  receipt,
  renegotiate,
  stop_power: stopPower,
  welding_detection: weldingDetection,
  session_stop: sessionStop,
};

export function phaseOf({ dialect, phase }: Pick<Conversation, "dialect" | "phase">): PhaseOf {
  const phases: Partial<Record<PhaseName, PhaseOf>> = isIso20(dialect) ? ISO20_PHASES : PHASES;
  return phases[phase]!;
}
