/** How far a driver's visit to an outlet has come, in the terms in which OCPP begins and ends transactions. */

import type { ProvidedIdToken } from "../../../contracts/authorization.ts";
import type { SessionEvent, StopReason } from "../../../contracts/session.ts";
import type { TransactionPoint } from "../config/controller_keys.ts";
import type { ChargingState, Circumstances } from "../dialect.ts";

export interface Visit {
  readonly plugged?: boolean;
  /** The authorisation, for as long as it holds. */
  readonly grant?: Pick<Circumstances, "token" | "reservationId" | "remoteStartId">;
  /** Plugged in and authorised: the outlet's own transaction is open, and energy may flow. */
  readonly pathClosed?: boolean;
  /** The meter has signed the start of that. */
  readonly signed?: boolean;
  readonly flow?: ChargingState;
  /** Why the authorisation has ended. */
  readonly reason?: StopReason;
}

const FLOWS: Partial<Record<SessionEvent["event"], ChargingState>> = {
  ChargingStarted: "Charging",
  ChargingPausedEV: "SuspendedEV",
  ChargingPausedEVSE: "SuspendedEVSE",
  SwitchingPhases: "SuspendedEVSE",
};

export function visitAfter(visit: Visit, event: SessionEvent): Visit {
  const { session_started: arrival, transaction_started: start, transaction_finished: end } = event;
  switch (event.event) {
    case "SessionStarted":
      return { plugged: arrival?.reason !== "Authorized", grant: grantOf(arrival?.id_tag, arrival?.reservation_id) };
    case "TransactionStarted": {
      const grant = grantOf(start?.id_tag, start?.reservation_id);
      return { plugged: true, grant, pathClosed: true, signed: start?.signed_meter_value !== undefined };
    }
    case "Deauthorized":
      return visit.grant === undefined ? visit : { plugged: visit.plugged, reason: "Timeout" };
    case "TransactionFinished":
      return { plugged: visit.plugged && end?.reason !== "EVDisconnected", reason: end?.reason ?? "Other" };
    case "SessionFinished":
      return { reason: visit.reason ?? "EVDisconnected" };
    default:
      return visit.pathClosed ? { ...visit, flow: FLOWS[event.event] ?? visit.flow } : visit;
  }
}

/** No sensor watches the parking bay, so a car counts as parked while it is plugged in. */
export function pointsHeld({ plugged, grant, pathClosed, signed, flow }: Visit): Set<TransactionPoint> {
  const held: Record<TransactionPoint, unknown> = {
    ParkingBayOccupancy: plugged,
    EVConnected: plugged,
    Authorized: grant,
    DataSigned: signed,
    PowerPathClosed: pathClosed,
    EnergyTransfer: flow === "Charging",
  };
  return new Set((Object.keys(held) as TransactionPoint[]).filter((point) => held[point]));
}

export function stateOf({ plugged, flow }: Visit): ChargingState {
  return plugged ? flow ?? "EVConnected" : "Idle";
}

/** What the step from `before` to `after` has brought, if anything. */
export function changeBetween(before: Visit, after: Visit): Circumstances | undefined {
  const state = stateOf(after);
  if (after.grant !== undefined && before.grant === undefined) {
    return { state, trigger: after.grant.remoteStartId === undefined ? "Authorized" : "RemoteStart", ...after.grant };
  }
  if (after.reason !== undefined && before.reason === undefined) return { state, reason: after.reason };
  if (!after.plugged !== !before.plugged) {
    return { state, trigger: after.plugged ? "CablePluggedIn" : "EVCommunicationLost" };
  }
  return state === stateOf(before) ? undefined : { state, trigger: "ChargingStateChanged" };
}

function grantOf(token: ProvidedIdToken | undefined, reservationId: number | undefined): Visit["grant"] {
  const remoteStartId = token?.authorization_type === "OCPP" ? token.request_id : undefined;
  return token && { token: token.id_token, reservationId, remoteStartId };
}
