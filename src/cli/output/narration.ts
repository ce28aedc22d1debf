/** The words of the timeline: which of a station's variables are worth a line, and what that line says. */

import type { Auth } from "../../contracts/authorization.ts";
import type { EnforcedLimits } from "../../contracts/energy.ts";
import type { OcppTransactionEvent } from "../../contracts/ocpp.ts";
import type { SessionEvent } from "../../contracts/session.ts";
import type { Value } from "../../runtime/interface.ts";
import { kilo, protocolName } from "./format.ts";

const EVENTS: Partial<Record<SessionEvent["event"], string>> = {
  Disabled: "Out of service",
  Deauthorized: "Authorisation withdrawn",
  PluginTimeout: "No authorisation came in time",
  ChargingStarted: "Charging",
  ChargingPausedEV: "The car has stopped drawing",
  SwitchingPhases: "Pausing to switch phases",
  ReservationStart: "Reserved",
  ReservationEnd: "Reservation ended",
  SessionResumed: "Closing a transaction that a power cut left open",
};

const PAUSES = { UserPause: "on request", Error: "by an error", NoEnergy: "for lack of energy" };

export function sessionLine(event: SessionEvent): string | undefined {
  const { transaction_started: started, transaction_finished: finished, charging_paused_evse: paused } = event;
  if (started) return `Transaction started at ${kilo(started.meter_value.energy_Wh_import.total, "Wh")}`;
  if (finished) {
    return `Transaction ended at ${kilo(finished.meter_value.energy_Wh_import.total, "Wh")} (${finished.reason})`;
  }
  if (paused) return `Paused ${paused.reasons.map((reason) => PAUSES[reason]).join(" and ")}`;
  return EVENTS[event.event];
}

export function budgetLine(
  { limits_root_side: { ac_max_current_A: amps, total_power_W: watts } }: EnforcedLimits,
): string {
  const parts = [
    amps && `${Math.abs(amps.value).toFixed(1)} A, set by ${amps.source}`,
    watts && watts.source !== amps?.source && `${kilo(Math.abs(watts.value), "W")}, set by ${watts.source}`,
  ];
  return `${(amps ?? watts)?.value! < 0 ? "Export budget" : "Budget"} ${parts.filter(Boolean).join("; ")}`;
}

const TOKEN_VERDICTS: Readonly<Record<string, string>> = {
  Accepted: "accepted",
  Rejected: "rejected",
  TimedOut: "timed out",
  UsedToStop: "stops the charge",
};

/** By the variable's name. Only those of an outlet's own modules, and of the station's, are asked for. */
export const LINES: Readonly<Record<string, (value: never) => string | undefined | false>> = {
  dlink_ready: (ready: boolean) => ready && "Powerline link matched (SLAC)",
  start_cable_check: () => "Cable check",
  start_pre_charge: () => "Precharge",
  dlink_pause: () => "The car pauses its session",
  dlink_terminate: () => "The car ends its session",
  hlc_session_failed: ({ reason }: { reason?: string }) => reason && `The conversation failed: ${reason}`,
  sae_bidi_mode_active: () => "The car offers to give energy back (SAE J2847/2)",
  token_validation_status: ({ token, status }: Value<typeof Auth, "token_validation_status">) =>
    status in TOKEN_VERDICTS && `Token ${token.id_token.value} ${TOKEN_VERDICTS[status]}`,
  boot_notification_response: ({ status }: { status: string }) => `BootNotification: ${status}`,
  ocpp_transaction_event: ({ transaction_event, transaction_id = "(refused)", evse }: OcppTransactionEvent) =>
    transaction_event !== "Updated" &&
    `${billingMessage(transaction_event, transaction_id)} ${transaction_id} confirmed for outlet ${evse?.id}`,
};

/** Only in OCPP 1.6 is a transaction's id a number, or missing. */
function billingMessage(event: "Started" | "Ended", transactionId: string): string {
  if (!/^(-?\d+|\(refused\))$/.test(transactionId)) return `TransactionEvent ${event}`;
  return event === "Started" ? "StartTransaction" : "StopTransaction";
}

export function protocolLine(protocol: string): string | false {
  return protocol !== "Unknown" && protocol !== "IEC61851-1" && `Talking ${protocolName(protocol)}`;
}
