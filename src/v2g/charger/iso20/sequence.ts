/** Which request may come when, in ISO 15118-20. */

import type { Request } from "../messages.ts";
import type { Conversation } from "../state.ts";
import { offersContracts } from "../states/setup.ts";

export function isInIso20Sequence(state: Conversation, request: Request): boolean {
  const { phase, service, agreement, power } = state;
  const { name } = phase;
  const direct = service?.energy_transfer.startsWith("DC");
  switch (request.type) {
    case "ChargeLoop":
      return name === "charging" && request.direct === direct;
    case "SessionSetup":
      return name === "sessionSetup";
    case "AuthorizationSetup":
      return name === "authorizationSetup";
    case "CertificateInstallation":
      return name === "authorization" && phase.askedAtMs === undefined && !phase.verifying && !phase.verdict &&
        offersContracts(state);
    case "Authorization":
      return name === "authorization";
    case "ServiceDiscovery":
      return name === "serviceDiscovery";
    case "ServiceDetail":
    case "ServiceSelection":
      return name === "serviceSelection";
    case "LimitExchange":
      return (name === "parameters" || name === "resumed") && request.direct === direct;
    case "ScheduleExchange":
      return name === "scheduling";
    case "CableCheck":
      return name === "cableCheck" || (name === "agreed" && direct === true);
    case "PreCharge":
      return name === "cableChecked" || name === "preCharge";
    case "PowerDelivery":
      if (name === "charging") {
        return state.standby || (request.progress !== "Start" && request.progress !== "Undecided");
      }
      return name === "preCharge" || (name === "agreed" && (!agreement!.direct || power === "dcLoop"));
    case "MeteringReceipt":
      return name === "charging" && state.owedReceipt !== undefined;
    case "WeldingDetection":
      return (name === "stopped" || name === "refused") && direct === true;
    case "SessionStop":
      return name !== "sessionSetup" && name !== "charging";
    default:
      return false;
  }
}
