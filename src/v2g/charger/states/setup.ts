/** From SessionSetup to the choice of services and payment. */

import { CERTIFICATE_SERVICE_ID } from "../../pnc/contract.ts";
import {
  CHARGE_SERVICE_ID,
  isDirect,
  type Payment,
  type Request,
  type ResponseCode,
  type Service,
} from "../messages.ts";
import { SAE_SERVICES } from "../outlet.ts";
import { isUsualOpeningId, macAddressOf } from "../quirks.ts";
import type { Conversation } from "../state.ts";
import type { Turn } from "../turn.ts";

const CERTIFICATES: Service = { id: CERTIFICATE_SERVICE_ID, name: "Certificate", category: "ContractCertificate" };

export function setUpSession(turn: Turn, { evccId }: Request<"SessionSetup">, openingId: string): ResponseCode {
  const { state } = turn;
  const { paused } = state.outlet;
  const resumed = openingId === paused?.sessionId && evccId === paused.evccId;
  if (resumed) state.sessionId = openingId;
  else if (!isUsualOpeningId(openingId)) turn.tolerate("odd_opening_id");
  if (paused) turn.effects.push({ type: "keep", paused: undefined });

  const macAddress = macAddressOf(evccId);
  if (macAddress && evccId.length > 12) turn.tolerate("padded_evcc_id");
  turn.publish("evcc_id", macAddress);
  const value = { ...state.protocol!.offers, evcc_id: macAddress ?? evccId };
  turn.effects.push({ type: "share", variable: "ev_info", value });
  state.evccId = evccId;
  state.phase = { name: "serviceDiscovery" };
  return resumed ? "OK_OldSessionJoined" : "OK_NewSessionEstablished";
}

/** The services beside charging. */
export function extraServices(state: Conversation): Service[] {
  return [...offersContracts(state) ? [CERTIFICATES] : [], ...saeServices(state)];
}

function saeServices({ outlet: { saeMode }, protocol }: Conversation): Service[] {
  const { dialect, modes } = protocol!;
  return saeMode && dialect.features.services && modes.some(isDirect) ? [SAE_SERVICES[saeMode]] : [];
}

function offersContracts({ outlet, payments }: Conversation): boolean {
  return outlet.installsContracts && payments.includes("Contract");
}

export function discoverServices(turn: Turn): ResponseCode {
  turn.state.payments = paymentsOnOffer(turn);
  turn.state.phase = { name: "serviceSelection" };
  return "OK";
}

function paymentsOnOffer(turn: Turn): readonly Payment[] {
  const { transport, outlet: { payments } } = turn.state;
  if (transport === "tls") return payments;
  if (!payments.includes("ExternalPayment")) {
    turn.log("warning", "Payment by contract needs TLS, so external payment is offered in its place.");
  }
  return ["ExternalPayment"];
}

export function detailService({ state }: Turn, { serviceId }: Request<"ServiceDetail">): ResponseCode {
  return isOffered(state, serviceId) ? "OK" : "FAILED_ServiceIDInvalid";
}

export function selectPayment(turn: Turn, { payment, serviceIds }: Request<"PaymentSelection">): ResponseCode {
  const { state } = turn;
  if (!state.payments.includes(payment)) return "FAILED_PaymentSelectionInvalid"; // [V2G2-465]
  if (!serviceIds.every((id) => isOffered(state, id))) return "FAILED_ServiceSelectionInvalid";
  if (!serviceIds.includes(CHARGE_SERVICE_ID)) return "FAILED_NoChargeServiceSelected";
  turn.publish("selected_payment_option", payment);
  if (saeServices(state).some(({ id }) => serviceIds.includes(id))) {
    state.sae = state.outlet.saeMode;
    turn.signal("sae_bidi_mode_active");
  }
  state.phase = payment === "Contract"
    ? { name: "paymentDetails", mayAskForContract: offersContracts(state) }
    : { name: "authorization" };
  return "OK";
}

function isOffered(state: Conversation, serviceId: number): boolean {
  return serviceId === CHARGE_SERVICE_ID || extraServices(state).some(({ id }) => id === serviceId);
}
