/**
 * AuthorizationSetup and Authorization. A car that is turned down gets a warning, and may then try another contract or
 * external payment. Nothing that follows is open to it until one has been accepted.
 */

import type { CertificateStatus } from "../../../contracts/authorization.ts";
import type { Certificate } from "../../../security/mod.ts";
import { readChain } from "../../pnc/contract.ts";
import { signatureFault } from "../../pnc/signature.ts";
import type { ChainReport } from "../chain_report.ts";
import type { Request, ResponseCode } from "../messages.ts";
import { judgeChain, takeContract } from "../states/payment_details.ts";
import { paymentsOnOffer } from "../states/setup.ts";
import type { Turn } from "../turn.ts";

/** Of tries to pay and requests for a contract together. Each may cost a question to the backend. */
const MAX_ATTEMPTS = 8;

/** For the codes of ISO 15118-2, in which the shared steps give their verdicts. */
const WARNINGS: Partial<Record<ResponseCode, ResponseCode>> = {
  FAILED_CertificateExpired: "WARNING_CertificateExpired",
  FAILED_CertificateRevoked: "WARNING_CertificateRevoked",
  FAILED_NoCertificateAvailable: "WARNING_eMSPUnknown",
  FAILED_CertChainError: "WARNING_CertificateValidationError",
} satisfies Partial<Record<`FAILED_${CertificateStatus}`, ResponseCode>>;

export function setUpAuthorization(turn: Turn): ResponseCode {
  const { state } = turn;
  state.payments = paymentsOnOffer(turn);
  state.contract = state.service = undefined;
  state.phase = { name: "authorization" };
  return "OK";
}

export function mayTryAgain({ state }: Turn): boolean {
  return ++state.attempts <= MAX_ATTEMPTS;
}

export function authorizeAnew(turn: Turn, request: Request<"Authorization">): ResponseCode {
  const { state, nowMs } = turn;
  const { askedAtMs, verdict, verifying } = state.phase.name === "authorization" ? state.phase : {};
  if (verifying) return "OK";
  if (verdict === "OK") {
    state.phase = { name: "serviceDiscovery" };
    return "OK";
  }
  if (verdict !== undefined) return turnDown(turn, verdict);
  if (askedAtMs === undefined) return mayTryAgain(turn) ? beginAttempt(turn, request) : "FAILED";
  const limitMs = state.settings.authorizationTimeoutMs[state.contract ? "Contract" : "ExternalPayment"];
  return nowMs - askedAtMs >= limitMs ? "FAILED" : "OK";
}

function beginAttempt(turn: Turn, { payment, chain: sent, challenge, proof }: Request<"Authorization">): ResponseCode {
  const { state } = turn;
  if (!state.payments.includes(payment!) || (payment === "Contract") !== (sent !== undefined)) {
    return "WARNING_AuthorizationSelectionInvalid";
  }
  turn.publish("selected_payment_option", payment);
  if (sent === undefined) {
    turn.signal("require_auth_eim");
    state.phase = { name: "authorization", askedAtMs: turn.nowMs };
    return "OK";
  }
  if (challenge !== state.challenge) return "WARNING_ChallengeInvalid";
  const chain = readChain(sent);
  const code = takeContract(turn, chain);
  if (code !== "OK") return isPremature(chain, turn) ? "WARNING_CertificateNotYetValid" : WARNINGS[code]!;
  const fault = signatureFault(proof!.signature, [proof!.element], state.contract!.key);
  if (fault) {
    turn.log("warning", `The car has not proved that the contract is its own: ${fault}.`);
    return "FAILED_SignatureError";
  }
  state.phase = { name: "authorization", verifying: true };
  turn.effects.push({ type: "verifyChain", pem: state.contract!.token.certificate! });
  return "OK";
}

function isPremature(chain: Certificate[] | string, { wallTimeMs }: Turn): boolean {
  return typeof chain !== "string" && wallTimeMs < chain[0].notBeforeMs;
}

/** The car has been told Ongoing meanwhile, and learns the outcome at its next request. */
export function hearChainReport(turn: Turn, report: ChainReport): void {
  const { state } = turn;
  if (state.phase.name !== "authorization" || !state.phase.verifying) return;
  const code = judgeChain(turn, report);
  state.phase = code === "OK"
    ? { name: "authorization", askedAtMs: turn.nowMs }
    : { name: "authorization", verdict: code };
  if (code === "OK") turn.publish("require_auth_pnc", state.contract!.token);
}

function turnDown({ state }: Turn, verdict: ResponseCode): ResponseCode {
  const general = state.contract ? "WARNING_GeneralPnCAuthorizationError" : "WARNING_EIMAuthorizationFailure";
  state.contract = undefined;
  state.phase = { name: "authorization" };
  return WARNINGS[verdict] ?? general;
}
