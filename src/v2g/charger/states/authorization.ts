/** Authorization: the car waits for the outlet's word. One that pays by contract first proves that it holds the key. */

import type { AuthorizationStatus, CertificateStatus } from "../../../contracts/authorization.ts";
import { signatureFault } from "../../pnc/signature.ts";
import type { Request, ResponseCode } from "../messages.ts";
import type { Turn } from "../turn.ts";

const CERTIFICATE_CODES: Readonly<Record<CertificateStatus, ResponseCode>> = {
  Accepted: "FAILED",
  SignatureError: "FAILED_SignatureError",
  CertificateExpired: "FAILED_CertificateExpired",
  CertificateRevoked: "FAILED_CertificateRevoked",
  NoCertificateAvailable: "FAILED_NoCertificateAvailable",
  CertChainError: "FAILED_CertChainError",
  ContractCancelled: "FAILED_ContractCanceled",
};

export function authorize(turn: Turn, request: Request<"Authorization">): ResponseCode {
  const { state, nowMs } = turn;
  const { contract, settings: { authorizationTimeoutMs } } = state;
  const { askedAtMs, verdict } = state.phase.name === "authorization" ? state.phase : {};
  // While it waits, a car sends either empty requests or its first one again.
  const mustProve = contract !== undefined && (askedAtMs === undefined || request.challenge !== undefined);
  const refusal = mustProve ? proofRefusal(turn, request) : undefined;
  if (refusal) return refusal;

  if (askedAtMs === undefined) {
    if (contract) turn.publish("require_auth_pnc", contract.token);
    else turn.signal("require_auth_eim");
    state.phase = { name: "authorization", askedAtMs: nowMs };
    return "OK";
  }
  if (verdict === "OK") state.phase = { name: "parameters" };
  const isOverdue = nowMs - askedAtMs >= authorizationTimeoutMs[contract ? "Contract" : "ExternalPayment"];
  return verdict ?? (isOverdue ? "FAILED" : "OK");
}

/** A verdict that this connection has not asked for was meant for another car. A refused contract stays refused. */
export function hearAuthorization({ state }: Turn, status: AuthorizationStatus, certificate: CertificateStatus): void {
  const { phase, contract } = state;
  if (phase.name !== "authorization" || phase.askedAtMs === undefined) return;
  if (contract && phase.verdict !== undefined && phase.verdict !== "OK") return;
  const refusal = contract ? CERTIFICATE_CODES[certificate] : "FAILED";
  const isAccepted = status === "Accepted" && (!contract || certificate === "Accepted");
  state.phase = { ...phase, verdict: isAccepted ? "OK" : refusal };
}

function proofRefusal(turn: Turn, { challenge, proof }: Request<"Authorization">): ResponseCode | undefined {
  if (challenge !== turn.state.challenge) return "FAILED_ChallengeInvalid"; // [V2G2-475]
  const fault = signatureFault(proof!.signature, [proof!.element], turn.state.contract!.key);
  if (fault === undefined) return undefined;
  turn.log("warning", `The car has not proved that the contract is its own: ${fault}.`);
  return "FAILED_SignatureError";
}
