/** Whether the outlet is in service, and whether it is reserved. */

import type { EnableSource } from "../../contracts/session.ts";
import type { Control, Outlet } from "./state.ts";
import type { Turn } from "./turn.ts";

const BY_DEFAULT: EnableSource = { enable_source: "Unspecified", enable_state: "Enable", enable_priority: 10000 };

function decidingSource({ enableSources }: Control): EnableSource {
  const rank = ({ enable_priority, enable_state }: EnableSource): number =>
    2 * enable_priority + (enable_state === "Disable" ? 0 : 1);
  return enableSources.reduce((best, next) => rank(next) <= rank(best) ? next : best, BY_DEFAULT);
}

export function isEnabled({ control }: Outlet): boolean {
  return decidingSource(control).enable_state === "Enable";
}

/** Each source has one say, and withdraws it with Unassigned. */
export function recordEnableSource(turn: Turn, source: EnableSource): void {
  const others = turn.outlet.control.enableSources.filter(({ enable_source }) =>
    enable_source !== source.enable_source
  );
  turn.update("control", { enableSources: source.enable_state === "Unassigned" ? others : [...others, source] });
}

/** Called only between sessions, so that Disabled follows the end of the session that it cut short. */
export function announceAvailability(turn: Turn): void {
  const enabled = isEnabled(turn.outlet);
  if (enabled === turn.outlet.enabled) return;
  if (!enabled) endReservation(turn);
  turn.outlet.enabled = enabled;
  turn.announce(enabled ? "Enabled" : "Disabled", { source: decidingSource(turn.outlet.control) });
}

export function reserve(turn: Turn, reservationId: number): void {
  const { session, control } = turn.outlet;
  if ((session.phase !== "idle" && session.phase !== "booting") || !isEnabled(turn.outlet)) return;
  turn.update("control", { reservationId });
  if (control.reservationId === undefined) turn.announce("ReservationStart");
}

export function endReservation(turn: Turn): void {
  if (turn.outlet.control.reservationId === undefined) return;
  turn.update("control", { reservationId: undefined });
  turn.announce("ReservationEnd");
}
