/** BootNotification until the backend accepts the station, and heartbeats from then on. A reconnect is no boot. */

import type { RegistrationStatus } from "../../../contracts/ocpp.ts";
import type { Machine, Step, Timeout } from "../../../runtime/machine.ts";

/** The wait before the next BootNotification, where the backend has named none. */
const BOOT_RETRY_MS = 30_000;

export interface Registration {
  readonly connected: boolean;
  /** The backend's last word since this boot. */
  readonly status?: RegistrationStatus;
  /** When the next call is due. Never, while one is under way. */
  readonly dueMs: number;
}

export type RegistrationInput =
  | { readonly type: "link"; readonly connected: boolean }
  | { readonly type: "boot_answered"; readonly status: RegistrationStatus; readonly intervalMs: number }
  | { readonly type: "boot_requested" | "boot_failed" | "heartbeat_ended" | "interval_changed" };

export type RegistrationEffect = "boot" | "heartbeat";

/** With an interval of 0 there are no heartbeats. */
export function registrationMachine(
  heartbeatIntervalMs: () => number,
): Machine<Registration, RegistrationInput, RegistrationEffect> {
  return {
    deadline: ({ connected, dueMs }) => connected ? dueMs : undefined,
    step(
      state: Registration,
      input: RegistrationInput | Timeout,
      nowMs: number,
    ): Step<Registration, RegistrationEffect> {
      const accepted = state.status === "Accepted";
      const heartbeatDueMs = nowMs + (heartbeatIntervalMs() || Infinity);
      switch (input.type) {
        case "link":
          return { state: { ...state, connected: input.connected } };
        case "timeout":
          return { state: { ...state, dueMs: Infinity }, effects: [accepted ? "heartbeat" : "boot"] };
        case "boot_requested":
          return { state: { ...state, dueMs: Infinity }, effects: ["boot"] };
        case "boot_failed":
          return { state: { ...state, dueMs: state.connected ? nowMs + BOOT_RETRY_MS : nowMs } };
        case "heartbeat_ended":
        case "interval_changed":
          return { state: accepted ? { ...state, dueMs: heartbeatDueMs } : state };
        case "boot_answered": {
          const { status, intervalMs } = input;
          const retryDueMs = nowMs + (intervalMs > 0 ? intervalMs : BOOT_RETRY_MS);
          return { state: { ...state, status, dueMs: status === "Accepted" ? heartbeatDueMs : retryDueMs } };
        }
      }
    },
  };
}
