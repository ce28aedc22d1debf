/** Finding the charger by SDP and connecting to it, as a machine free of I/O. */

import type { Machine, Step } from "../../runtime/machine.ts";
import { decodeSdpResponse, type SdpResponse } from "../sdp.ts";

const RETRY_MS = 250;
const MAX_REQUESTS = 50;
const CONNECT_TIMEOUT_MS = 6000;

/** Whether the car asks for TLS, and whether it would do without. */
export type TlsWish = "never" | "preferred" | "required";

export type Discovery =
  | { readonly type: "asking"; readonly requests: number; readonly dueMs: number; readonly obstacle: string }
  | { readonly type: "connecting"; readonly requests: number; readonly dueMs: number }
  | { readonly type: "idle" };

export type DiscoveryInput =
  | { readonly type: "begin" | "end" }
  | { readonly type: "datagram"; readonly bytes: Uint8Array }
  | { readonly type: "refused"; readonly why: string };

export type DiscoveryEffect =
  | { readonly type: "ask" }
  | { readonly type: "connect"; readonly to: SdpResponse }
  | { readonly type: "give_up"; readonly why: string };

export const IDLE: Discovery = { type: "idle" };

export function discovery(wish: TlsWish): Machine<Discovery, DiscoveryInput, DiscoveryEffect> {
  return {
    deadline: (state) => state.type === "idle" ? undefined : state.dueMs,

    step(state, input, nowMs): Step<Discovery, DiscoveryEffect> {
      if (input.type === "begin") return ask(0, `no charger answered ${MAX_REQUESTS} SDP requests`, nowMs);
      if (input.type === "end" || state.type === "idle") return { state: IDLE };
      if (state.type === "asking") {
        if (input.type === "timeout") return ask(state.requests, state.obstacle, nowMs);
        return input.type === "datagram" ? hear(state, input.bytes, wish, nowMs) : { state };
      }
      if (input.type === "timeout") return giveUp("the charger did not accept the TCP connection in time");
      if (input.type !== "refused") return { state };
      // The charger may have moved to another port since it answered.
      const obstacle = `the TCP connection to the charger failed: ${input.why}`;
      return { state: { type: "asking", requests: state.requests, dueMs: nowMs + RETRY_MS, obstacle } };
    },
  };
}

function ask(requests: number, obstacle: string, nowMs: number): Step<Discovery, DiscoveryEffect> {
  if (requests >= MAX_REQUESTS) return giveUp(obstacle);
  const state: Discovery = { type: "asking", requests: requests + 1, dueMs: nowMs + RETRY_MS, obstacle };
  return { state, effects: [{ type: "ask" }] };
}

function hear(
  state: Discovery & { type: "asking" },
  bytes: Uint8Array,
  wish: TlsWish,
  nowMs: number,
): Step<Discovery, DiscoveryEffect> {
  const offer = decodeSdpResponse(bytes);
  if (offer === undefined) return { state };
  if ((offer.tls && wish === "never") || offer.transport !== "tcp") {
    return { state: { ...state, obstacle: `the charger offers only ${offer.tls ? "TLS" : "UDP"}, not plain TCP` } };
  }
  if (!offer.tls && wish === "required") return { state: { ...state, obstacle: "the charger does not offer TLS" } };
  return {
    state: { type: "connecting", requests: state.requests, dueMs: nowMs + CONNECT_TIMEOUT_MS },
    effects: [{ type: "connect", to: offer }],
  };
}

function giveUp(why: string): Step<Discovery, DiscoveryEffect> {
  return { state: IDLE, effects: [{ type: "give_up", why }] };
}
