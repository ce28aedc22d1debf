/** From SessionSetup to the choice of services and payment. */

import { toPem } from "../../../security/internal.ts";
import { CERTIFICATE_SERVICE_ID } from "../../pnc/contract.ts";
import { servicesOf, takeUp } from "../iso20/services.ts";
import {
  CHARGE_SERVICE_ID,
  isDirect,
  type Payment,
  type Request,
  type ResponseCode,
  type Service,
} from "../messages.ts";
import { type PausedSession, SAE_SERVICES } from "../outlet.ts";
import { isUsualOpeningId, macAddressOf } from "../quirks.ts";
import { type Conversation, speaksIso20 } from "../state.ts";
import type { Turn } from "../turn.ts";

const CERTIFICATES: Service = { id: CERTIFICATE_SERVICE_ID, name: "Certificate", category: "ContractCertificate" };

export function setUpSession(turn: Turn, { evccId }: Request<"SessionSetup">, openingId: string): ResponseCode {
  const { state } = turn;
  const { paused } = state.outlet;
  const resumed = openingId === paused?.sessionId && evccId === paused.evccId && mayResume(state, paused);
  if (resumed) state.sessionId = openingId;
  else if (!isUsualOpeningId(openingId)) turn.tolerate("odd_opening_id");
  if (paused) turn.effects.push({ type: "keep", paused: undefined });

  const macAddress = macAddressOf(evccId);
  if (macAddress && evccId.length > 12) turn.tolerate("padded_evcc_id");
  turn.publish("evcc_id", macAddress);
  const value = { ...state.protocol!.offers, evcc_id: macAddress ?? evccId, ...vehicleCertificates(state) };
  turn.effects.push({ type: "share", variable: "ev_info", value });
  turn.effects.push({ type: "share", variable: "service_renegotiation_supported", value: speaksIso20(state) });
  state.evccId = evccId;
  state.phase = { name: speaksIso20(state) ? "authorizationSetup" : "serviceDiscovery" };
  if (resumed && paused.service) {
    takeUp(turn, paused.service);
    state.contract = paused.contract;
    state.phase = { name: "resumed" };
  }
  return resumed ? "OK_OldSessionJoined" : "OK_NewSessionEstablished";
}

/** ISO 15118-20 asks for no new authorisation, so it takes the same certificate to be the same car. */
function mayResume(state: Conversation, { vehicle, service }: PausedSession): boolean {
  if (!speaksIso20(state)) return service === undefined;
  return vehicle !== undefined && vehicle === state.vehicleChain[0]?.toBase64() && service !== undefined &&
    servicesOf(state).includes(service.energy_transfer);
}

function vehicleCertificates({ vehicleChain }: Conversation): Record<string, string | undefined> {
  if (vehicleChain.length === 0) return {};
  const [leaf, ...subCas] = vehicleChain.map((der) => toPem(der, "CERTIFICATE"));
  const root = subCas.pop();
  return {
    tls_leaf_certificate: leaf,
    tls_sub_ca_1_certificate: subCas.at(-1),
    tls_sub_ca_2_certificate: subCas.at(-2),
    tls_root_certificate: root,
  };
}

/** The services beside charging. */
export function extraServices(state: Conversation): Service[] {
  return [...offersContracts(state) ? [CERTIFICATES] : [], ...saeServices(state)];
}

function saeServices({ outlet: { saeMode }, protocol }: Conversation): Service[] {
  const { dialect, modes } = protocol!;
  return saeMode && dialect.features.services && modes.some(isDirect) ? [SAE_SERVICES[saeMode]] : [];
}

export function offersContracts({ outlet, payments }: Conversation): boolean {
  return outlet.installsContracts && payments.includes("Contract");
}

export function discoverServices(turn: Turn): ResponseCode {
  turn.state.payments = paymentsOnOffer(turn);
  turn.state.phase = { name: "serviceSelection" };
  return "OK";
}

export function paymentsOnOffer(turn: Turn): readonly Payment[] {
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
