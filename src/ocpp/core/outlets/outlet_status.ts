/** What an outlet is doing, as far as a backend cares, worked out from its session events. */

import type { SessionEvent } from "../../../contracts/session.ts";

export type Activity = "idle" | "preparing" | "charging" | "paused_by_ev" | "paused_by_evse" | "finishing";

export interface OutletStatus {
  /** Unknown until the outlet has said so. */
  readonly enabled?: boolean;
  /** It is to go out of service, and so is not free for the moment between its car's leaving and its own word. */
  readonly withdrawn?: boolean;
  readonly reserved: boolean;
  readonly activity: Activity;
  /** A token has been accepted for it, and the transaction has yet to begin. */
  readonly authorized?: boolean;
  /** A cable connects it to a car. */
  readonly plugged?: boolean;
  readonly inTransaction: boolean;
  /** An error keeps it from charging. */
  readonly faulted?: boolean;
  /** The error that matters most now, whether or not it stops the outlet. */
  readonly problem?: Problem;
}

export interface Problem {
  /** As in `evse_board_support/MREC2GroundFailure`. */
  readonly type: string;
  readonly subType?: string;
  readonly message?: string;
  readonly vendorId?: string;
}

/** An error that has been raised or cleared, and its place. Outlet 0 is the station. */
export interface ErrorReport {
  readonly problem: Problem;
  readonly outlet: number;
  readonly connector?: number;
  readonly cleared: boolean;
}

export const INITIAL_STATUS: OutletStatus = { reserved: false, activity: "idle", inTransaction: false };

/** Whether there is anything to tell yet. */
export function isKnown({ enabled, activity, faulted }: OutletStatus): boolean {
  return enabled !== undefined || activity !== "idle" || faulted === true;
}

export function statusAfter(status: OutletStatus, event: SessionEvent["event"]): OutletStatus {
  const during = (activity: Activity): OutletStatus => status.inTransaction ? { ...status, activity } : status;
  switch (event) {
    case "Enabled":
    case "Disabled":
      return { ...status, enabled: event === "Enabled" };
    case "ReservationStart":
    case "ReservationEnd":
      return { ...status, reserved: event === "ReservationStart" };
    case "SessionStarted":
    case "AuthRequired":
      return status.inTransaction ? status : { ...status, activity: "preparing" };
    case "Authorized":
      return status.inTransaction ? status : { ...status, activity: "preparing", authorized: true };
    case "Deauthorized":
      return { ...status, authorized: false };
    case "TransactionStarted":
      return { ...status, activity: "preparing", inTransaction: true, authorized: false, reserved: false };
    case "ChargingStarted":
      return during("charging");
    case "ChargingPausedEV":
      return during("paused_by_ev");
    case "ChargingPausedEVSE":
    case "SwitchingPhases":
      return during("paused_by_evse");
    case "PluginTimeout":
      return status.activity === "preparing" && !status.inTransaction ? { ...status, activity: "finishing" } : status;
    case "TransactionFinished":
      return { ...during("finishing"), inTransaction: false };
    case "SessionFinished":
      return { ...status, activity: "idle", inTransaction: false, authorized: false };
    default:
      return status;
  }
}
