/** Takes authorisations back: on request, or because a car or a token did not come in time. */

import type { Auth, ProvidedIdToken } from "../contracts/authorization.ts";
import type { Result } from "../runtime/interface.ts";
import type { Draft } from "./draft.ts";
import { dropPass } from "./selection.ts";
import { type AuthState, type Inquiry, type Outlet, type Pass, tokenAt, type Withdrawal } from "./state.ts";
import { sameId } from "./token.ts";
import { abandon, closeScope } from "./validation.ts";

const ON_REQUEST = "its authorisation was taken back";

/** The answer to `withdraw_authorization`. */
export function judgeWithdrawal(state: AuthState, request: Withdrawal): Result<typeof Auth, "withdraw_authorization"> {
  if (request.evse_id !== undefined && !state.outlets.some(({ id }) => id === request.evse_id)) return "EvseNotFound";
  const { inquiries, passes, outlets } = targets(state, request);
  return inquiries.length + passes.length + outlets.length > 0 ? "Accepted" : "AuthorizationNotFound";
}

export function withdraw(draft: Draft, request: Withdrawal): void {
  const { inquiries, passes, outlets } = targets(draft.state, request);
  for (const inquiry of inquiries) abandon(draft, inquiry, ON_REQUEST);
  for (const pass of passes) dropPass(draft, pass, "Withdrawn", ON_REQUEST);
  for (const outlet of outlets) {
    draft.report(tokenAt(outlet)!, "Withdrawn", ON_REQUEST);
    if (outlet.use.phase === "charging") stopDeauthorised(draft, outlet.id);
    else takeBack(draft, outlet, "withdrawn");
  }
}

export function stopDeauthorised(draft: Draft, outletId: number): void {
  draft.emit({ type: "stop", outletId, request: { reason: "DeAuthorized" } });
}

/** Ends the waits that have run out: of a token for its car, and of a car for its token. */
export function timeOutOutlets(draft: Draft): void {
  for (const outlet of draft.state.outlets) {
    const { use } = outlet;
    if (!("deadlineMs" in use) || use.deadlineMs === undefined || use.deadlineMs > draft.nowMs) continue;
    if (use.phase === "authorised") draft.report(use.token, "TimedOut", "no charge began in time");
    else closeScope(draft, outlet);
    takeBack(draft, outlet, "timed_out");
  }
}

function takeBack(draft: Draft, { id, session }: Outlet, phase: "withdrawn" | "timed_out"): void {
  draft.emit({ type: "withdraw", outletId: id });
  // An outlet that has reported no session may never report the end of one, so that cannot be waited for.
  draft.setOutlet(id, { use: session ? { phase } : { phase: "idle", strayGrant: true } });
}

function targets(state: AuthState, request: Withdrawal): { inquiries: Inquiry[]; passes: Pass[]; outlets: Outlet[] } {
  const { evse_id, id_token } = request;
  const isMeant = (token: ProvidedIdToken | undefined, outletIds: readonly number[]): boolean =>
    token !== undefined && (id_token === undefined || sameId(id_token.value, token.id_token.value)) &&
    (evse_id === undefined || outletIds.includes(evse_id));
  return {
    inquiries: state.inquiries.filter(({ token, scope }) => isMeant(token, scope.map(({ outletId }) => outletId))),
    passes: state.passes.filter(({ token, outletIds }) => isMeant(token, outletIds)),
    outlets: state.outlets.filter((outlet) => isMeant(tokenAt(outlet), [outlet.id])),
  };
}
