/** What happens to a token as it arrives, before any validator sees it. */

import type { ProvidedIdToken } from "../contracts/authorization.ts";
import { accept, inGroupOf, stopWith } from "./acceptance.ts";
import type { Draft } from "./draft.ts";
import { admit, couldStart, forgetPass, rejectForWantOfOutlet } from "./selection.ts";
import { type AuthState, type Outlet, type Pass, tokenAt } from "./state.ts";
import { canStop, sameToken, verdict } from "./token.ts";
import { beginInquiry } from "./validation.ts";

export function takeToken(draft: Draft, token: ProvidedIdToken): void {
  const outlets = token.connectors ? draft.outlets(token.connectors) : draft.state.outlets;
  const own = outlets.find(({ use }) => use.phase === "charging" && canStop(token) && sameToken(use.token, token));
  if (own !== undefined) {
    // No validator is asked: a driver can always stop, also offline or with a card that has since been blocked.
    draft.report(token, "Processing");
    return stopWith(draft, inGroupOf(token, tokenAt(own)!), [own], "Local");
  }
  if (isRepeat(draft.state, token, outlets)) return;
  const pass = draft.state.passes.find((waiting) => picksOutletFor(waiting, token));
  if (pass !== undefined) {
    forgetPass(draft, pass);
    const { request_id } = token;
    const picked = request_id === undefined ? pass.token : { ...pass.token, request_id };
    return admit(draft, { ...pass, token: picked, outletIds: [outlets[0].id] });
  }
  draft.report(token, "Processing");
  validate(draft, token, outlets);
}

function validate(draft: Draft, token: ProvidedIdToken, outlets: readonly Outlet[]): void {
  const useful = outlets.some((outlet) => couldStart(token, outlet) || couldStopByGroup(draft.state, token, outlet));
  if (!useful) return rejectForWantOfOutlet(draft, token);
  const scope = outlets.map(({ id, use }) => ({ outletId: id, phase: use.phase }));
  if (!token.prevalidated) return beginInquiry(draft, token, scope);
  const { parent_id_token } = token;
  accept(draft, token, { ...verdict("Accepted"), ...(parent_id_token && { parent_id_token }) }, scope);
}

/** The same request is under way, or has been granted and waits for its car. */
function isRepeat({ inquiries, passes }: AuthState, token: ProvidedIdToken, outlets: readonly Outlet[]): boolean {
  const sameRequest = ({ token: other }: { token: ProvidedIdToken }): boolean =>
    sameToken(other, token) && other.authorization_type === token.authorization_type &&
    other.connectors?.join() === token.connectors?.join();
  return inquiries.some(sameRequest) || passes.some(sameRequest) ||
    outlets.some(({ use }) => use.phase === "authorised" && sameToken(use.token, token));
}

/** The driver's choice: a token that is waiting for an outlet comes again, and names one. */
function picksOutletFor(pass: Pass, token: ProvidedIdToken): boolean {
  return sameToken(pass.token, token) && token.connectors?.length === 1 && pass.outletIds.includes(token.connectors[0]);
}

function couldStopByGroup({ settings }: AuthState, token: ProvidedIdToken, { use }: Outlet): boolean {
  if (use.phase !== "charging" || !canStop(token)) return false;
  return settings.masterPassGroup !== "" || use.token.parent_id_token !== undefined;
}
