/** Finds the outlet for an accepted token, and authorises it. */

import type { ProvidedIdToken, ValidationResult } from "../contracts/authorization.ts";
import type { Draft } from "./draft.ts";
import { type Admission, admissions } from "./reservation_rules.ts";
import { type AuthState, isOpen, type Outlet, type Pass } from "./state.ts";
import { comesFromCar, verdict } from "./token.ts";

/** How many more accepted tokens may wait than there are outlets. */
const SPARE_PASSES = 8;

/** Whether `token` could authorise `outlet`, reservations aside. */
export function couldStart(token: ProvidedIdToken, outlet: Outlet): boolean {
  return isOpen(outlet) && (outlet.use.phase === "car_waiting" || !comesFromCar(token));
}

/** The outlets at which the pass could start a charge now. */
export function candidates(state: AuthState, { token, outletIds }: Pass): Admission[] {
  const open = state.outlets.filter((outlet) => outletIds.includes(outlet.id) && couldStart(token, outlet));
  return admissions(state, open, token.id_token.value, token.parent_id_token?.value);
}

/** Authorises an outlet at once if the choice is clear, and otherwise lets the pass wait. */
export function admit(draft: Draft, pass: Pass): void {
  if (place(draft, pass, true)) return;
  draft.set({ passes: [...draft.state.passes, pass] });
  if (draft.state.passes.length <= draft.state.outlets.length + SPARE_PASSES) return;
  dropPass(draft, draft.state.passes[0], "TimedOut", "too many accepted tokens are waiting for an outlet");
}

/** Gives up on the passes that are out of time, and places the others if it can, oldest first. */
export function placePasses(draft: Draft): void {
  for (const pass of draft.state.passes) {
    if (pass.deadlineMs <= draft.nowMs) dropPass(draft, pass, "TimedOut", "no outlet was chosen in time");
    else if (place(draft, pass, pass.outletIds.length === 1)) forgetPass(draft, pass);
  }
}

export function dropPass(draft: Draft, pass: Pass, status: "TimedOut" | "Withdrawn", why: string): void {
  forgetPass(draft, pass);
  draft.report(pass.token, status, why);
}

export function forgetPass(draft: Draft, pass: Pass): void {
  draft.set({ passes: draft.state.passes.filter((other) => other !== pass) });
}

/** A car is told of the refusal of its own token alone: a stranger's wrong card must not end its wait. */
export function reject(draft: Draft, token: ProvidedIdToken, result: ValidationResult, why: string): void {
  const messages = result.tariff_messages;
  draft.emit({ type: "report", report: { token, status: "Rejected", ...(messages.length > 0 && { messages }) }, why });
  if (!comesFromCar(token) || token.connectors?.length !== 1) return;
  for (const { id: outletId, use: { phase } } of draft.outlets(token.connectors)) {
    if (phase === "car_waiting" || phase === "timed_out") draft.emit({ type: "respond", outletId, token, result });
  }
}

export function rejectForWantOfOutlet(draft: Draft, token: ProvidedIdToken): void {
  reject(draft, token, verdict("NotAtThisTime"), "no outlet is free for it");
}

/** False if the pass has to wait. One that has waited for a choice does not just take what the others have left. */
function place(draft: Draft, pass: Pass, takeOnlyOption: boolean): boolean {
  const options = candidates(draft.state, pass);
  if (options.length === 0) {
    rejectForWantOfOutlet(draft, pass.token);
    return true;
  }
  const choice = choose(draft.state, options, takeOnlyOption);
  if (choice === undefined || choice.outlet.service === "starting") return false;
  grant(draft, pass, choice);
  return true;
}

function choose({ settings }: AuthState, all: readonly Admission[], takeOnlyOption: boolean): Admission | undefined {
  // Whoever has reserved an outlet means that one, and must not pay for a stranger's car that waits at another.
  const reserved = all.filter(({ reservation }) => reservation?.evse_id);
  const options = reserved.length > 0 ? reserved : all;
  if (options.length === 1 && (takeOnlyOption || reserved.length > 0)) return options[0];
  if (settings.selection === "UserInput") return undefined;
  const cars = options.flatMap((option) => {
    const { use, hold } = option.outlet;
    return use.phase === "car_waiting" ? [{ option, sinceMs: use.sinceMs, held: hold !== undefined }] : [];
  });
  // A token is admitted to a held outlet only by its reservation, so a car there is most likely its own.
  cars.sort((a, b) => +b.held - +a.held || a.sinceMs - b.sinceMs);
  if (cars.length > 0 || settings.selection === "PlugEvents") return cars.at(0)?.option;
  return options.find(({ outlet }) => outlet.service === "enabled");
}

function grant(draft: Draft, pass: Pass, { outlet, reservation }: Admission): void {
  const token = { ...pass.token, connectors: [outlet.id] };
  const reservationId = reservation?.reservation_id;
  const result = { ...pass.result, ...(reservation && { reservation_id: reservationId }) };
  const deadlineMs = draft.connectionDeadlineMs;
  draft.setOutlet(outlet.id, { use: { phase: "authorised", token, reservationId, confirmed: false, deadlineMs } });
  draft.emit({ type: "respond", outletId: outlet.id, token, result });
  draft.report(token, "UsedToStart");
}
