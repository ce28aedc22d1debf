/** The car's V2G controller as a machine free of I/O: what it knows of the vehicle, and the conversation, if any. */

import type { Machine, Step, Timeout } from "../../runtime/machine.ts";
import { finding } from "./checks.ts";
import type { Conversation, Effect, Order, Situation, Vehicle } from "./conversation.ts";
import type { LinkEvent } from "./link.ts";
import { abort, begin, fail, greet, hear, type PausedSession, type Turn, wake, windDown } from "./turns.ts";

export interface Controller {
  readonly vehicle: Vehicle;
  readonly talk: Conversation | undefined;
  readonly paused: PausedSession | undefined;
}

type ConversationInput = LinkEvent | { readonly type: "stop" | "pause" | "fault" };

export type Input =
  | ConversationInput
  | { readonly type: "start"; readonly order: Order }
  | { readonly type: "vehicle"; readonly changes: Partial<Vehicle> };

const NEW_SESSION_ID = "0000000000000000";

/** A mid-sized car, until its commands say otherwise. */
export const AT_REST: Controller = {
  vehicle: {
    max_current_limit: 300,
    max_power_limit: 150_000,
    max_voltage_limit: 500,
    energy_capacity: 60_000,
    target_current: 0,
    target_voltage: 400,
    discharge_max_current_limit: 30,
    discharge_max_power_limit: 11_000,
    discharge_target_current: 0,
    discharge_minimal_soc: 20,
    soc: 30,
    supportsSae: false,
    acPowerW: 0,
    wantsStandby: false,
  },
  talk: undefined,
  paused: undefined,
};

export const controller: Machine<Controller, Input, Effect> = {
  deadline: ({ talk }) => talk?.dueMs,

  step(state, input, nowMs): Step<Controller, Effect> {
    const { vehicle, talk } = state;
    if (input.type === "vehicle") return { state: { ...state, vehicle: { ...vehicle, ...input.changes } } };
    let turn: Turn;
    if (input.type === "start") {
      if (talk !== undefined) return { state };
      turn = begin(input.order, state.paused ?? { sessionId: NEW_SESSION_ID }, nowMs);
    } else if (talk === undefined) {
      return {
        state: input.type === "stop" || input.type === "fault" ? { ...state, paused: undefined } : state,
      };
    } else {
      turn = converse({ talk, vehicle, nowMs }, input);
    }
    return { state: { vehicle, talk: turn.talk, paused: turn.paused }, effects: turn.effects };
  },
};

function converse(situation: Situation, input: ConversationInput | Timeout): Turn {
  switch (input.type) {
    case "timeout":
      return wake(situation);
    case "payload":
      return hear(situation, input.exi, input.payloadType);
    case "connected":
      return greet(situation, input.tls);
    case "lost":
      return fail(situation.talk, input.why);
    case "garbled":
      return abort(situation.talk, [finding("framing", input.why)]);
    case "pause":
      return windDown(situation, "pause", false);
    case "stop":
    case "fault":
      return windDown(situation, "stop", input.type === "fault");
  }
}
