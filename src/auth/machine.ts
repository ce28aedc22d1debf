/** The authorisation machine: it hands each input to the file whose job it is. */

import type { Machine, Timeout } from "../runtime/machine.ts";
import { Draft } from "./draft.ts";
import { takeToken } from "./intake.ts";
import { changeService, followEvent } from "./outlets.ts";
import { endReservation, placeReservation, showReservations } from "./reservations.ts";
import { placePasses } from "./selection.ts";
import type { AuthEffect, AuthInput, AuthState } from "./state.ts";
import { dropContracts, passOverSlowValidators, takeAnswer, updateResult } from "./validation.ts";
import { timeOutOutlets, withdraw } from "./withdrawal.ts";

export const authMachine: Machine<AuthState, AuthInput, AuthEffect> = {
  step(state, input, nowMs) {
    const draft = new Draft(state, nowMs);
    if ("outletId" in input) applyToOutlet(draft, input);
    else apply(draft, input);
    if (draft.state !== state || input.type === "timeout") {
      placePasses(draft);
      showReservations(draft);
    }
    return { state: draft.state, effects: draft.effects };
  },

  deadline({ outlets, inquiries, passes }) {
    const deadlines = [
      ...outlets.map(({ use }) => "deadlineMs" in use ? use.deadlineMs : undefined),
      ...inquiries.map(({ askNextAtMs }) => askNextAtMs),
      ...passes.map(({ deadlineMs }) => deadlineMs),
    ].filter((deadlineMs) => deadlineMs !== undefined);
    return deadlines.length > 0 ? Math.min(...deadlines) : undefined;
  },
};

type OutletInput = Extract<AuthInput, { outletId: number }>;

function apply(draft: Draft, input: Exclude<AuthInput, OutletInput> | Timeout): void {
  switch (input.type) {
    case "token":
      return takeToken(draft, input.token);
    case "validated":
      return takeAnswer(draft, input.inquiryId, input.validator, input.result);
    case "withdraw":
      return withdraw(draft, input.request);
    case "configure":
      return draft.set({ settings: { ...draft.state.settings, ...input.settings } });
    case "reserve":
      return placeReservation(draft, input.request);
    case "end_reservation":
      return endReservation(draft, input.reservationId, input.status);
    case "timeout":
      timeOutOutlets(draft);
      return passOverSlowValidators(draft);
  }
}

function applyToOutlet(draft: Draft, input: OutletInput): void {
  const outlet = draft.state.outlets.find(({ id }) => id === input.outletId);
  if (outlet === undefined) return;
  switch (input.type) {
    case "session_event":
      return followEvent(draft, outlet, input.event);
    case "fault":
      return changeService(draft, outlet, { faulted: input.active });
    case "hlc_failed":
      return dropContracts(draft, outlet.id);
    case "result_update":
      return updateResult(draft, outlet, input.result);
  }
}
