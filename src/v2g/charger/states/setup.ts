/** From SessionSetup to the end of Authorization. */

import { CHARGE_SERVICE_ID, isDirect, type Request, type ResponseCode, type Service } from "../messages.ts";
import { SAE_SERVICES } from "../outlet.ts";
import { isUsualOpeningId, macAddressOf } from "../quirks.ts";
import type { Conversation } from "../state.ts";
import type { Turn } from "../turn.ts";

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
export function extraServices({ outlet: { saeMode }, protocol }: Conversation): Service[] {
  const { dialect, modes } = protocol!;
  return saeMode && dialect.features.services && modes.some(isDirect) ? [SAE_SERVICES[saeMode]] : [];
}

export function discoverServices({ state }: Turn): ResponseCode {
  state.phase = { name: "serviceSelection" };
  return "OK";
}

export function detailService({ state }: Turn, { serviceId }: Request<"ServiceDetail">): ResponseCode {
  return isOffered(state, serviceId) ? "OK" : "FAILED_ServiceIDInvalid";
}

export function selectPayment(turn: Turn, { payment, serviceIds }: Request<"PaymentSelection">): ResponseCode {
  const { state } = turn;
  // A contract needs TLS.
  if (payment !== "ExternalPayment") return "FAILED_PaymentSelectionInvalid";
  if (!serviceIds.every((id) => isOffered(state, id))) return "FAILED_ServiceSelectionInvalid";
  if (!serviceIds.includes(CHARGE_SERVICE_ID)) return "FAILED_NoChargeServiceSelected";
  turn.publish("selected_payment_option", payment);
  if (extraServices(state).some(({ id }) => serviceIds.includes(id))) {
    state.sae = state.outlet.saeMode;
    turn.signal("sae_bidi_mode_active");
  }
  state.phase = { name: "authorization" };
  return "OK";
}

export function authorize(turn: Turn): ResponseCode {
  const { state, nowMs } = turn;
  const { askedAtMs, accepted } = state.phase.name === "authorization" ? state.phase : {};
  if (askedAtMs === undefined) {
    turn.signal("require_auth_eim");
    state.phase = { name: "authorization", askedAtMs: nowMs };
  } else if (accepted) {
    state.phase = { name: "parameters" };
  } else if (accepted === false || nowMs - askedAtMs >= state.settings.authorizationTimeoutMs) {
    return "FAILED";
  }
  return "OK";
}

/** A verdict that this connection has not asked for was meant for another car. */
export function hearAuthorization({ state }: Turn, accepted: boolean): void {
  const { phase } = state;
  if (phase.name === "authorization" && phase.askedAtMs !== undefined) state.phase = { ...phase, accepted };
}

function isOffered(state: Conversation, serviceId: number): boolean {
  return serviceId === CHARGE_SERVICE_ID || extraServices(state).some(({ id }) => id === serviceId);
}
