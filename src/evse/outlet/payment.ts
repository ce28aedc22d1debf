/**
 * Who pays. A conversation is authorised only by what its car chose: a contract by the acceptance of that very
 * contract, and external payment by any other token. Neither stands in for the other.
 */

import type { ProvidedIdToken, ValidationResult } from "../../contracts/authorization.ts";
import type { PaymentOption } from "../../contracts/iso15118.ts";
import { isAuthorised } from "./conditions.ts";
import { hear } from "./conversation.ts";
import { authorise } from "./session.ts";
import type { Authorisation, Outlet, Verdict } from "./state.ts";
import type { Turn } from "./turn.ts";

const ACCEPTED: Verdict = { authorization_status: "Accepted", certificate_status: "Accepted" };
const TIMED_OUT: Verdict = { ...ACCEPTED, authorization_status: "Timeout" };
/** The session is another token's. */
const TAKEN: Verdict = { ...ACCEPTED, authorization_status: "ConcurrentTx" };

/** Constants, so that an offer that has not changed is not made again. */
const OFFERS = {
  external: ["ExternalPayment"],
  contract: ["Contract"],
  both: ["Contract", "ExternalPayment"],
} satisfies Record<string, PaymentOption[]>;

export interface Validation {
  readonly token: ProvidedIdToken;
  readonly result: ValidationResult;
}

export function takeValidation(turn: Turn, { token, result }: Validation): void {
  const { reservation_id, tariff_messages, parent_id_token = token.parent_id_token } = result;
  const auth = {
    token: { ...token, parent_id_token },
    reservationId: reservation_id,
    tariffText: tariff_messages[0]?.content,
  };
  if (isContract(token)) return takeContractValidation(turn, auth, result);
  // A refused card changes nothing: the car waits on, since another may yet be accepted.
  if (result.authorization_status === "Accepted") authorise(turn, auth);
}

/** An answer that comes after its conversation has ended is dropped. */
function takeContractValidation(turn: Turn, auth: Authorisation, result: ValidationResult): void {
  const { conversation } = turn.outlet;
  if (conversation.status !== "active" || conversation.refusal) return;
  const { contract, carId } = conversation;
  if (contract === undefined || contract.certificate !== auth.token.certificate) return;
  // A validator that says nothing of the certificate may have looked at the eMAID alone.
  const { authorization_status } = result;
  const isBlind = contract.certificate_unverified && authorization_status === "Accepted";
  const certificate_status = result.certificate_status ?? (isBlind ? "NoCertificateAvailable" : "Accepted");
  if (authorization_status !== "Accepted") hear(turn, { refusal: { authorization_status, certificate_status } });
  else if (certificate_status === "Accepted") authorise(turn, { ...auth, carId });
  else hear(turn, { refusal: { authorization_status: "Invalid", certificate_status } });
}

/** Once the session has its token, a car is offered only the way to pay that can still succeed. */
export function paymentOptions({ outlet, settings }: Turn): PaymentOption[] {
  const auth = authorisationOf(outlet);
  if (auth !== undefined) return isContract(auth.token) ? OFFERS.contract : OFFERS.external;
  const takesContracts = outlet.control.plugAndCharge.pnc_enabled ?? settings.payment_enable_contract;
  if (!takesContracts || settings.disable_authentication) return OFFERS.external;
  return settings.payment_enable_eim ? OFFERS.both : OFFERS.contract;
}

/** Nothing, while the car is to wait on. */
export function verdictForCar(outlet: Outlet): Verdict | undefined {
  const { conversation, session } = outlet;
  if (conversation.status !== "active" || !conversation.wantsAuthorisation) return undefined;
  if (conversation.refusal) return conversation.refusal;
  const auth = authorisationOf(outlet);
  if (auth === undefined) return session.phase === "awaitingAuthorisation" && session.timedOut ? TIMED_OUT : undefined;
  const isOwn = auth.token.certificate === conversation.contract?.certificate &&
    (!isContract(auth.token) || auth.carId === conversation.carId);
  return !isOwn ? TAKEN : isAuthorised(outlet) ? ACCEPTED : undefined;
}

export function isPaidByContract(outlet: Outlet): boolean {
  const auth = authorisationOf(outlet);
  return auth !== undefined && isContract(auth.token);
}

function authorisationOf({ session }: Outlet): Authorisation | undefined {
  return "auth" in session ? session.auth : undefined;
}

function isContract({ certificate }: ProvidedIdToken): boolean {
  return certificate !== undefined;
}
