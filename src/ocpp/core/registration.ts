/** BootNotification until the backend accepts the station, and heartbeats from then on. A reconnect is no boot. */

import type { RegistrationStatus } from "../../contracts/ocpp.ts";
import type { Machine, Step, Timeout } from "../../runtime/machine.ts";

/** The wait before the next BootNotification, where the backend has named none. */
const BOOT_RETRY_MS = 30_000;

export interface Registration {
  readonly connected: boolean;
  /** The backend's last word since this boot. */
  readonly status?: RegistrationStatus;
  /** When the next call is due. Never, while one is under way. */
  readonly dueMs: number;
  readonly heartbeatIntervalMs: number;
}

export type RegistrationInput =
  | { readonly type: "link"; readonly connected: boolean }
  | { readonly type: "boot_answered"; readonly status: RegistrationStatus; readonly intervalMs: number }
  | { readonly type: "boot_failed" | "heartbeat_ended" };

export type RegistrationEffect = "boot" | "heartbeat";

export const registrationMachine: Machine<Registration, RegistrationInput, RegistrationEffect> = {
  deadline: ({ connected, dueMs }) => connected ? dueMs : undefined,
  step(state: Registration, input: RegistrationInput | Timeout, nowMs: number): Step<Registration, RegistrationEffect> {
    switch (input.type) {
      case "link":
        return { state: { ...state, connected: input.connected } };
      case "timeout":
        return { state: { ...state, dueMs: Infinity }, effects: [state.status === "Accepted" ? "heartbeat" : "boot"] };
      case "boot_failed":
        return { state: { ...state, dueMs: state.connected ? nowMs + BOOT_RETRY_MS : nowMs } };
      case "heartbeat_ended":
        return { state: awaitingHeartbeat(state, nowMs) };
      case "boot_answered": {
        const { status, intervalMs } = input;
        const named = intervalMs > 0 ? intervalMs : undefined;
        if (status !== "Accepted") return { state: { ...state, status, dueMs: nowMs + (named ?? BOOT_RETRY_MS) } };
        const heartbeatIntervalMs = named ?? state.heartbeatIntervalMs;
        return { state: awaitingHeartbeat({ ...state, status, heartbeatIntervalMs }, nowMs) };
      }
    }
  },
};

function awaitingHeartbeat(state: Registration, nowMs: number): Registration {
  return { ...state, dueMs: nowMs + (state.heartbeatIntervalMs || Infinity) };
}
