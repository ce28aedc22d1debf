import type { PhaseName, PhaseOf } from "../conversation.ts";
import { acLoop, confirmation, dcLoop, renegotiate, standby, startPower, stopPower } from "./charging.ts";
import { cableCheck, precharge, precharged, weldingChecked, weldingDetection } from "./dc_steps.ts";
import { parameters, schedule } from "./parameters.ts";
import { authorization, authorizationSetup, contractInstallation } from "./payment.ts";
import { serviceDetail, serviceDiscovery, serviceSelection, sessionSetup, sessionStop } from "./services.ts";

/** The states of an ISO 15118-20 conversation, in the order of its sequence. */
export const ISO20_PHASES: Readonly<Record<Exclude<PhaseName, "payment_details">, PhaseOf>> = {
  session_setup: sessionSetup,
  authorization_setup: authorizationSetup,
  contract_installation: contractInstallation,
  authorization,
  service_discovery: serviceDiscovery,
  service_detail: serviceDetail,
  service_selection: serviceSelection,
  parameters,
  schedule,
  cable_check: cableCheck,
  precharge,
  precharged,
  start_power: startPower,
  current_demand: dcLoop,
  charging_status: acLoop,
  receipt: confirmation,
  standby,
  renegotiate,
  stop_power: stopPower,
  welding_detection: weldingDetection,
  welding_checked: weldingChecked,
  session_stop: sessionStop,
};
