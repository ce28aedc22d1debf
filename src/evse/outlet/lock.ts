/** The connector lock: closed before any power, and opened only once the outlet is dead. */

import { carWantsPower, hasToken, isAuthorised, isPowerOff, SAFE_VOLTAGE_V } from "./conditions.ts";
import type { Turn } from "./turn.ts";

/** After a restart the outlet may still be live. Board and supply have this long to say so. */
const FIRST_REPORTS_MS = 2000;

export function hasHeardDevices(turn: Turn): boolean {
  return turn.heldFor("started", true, FIRST_REPORTS_MS);
}

export function isLockedForPower({ outlet, setup }: Turn): boolean {
  return !setup.has.lock || (outlet.locked && outlet.board.lockConfirmed);
}

export function advanceLock(turn: Turn): void {
  const { outlet } = turn;
  const { board, dcReadings } = outlet;
  const dead = isPowerOff(turn) && dcReadings.voltageV < SAFE_VOLTAGE_V && hasHeardDevices(turn);
  outlet.locked = board.relaysClosed || (outlet.locked && !dead) || isLockWanted(turn);
  if (!outlet.locked) turn.update("board", { lockConfirmed: false });
}

function isLockWanted({ outlet, settings }: Turn): boolean {
  const { board, session, control } = outlet;
  if (!board.plugged || board.cp === "E" || control.forcedUnlock) return false;
  if (!settings.lock_connector_in_state_b) return isAuthorised(outlet) && carWantsPower(outlet);
  if (session.phase === "awaitingAuthorisation") return !session.timedOut;
  return hasToken(outlet);
}
