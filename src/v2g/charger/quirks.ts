/**
 * Where cars stray from the standards and are served all the same. Each rule goes by what a car sends, never by who it
 * is, and none lets power start without authorisation, cable check and precharge.
 *
 * Some oddities need no rule, because nothing reads them: bytes after the end of a message (Tesla Model 3), a
 * ServiceScope of NULs (BMW iX), a missing unit (VW ID.4) and a profile's number of phases (Seres 3 says four).
 */

import type { Din } from "../../exi/mod.ts";
import { DAY_S } from "../../runtime/durations.ts";
import { fromPhysical } from "../physical_value.ts";
import type { Request, TransferMode } from "./messages.ts";
import type { Phase } from "./phase.ts";
import { LONGEST_SCHEDULE_S } from "./schedule.ts";

/** Each is logged the first time that a connection needs it. */
export const QUIRKS = {
  // Opel Mokka-e and Citroën ë-C4 (not zero), Seres 3 (six bytes), Subaru Solterra (none).
  odd_opening_id: "it opens with a SessionID that is neither zero nor its paused one, and gets a new session",
  // DIN 70121 gives the field eight bytes.
  padded_evcc_id: "its EVCCID is a MAC address padded with zeros",
  // The plug decides which pins carry power, whatever the car calls them.
  sibling_mode: "it asks for a transfer mode that was not offered, but that the same plug serves",
  // BMW iX.
  zero_schedule_entries: "it claims room for no schedule entries, and gets the usual number",
  // BMW iX and VW ID.4 send 0, XPeng P7 180 s. A schedule that ran out so soon could end the charge.
  token_departure: "its departure time is under an hour away, so the schedule covers a day",
  // Seres 3 overflows into negative watts. The live limits bind the car, whatever it plans.
  wild_profile: "its charging profile is negative or above the schedule",
  // Answering again changes nothing.
  extra_poll: "it repeats a request that has been answered as finished",
  // VW ID.3 and ID.4 end an AC charge with no PowerDelivery. A wish to stop is never refused.
  sudden_stop: "it stops where the sequence does not provide for it",
  // Without a contract, a car has no key to sign one with.
  no_receipt: "it goes on charging without the receipt that it was asked for",
  // Opel Ampera-e and Renault Zoe.
  no_session_stop: "it leaves after the end of the charge without a SessionStop",
  // VW group. Only with `keep_power_on_renegotiation`, as the standard wants a new cable check.
  live_renegotiation: "it renegotiates with its contactors closed",
  // Josev. It is asked for authorisation and its service as a new car would be.
  resumed_from_start: "it joins its paused session, and then begins as if that were a new one",
  // Josev, whose codec can take a second; EVerest waits 60 s. DC current still ends with each silence that is too long.
  // An AC car regulates its own current, under the outlet's watch, so the relays are not opened under load for this.
  slow_loop: "it takes over 0.5 s for a round of the ISO 15118-20 loop, and gets 2 s from now on",
} as const;

export type Quirk = keyof typeof QUIRKS;

/** The quirk, if any, that admits a request which is out of sequence. */
export function excuseFor(phase: Phase, request: Request): Quirk | undefined {
  switch (request.type) {
    case "SessionStop":
      return phase.name === "sessionSetup" ? undefined : "sudden_stop";
    case "PowerDelivery":
      return request.progress === "Stop" && STOPPABLE.includes(phase.name) ? "sudden_stop" : undefined;
    case "AuthorizationSetup":
      return phase.name === "resumed" ? "resumed_from_start" : undefined;
    case "ScheduleExchange":
    case "ChargeParameterDiscovery":
      return phase.name === "agreed" ? "extra_poll" : undefined;
    case "CableCheck":
      return phase.name === "cableChecked" ? "extra_poll" : undefined;
  }
}

const STOPPABLE: readonly Phase["name"][] = [
  "parameters",
  "scheduling",
  "agreed",
  "cableCheck",
  "cableChecked",
  "stopped",
  "refused",
];

export function isUsualOpeningId(sessionId: string): boolean {
  return sessionId === "00" || sessionId === "0000000000000000";
}

/** Nothing, for an id that is no MAC address: Autocharge must not take two cars for one. */
export function macAddressOf(evccId: string): string | undefined {
  const digits = evccId.length === 16 ? evccId.replace(/^0000(.{12})$|^(.{12})0000$/, "$1$2") : evccId;
  return /^[\dA-F]{12}$/i.test(digits) && /[^0]/.test(digits)
    ? digits.toUpperCase().match(/../g)!.join(":")
    : undefined;
}

const SIBLINGS: Partial<Record<TransferMode, TransferMode>> = {
  DC_core: "DC_extended",
  DC_extended: "DC_core",
  AC_single_phase_core: "AC_three_phase_core",
  AC_three_phase_core: "AC_single_phase_core",
};

export function hasSibling(mode: TransferMode, offered: readonly TransferMode[]): boolean {
  return offered.some((other) => other === SIBLINGS[mode]);
}

/** For a car that names no number. It is all that cbV2G, a common codec, has room for. */
export const USUAL_SCHEDULE_ENTRIES = 12;

export function isTokenDeparture(departureS: number): boolean {
  return departureS < 3600;
}

export function scheduleSpanS(departureS: number | undefined): number {
  return departureS === undefined || isTokenDeparture(departureS) ? DAY_S : Math.min(departureS, LONGEST_SCHEDULE_S);
}

export function isWildProfile(profileW: readonly number[], scheduledW: number): boolean {
  return profileW.some((powerW) => powerW < 0 || powerW > scheduledW);
}

/** The BYD Atto 3 counts in minutes where seconds are due. */
export function durationS(duration: Din.PhysicalValueType): number {
  return fromPhysical(duration) * (duration.Unit === "h" ? 3600 : duration.Unit === "m" ? 60 : 1);
}

/** The seven bits of a state of charge reach 127. */
export function percentage(sent: number): number {
  return Math.min(sent, 100);
}
