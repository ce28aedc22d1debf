import type { Phase, PhaseName } from "../conversation.ts";
import { chargingStatus, currentDemand, receipt, renegotiate, startPower, stopPower } from "./charging.ts";
import { contractInstallation, paymentDetails } from "./contract.ts";
import { cableCheck, precharge } from "./dc_preparation.ts";
import { sessionStop, weldingDetection } from "./ending.ts";
import { parameters } from "./parameters.ts";
import { authorization, serviceDetail, serviceDiscovery, serviceSelection, sessionSetup } from "./setup.ts";

/** The states of a conversation, in the order of the standard's sequence. */
export const PHASES: Readonly<Record<PhaseName, Phase>> = {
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
