/** Keeps a connection up: dials, watches it with pings, and after every loss dials again. */

import type { Machine, Step, Timeout } from "../../../runtime/machine.ts";
import type { LinkSettings } from "../config/settings.ts";

const HANDSHAKE_TIMEOUT_MS = 30_000;

export type LinkState =
  | { readonly phase: "off" }
  | { readonly phase: "waiting" | "dialling"; readonly dueMs: number; readonly failures: number }
  | { readonly phase: "open" | "pinged"; readonly dueMs: number };

export type LinkInput =
  | { readonly type: "start"; readonly afterMs: number }
  | { readonly type: "opened" | "stop" }
  /** Anything came from the backend. */
  | { readonly type: "heard" }
  /** `jitter` is a random number from 0 to 1, so that a fleet does not come back all at once. */
  | { readonly type: "lost"; readonly jitter: number };

export type LinkEffect =
  | { readonly type: "dial" | "ping" }
  /** To be answered with `lost`. */
  | { readonly type: "hang_up"; readonly reason: string };

export function linkMachine(settings: () => LinkSettings): Machine<LinkState, LinkInput, LinkEffect> {
  return {
    deadline: (state) => state.phase === "off" ? undefined : state.dueMs,
    step(state: LinkState, input: LinkInput | Timeout, nowMs: number): Step<LinkState, LinkEffect> {
      if (input.type === "start") return { state: { phase: "waiting", dueMs: nowMs + input.afterMs, failures: 0 } };
      if (state.phase === "off" || (input.type === "heard" && "failures" in state)) return { state };
      switch (input.type) {
        case "stop":
          return { state: { phase: "off" } };
        case "opened":
        case "heard":
          return { state: { phase: "open", dueMs: nowMs + (settings().pingIntervalMs || Infinity) } };
        case "lost": {
          const failures = "failures" in state ? state.failures : 0;
          const { minimumMs, doublings, randomRangeMs } = settings().backOff;
          const waitMs = minimumMs * 2 ** Math.min(failures, doublings) + Math.round(input.jitter * randomRangeMs);
          return { state: { phase: "waiting", dueMs: nowMs + waitMs, failures: failures + 1 } };
        }
        case "timeout":
          return onTimeout(state, settings(), nowMs);
      }
    },
  };
}

function onTimeout(
  state: Exclude<LinkState, { phase: "off" }>,
  { pongTimeoutMs }: LinkSettings,
  nowMs: number,
): Step<LinkState, LinkEffect> {
  switch (state.phase) {
    case "waiting":
      return {
        state: { ...state, phase: "dialling", dueMs: nowMs + HANDSHAKE_TIMEOUT_MS },
        effects: [{ type: "dial" }],
      };
    case "dialling":
      return { state, effects: [{ type: "hang_up", reason: `no handshake within ${HANDSHAKE_TIMEOUT_MS / 1000} s` }] };
    case "open":
      return { state: { phase: "pinged", dueMs: nowMs + pongTimeoutMs }, effects: [{ type: "ping" }] };
    case "pinged":
      return { state, effects: [{ type: "hang_up", reason: `no pong within ${pongTimeoutMs / 1000} s` }] };
  }
}
