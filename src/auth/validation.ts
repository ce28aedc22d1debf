/** Takes a token through the validators, in order, until one accepts it. */

import type { ProvidedIdToken, ValidationResult } from "../contracts/authorization.ts";
import { accept, inGroupOf, narrowedBy } from "./acceptance.ts";
import type { Draft } from "./draft.ts";
import { reject } from "./selection.ts";
import type { Inquiry, Outlet, Sighting } from "./state.ts";
import { verdict } from "./token.ts";

/** How long a validator has the token to itself. After that the next is asked too, and either answer counts. */
const HEAD_START_MS = 3_000;

export function beginInquiry(draft: Draft, token: ProvidedIdToken, scope: readonly Sighting[]): void {
  const inquiry = {
    id: draft.state.lastInquiryId + 1,
    token,
    scope,
    refusals: [],
    lapsesAtMs: draft.connectionDeadlineMs,
  };
  draft.set({ lastInquiryId: inquiry.id, inquiries: [...draft.state.inquiries, inquiry] });
  askNext(draft, inquiry);
}

export function takeAnswer(draft: Draft, inquiryId: number, validator: number, given: ValidationResult): void {
  const inquiry = draft.state.inquiries.find(({ id }) => id === inquiryId);
  if (inquiry === undefined) return;
  const answer = heedCertificate(inquiry.token, given);
  if (faultsCertificate(inquiry.token, answer)) {
    forget(draft, inquiry);
    return reject(draft, inquiry.token, answer, `its certificate's status is ${answer.certificate_status}`);
  }
  const accepted = answer.authorization_status === "Accepted";
  if (accepted && narrowedBy(answer, inquiry.scope).length > 0) {
    forget(draft, inquiry);
    const scope = stillMeant(draft, inquiry);
    if (scope.length > 0) return accept(draft, inquiry.token, answer, scope);
    return draft.report(inquiry.token, "TimedOut", "it was accepted too late, and no car had come");
  }
  const refusal: ValidationResult = accepted ? { ...answer, authorization_status: "NotAtThisLocation" } : answer;
  takeRefusal(draft, { ...inquiry, refusals: inquiry.refusals.with(validator, refusal) });
}

export function passOverSlowValidators(draft: Draft): void {
  for (const inquiry of draft.state.inquiries) {
    if (inquiry.askNextAtMs !== undefined && inquiry.askNextAtMs <= draft.nowMs) askNext(draft, inquiry);
  }
}

/** Ends an inquiry. Whatever its validators still answer is dropped. */
export function abandon(draft: Draft, inquiry: Inquiry, why: string): void {
  forget(draft, inquiry);
  draft.report(inquiry.token, "Withdrawn", why);
}

/**
 * The session at this outlet takes no more tokens, and those being validated must not fall to the next one. If its car
 * was waiting they may well be its driver's, so they must not fall to another outlet either.
 */
export function closeScope(draft: Draft, { id, use }: Outlet): void {
  for (const inquiry of draft.state.inquiries) {
    const scope = inquiry.scope.filter((sighting) => sighting.outletId !== id);
    if (scope.length === inquiry.scope.length) continue;
    const moot = scope.length === 0 || use.phase === "car_waiting";
    if (moot) abandon(draft, inquiry, "the session that it was meant for is over");
    else replace(draft, { ...inquiry, scope });
  }
}

/** A contract was presented on a connection that is gone. The car presents it again if it reconnects. */
export function dropContracts(draft: Draft, outletId: number): void {
  for (const inquiry of draft.state.inquiries) {
    const { authorization_type, connectors } = inquiry.token;
    if (authorization_type !== "PlugAndCharge" || !connectors?.includes(outletId)) continue;
    abandon(draft, inquiry, "the car's connection has ended");
  }
}

/**
 * A later word on a token in use. Whether a refusal ends the charge is the backend's policy, so it is not done here.
 */
export function updateResult(draft: Draft, { id, use }: Outlet, result: ValidationResult): void {
  if (!("token" in use)) return;
  const accepted = result.authorization_status === "Accepted";
  const token = inGroupOf(use.token, accepted ? result : {});
  draft.setOutlet(id, { use: { ...use, token } });
  const status = accepted ? "Accepted" : "Rejected";
  draft.emit({ type: "report", report: { token, status, messages: result.tariff_messages } });
}

/** A good account does not make up for a bad certificate, or for one that nobody has checked. */
function heedCertificate(token: ProvidedIdToken, answer: ValidationResult): ValidationResult {
  if (token.certificate === undefined || answer.authorization_status !== "Accepted") return answer;
  const { certificate_status = token.certificate_unverified ? "NoCertificateAvailable" : "Accepted" } = answer;
  if (certificate_status === "Accepted") return answer;
  return { ...answer, authorization_status: "Invalid", certificate_status };
}

/** This is final, as the next validator may not know of a revocation. It may well have a root that this one lacks. */
function faultsCertificate({ certificate }: ProvidedIdToken, { certificate_status }: ValidationResult): boolean {
  if (certificate === undefined || certificate_status === undefined) return false;
  return certificate_status !== "Accepted" && certificate_status !== "NoCertificateAvailable";
}

function stillMeant(draft: Draft, { scope, lapsesAtMs }: Inquiry): readonly Sighting[] {
  if (draft.nowMs < lapsesAtMs) return scope;
  const cars = draft.state.outlets.filter(({ use }) => use.phase === "car_waiting" && use.sinceMs < lapsesAtMs);
  return scope.filter(({ outletId, phase }) => phase === "charging" || cars.some(({ id }) => id === outletId));
}

function takeRefusal(draft: Draft, inquiry: Inquiry): void {
  const { token, refusals } = inquiry;
  const allAsked = refusals.length === draft.state.settings.validatorCount;
  if (!allAsked && refusals.at(-1) !== undefined) return askNext(draft, inquiry);
  if (refusals.includes(undefined)) return replace(draft, inquiry);
  const result = refusals.find((refusal) => refusal?.authorization_status !== "Unknown") ?? verdict("Unknown");
  forget(draft, inquiry);
  reject(draft, token, result, `its status is ${result.authorization_status}`);
}

function askNext(draft: Draft, inquiry: Inquiry): void {
  const validator = inquiry.refusals.length;
  const askNextAtMs = validator + 1 < draft.state.settings.validatorCount ? draft.nowMs + HEAD_START_MS : undefined;
  replace(draft, { ...inquiry, refusals: [...inquiry.refusals, undefined], askNextAtMs });
  draft.emit({ type: "validate", inquiryId: inquiry.id, validator, token: inquiry.token });
}

function replace(draft: Draft, inquiry: Inquiry): void {
  draft.set({ inquiries: draft.state.inquiries.map((other) => other.id === inquiry.id ? inquiry : other) });
}

function forget(draft: Draft, { id }: Inquiry): void {
  draft.set({ inquiries: draft.state.inquiries.filter((other) => other.id !== id) });
}
