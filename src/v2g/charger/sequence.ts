/** Which request may come when, by the standards. `quirks.ts` has the exceptions. */

import { isInIso20Sequence } from "./iso20/sequence.ts";
import type { Request } from "./messages.ts";
import { type Conversation, speaksIso20 } from "./state.ts";

export function isInSequence(state: Conversation, request: Request): boolean {
  if (speaksIso20(state)) return isInIso20Sequence(state, request);
  const { name } = state.phase;
  const direct = state.agreement?.direct;
  switch (request.type) {
    case "CurrentDemand":
      return name === "charging" && direct === true && !owesSignedReceipt(state);
    case "ChargingStatus":
      return name === "charging" && direct === false && !owesSignedReceipt(state);
    case "SessionSetup":
      return name === "sessionSetup";
    case "ServiceDiscovery":
      return name === "serviceDiscovery";
    case "ServiceDetail":
      return name === "serviceSelection" && state.protocol!.dialect.features.services;
    case "PaymentSelection":
      return name === "serviceSelection";
    case "CertificateInstallation":
    case "CertificateUpdate":
      return state.phase.name === "paymentDetails" && state.phase.mayAskForContract;
    case "PaymentDetails":
      return name === "paymentDetails";
    case "Authorization":
      return name === "authorization";
    case "ChargeParameterDiscovery":
      return name === "parameters" || name === "stopped";
    case "CableCheck":
      return name === "cableCheck" || (name === "agreed" && direct === true);
    case "PreCharge":
      return name === "cableChecked" || name === "preCharge";
    case "PowerDelivery":
      return mayDeliverPower(state, request);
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

function owesSignedReceipt({ contract, owedReceipt }: Conversation): boolean {
  return contract !== undefined && owedReceipt !== undefined;
}

function mayDeliverPower(state: Conversation, { progress }: Request<"PowerDelivery">): boolean {
  const { phase: { name }, agreement, power, outlet } = state;
  if (name === "charging") return progress !== "Start";
  const prepared = name === "preCharge" || (name === "agreed" && (!agreement!.direct || power === "dcLoop"));
  if (progress === "Stop") return prepared || (name === "agreed" && outlet.noEnergy !== undefined);
  return prepared;
}

/** Whether a request leads out of the charge. A halted outlet refuses only the others. */
export function windsDown(request: Request): boolean {
  const { type } = request;
  return type === "SessionStop" || type === "WeldingDetection" ||
    (type === "PowerDelivery" && request.progress === "Stop");
}
