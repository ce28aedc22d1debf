/** The questions that several of an outlet's rules ask. Each is a level, answered from the present state alone. */

import type { SelectedService } from "../../contracts/iso15118_20.ts";
import type { ErrorDraft } from "../../runtime/errors.ts";
import type { Demand, Outlet } from "./state.ts";
import type { Turn } from "./turn.ts";

/** The least current that PWM can offer (IEC 61851-1). */
export const MIN_PWM_AMPS = 6;
/** Below this a DC output is safe to touch (IEC 61851-23). */
export const SAFE_VOLTAGE_V = 60;

export function carWantsPower({ board }: Outlet): boolean {
  return board.cp === "C" || board.cp === "D";
}

export function demandOf({ conversation }: Outlet): Demand {
  return conversation.status === "active" ? conversation.demand : "nothing";
}

/** A transaction is running, for the car that is plugged in now. */
export function isAuthorised({ session, board }: Outlet): boolean {
  return session.phase === "transaction" && board.plugged && session.plug === board.plug;
}

/** The session has its token, and its transaction is running or on the way. */
export function hasToken(outlet: Outlet): boolean {
  const { phase } = outlet.session;
  return phase === "authorised" || phase === "opening" || phase === "recording" || isAuthorised(outlet);
}

/** The first error that forbids charging, an emergency before any other. */
export function blockingFault({ faults }: Outlet): ErrorDraft | undefined {
  if (faults.devices.length === 0 && faults.own.length === 0) return undefined;
  // A failed cable check ends its conversation, but the car may try again.
  const all = [...faults.devices, ...faults.own.filter(({ type }) => type !== "evse_manager/MREC11CableCheckFault")];
  return all.find(({ severity }) => severity === "High") ?? all[0];
}

/** That of an ISO 15118-20 conversation, once the car has selected it. */
export function serviceOf({ conversation }: Outlet): SelectedService | undefined {
  return conversation.status === "active" ? conversation.service : undefined;
}

export function isDynamic(outlet: Outlet): boolean {
  return serviceOf(outlet)?.control_mode === "DynamicControl";
}

/** The budget decides which way power flows. An AC car follows the outlet's target in either control mode. */
export function isSteered({ outlet, isDc }: Turn): boolean {
  return isDc ? isDynamic(outlet) : serviceOf(outlet) !== undefined;
}

export function isInStandby({ conversation }: Outlet): boolean {
  return conversation.status === "active" && conversation.standby === true;
}

export function isBidirectional({ conversation, control }: Outlet): boolean {
  return conversation.status === "active" && conversation.bidirectional &&
    !(conversation.service && control.exportBarred);
}

export function isDischarging(turn: Turn): boolean {
  const { outlet, settings } = turn;
  const { car, allowance } = outlet;
  if (!isBidirectional(outlet)) return false;
  if (serviceOf(outlet)) return isSteered(turn) ? allowance.watts < 0 : car.targetCurrentA < 0;
  return settings.sae_j2847_2_bpt_mode === "V2H" || car.targetCurrentA < 0 ||
    (car.targetCurrentA === 0 && car.limitsNegative === true);
}

export function hasEnergy(turn: Turn): boolean {
  const { allowance, board } = turn.outlet;
  if (turn.isDc) return isDischarging(turn) ? allowance.watts < 0 : allowance.watts > 0;
  if (isDischarging(turn)) {
    return -allowance.amps >= Math.max(MIN_PWM_AMPS, board.capabilities?.min_current_A_export ?? 0);
  }
  return allowance.amps >= Math.max(MIN_PWM_AMPS, board.capabilities?.min_current_A_import ?? 0);
}

/** The charger withholds power for a reason other than the lack of it. */
export function isSuspended(outlet: Outlet): boolean {
  return outlet.control.paused || blockingFault(outlet) !== undefined;
}

export function mayCharge(turn: Turn): boolean {
  return isAuthorised(turn.outlet) && !isSuspended(turn.outlet) && hasEnergy(turn);
}

/** The board has leave to close its relays. */
export function isPowerAllowed({ ac, dc }: Outlet): boolean {
  if (dc.stage === "cableCheck") return dc.step !== "discharge" && dc.step !== "openSelfTest";
  return ac.powerAllowed || (dc.stage !== "off" && dc.stage !== "aborted");
}

/** A relay that was allowed a moment ago may still be on its way to closing. */
const RELAY_TRAVEL_MS = 200;

/** The relays report open, and cannot be about to close. */
export function isPowerOff(turn: Turn): boolean {
  return turn.heldFor("powerForbidden", !isPowerAllowed(turn.outlet), RELAY_TRAVEL_MS) &&
    !turn.outlet.board.relaysClosed;
}
