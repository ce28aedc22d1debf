import type * as V2 from "typed-ocpp/dist/ocpp20/types.js";
import { type Exchange, exchangeOf } from "../core/dialect.ts";
import type { OutletStatus } from "../core/outlets/outlet_status.ts";

/** The one connector of each EVSE. */
export const CONNECTOR_ID = 1;

/** Only a connector has a status: there is no message for the station's. */
export function status(evseId: number, outlet: OutletStatus, timestamp: string): Exchange<true> | undefined {
  if (evseId === 0) return undefined;
  const payload: V2.StatusNotificationRequest = {
    evseId,
    connectorId: CONNECTOR_ID,
    connectorStatus: connectorStatusOf(outlet),
    timestamp,
  };
  return exchangeOf({ action: "StatusNotification", payload });
}

/** A card alone does not occupy a connector: a cable does. */
export function connectorStatusOf(outlet: OutletStatus): V2.ConnectorStatusEnumType {
  const { faulted, enabled, withdrawn, inTransaction, reserved, plugged } = outlet;
  if (faulted) return "Faulted";
  if (enabled === false && !inTransaction) return "Unavailable";
  if (plugged || inTransaction) return "Occupied";
  if (withdrawn) return "Unavailable";
  return reserved ? "Reserved" : "Available";
}
