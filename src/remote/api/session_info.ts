/** An outlet's session, summed up for a display. */

import type { MeterReading } from "../../contracts/powermeter.ts";
import type { SessionEvent } from "../../contracts/session.ts";

const STATE_AFTER: Partial<Record<SessionEvent["event"], string>> = {
  Enabled: "Unplugged",
  Disabled: "Disabled",
  SessionStarted: "Preparing",
  AuthRequired: "AuthRequired",
  TransactionStarted: "Preparing",
  PrepareCharging: "Preparing",
  ChargingStarted: "Charging",
  ChargingPausedEV: "ChargingPausedEV",
  ChargingPausedEVSE: "ChargingPausedEVSE",
  StoppingCharging: "FinishedEV",
  ChargingFinished: "Finished",
  TransactionFinished: "Finished",
  PluginTimeout: "AuthTimeout",
  ReservationStart: "Reserved",
  ReservationEnd: "Unplugged",
  SessionFinished: "Unplugged",
};

/** Events that leave the outlet unplugged only if no car is there. */
const OUTSIDE_SESSIONS: readonly string[] = ["Enabled", "ReservationEnd"];

export function stateAfter(
  states: Partial<Record<SessionEvent["event"], string>>,
  { event }: SessionEvent,
  inTransaction: boolean,
): string | undefined {
  return inTransaction && OUTSIDE_SESSIONS.includes(event) ? undefined : states[event];
}

interface Mark {
  readonly reading: MeterReading;
  readonly atMs: number;
}

export class SessionInfo {
  inTransaction = false;
  #state = "Unknown";
  /** Until a source has spoken, EVerest says "Enabled", which is none of the states of one. */
  #source = { enable_source: "Unspecified", enable_state: "Enabled", enable_priority: 0 };
  #powerW = 0;
  /** The ends of the running transaction, or else of the last. */
  #span: { readonly first: Mark; last: Mark } | undefined;

  hearEvent(event: SessionEvent, atMs: number): void {
    const { transaction_started: started, transaction_finished: finished } = event;
    this.#state = finished?.reason === "Local"
      ? "FinishedEVSE"
      : stateAfter(STATE_AFTER, event, this.inTransaction) ?? this.#state;
    this.#source = event.source ?? this.#source;
    if (started) {
      const first = { reading: started.meter_value, atMs };
      [this.#span, this.inTransaction] = [{ first, last: first }, true];
    } else if (finished) {
      this.#extend(finished.meter_value, atMs);
      this.inTransaction = false;
    }
  }

  hearMeter(reading: MeterReading, atMs: number): void {
    this.#powerW = reading.power_W?.total ?? this.#powerW;
    this.#extend(reading, atMs);
  }

  get payload(): object {
    const { first, last } = this.#span ?? {};
    const gained = (register: "energy_Wh_import" | "energy_Wh_export"): number =>
      Math.round((last?.reading[register]?.total ?? NaN) - (first?.reading[register]?.total ?? NaN)) || 0;
    const { enable_source: source, enable_state: state, enable_priority: priority } = this.#source;
    return {
      state: this.#state,
      charged_energy_wh: gained("energy_Wh_import"),
      discharged_energy_wh: gained("energy_Wh_export"),
      latest_total_w: this.#powerW,
      charging_duration_s: Math.floor(((last?.atMs ?? 0) - (first?.atMs ?? 0)) / 1000),
      active_enable_disable_source: { source, state, priority },
    };
  }

  #extend(reading: MeterReading, atMs: number): void {
    if (this.inTransaction) this.#span!.last = { reading, atMs };
  }
}
