/** What an accepted token is for: to stop charges as a master pass or for its group, or to start one. */

import type { ProvidedIdToken, ValidationResult } from "../contracts/authorization.ts";
import type { StopReason } from "../contracts/session.ts";
import type { Draft } from "./draft.ts";
import { admit, candidates, reject } from "./selection.ts";
import { type Outlet, type Sighting, tokenAt } from "./state.ts";
import { canStop, sameId, verdict } from "./token.ts";

/** The part of `scope` for which the result is good. */
export function narrowedBy({ evse_ids }: ValidationResult, scope: readonly Sighting[]): Sighting[] {
  return scope.filter(({ outletId }) => evse_ids?.includes(outletId) ?? true);
}

export function accept(
  draft: Draft,
  offered: ProvidedIdToken,
  result: ValidationResult,
  seen: readonly Sighting[],
): void {
  const token = inGroupOf(offered, result);
  const scope = narrowedBy(result, seen);
  draft.emit({ type: "report", report: { token, status: "Accepted", messages: result.tariff_messages } });

  // Only a charge that was running at the swipe can be meant by it.
  const running = scope.filter(({ phase }) => phase === "charging" && canStop(token));
  const stoppable = draft.outlets(running.map(({ outletId }) => outletId));
  const { masterPassGroup, startBeforeGroupStop } = draft.state.settings;
  if (sameId(token.parent_id_token?.value, masterPassGroup)) return useMasterPass(draft, token, stoppable);

  const outletIds = scope.map(({ outletId }) => outletId);
  const pass = { token, result, outletIds, deadlineMs: draft.connectionDeadlineMs };
  const ofGroup = stoppable.find((outlet) => sharesGroup(token, outlet));
  if (ofGroup === undefined || (startBeforeGroupStop && candidates(draft.state, pass).length > 0)) admit(draft, pass);
  else stopWith(draft, token, [ofGroup], "Local");
}

/** The token with the group that the validator gave it. A group that only the provider claims does not count. */
export function inGroupOf(token: ProvidedIdToken, { parent_id_token }: Partial<ValidationResult>): ProvidedIdToken {
  const { parent_id_token: _claimed, ...bare } = token;
  return parent_id_token ? { ...bare, parent_id_token } : bare;
}

export function stopWith(draft: Draft, token: ProvidedIdToken, outlets: readonly Outlet[], reason: StopReason): void {
  for (const { id } of outlets) draft.emit({ type: "stop", outletId: id, request: { reason, id_tag: token } });
  draft.report({ ...token, connectors: outlets.map(({ id }) => id) }, "UsedToStop");
}

function useMasterPass(draft: Draft, token: ProvidedIdToken, stoppable: readonly Outlet[]): void {
  if (stoppable.length > 0) stopWith(draft, token, stoppable, "MasterPass");
  else reject(draft, token, verdict("Invalid"), "a master pass cannot start a charge");
}

/** A fellow member of the charge's group, or the group's own card. */
function sharesGroup(token: ProvidedIdToken, outlet: Outlet): boolean {
  const group = tokenAt(outlet)?.parent_id_token?.value;
  return sameId(group, token.parent_id_token?.value) || sameId(group, token.id_token.value);
}
