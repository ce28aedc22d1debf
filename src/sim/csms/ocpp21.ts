/** What the backend does in OCPP 2.1 beyond 2.0.1. */

import { Ocpp201Desk } from "./ocpp201.ts";

const [CALLRESULTERROR, SEND] = [5, 6];

/** Every driver may charge and discharge. */
const ENERGY_TRANSFERS = ["AC_single_phase", "AC_two_phase", "AC_three_phase", "AC_BPT", "DC", "DC_BPT"];

export class Ocpp21Desk extends Ocpp201Desk {
  protected override handle(action: string, payload: unknown): object | undefined {
    switch (action) {
      case "Authorize":
        return { ...super.handle(action, payload), allowedEnergyTransfer: ENERGY_TRANSFERS };
      case "NotifyEVChargingNeeds":
        return { status: "NoChargingProfile" };
      case "OpenPeriodicEventStream":
        return { status: "Accepted" };
      case "ClosePeriodicEventStream":
        return {};
      case "PullDynamicScheduleUpdate":
        return { status: "Rejected" }; // It has nothing new to say by itself.
      default:
        return super.handle(action, payload);
    }
  }

  /** A SEND is among the calls that are `received`, and so is a CALLRESULTERROR, under that name. */
  protected override takeUnanswered([type, , third, fourth]: unknown[]): boolean {
    if (type === SEND) this.note(String(third), fourth as Record<string, unknown>);
    else if (type === CALLRESULTERROR) this.note("CALLRESULTERROR", { code: third, description: fourth });
    return type === SEND || type === CALLRESULTERROR;
  }
}
