import { z } from "zod";
import type { ReservationRequest, ReservationResult } from "../../../contracts/reservation.ts";
import { defineKeys, readOnly } from "../config/key.ts";
import type { ReservationDesk } from "../equipment.ts";
import type { Core } from "../feature.ts";
import { timestampOf } from "../timestamps.ts";

export const RESERVATION_KEYS = defineKeys("Reservation", {
  ReserveConnectorZeroSupported: readOnly(z.boolean().default(true)),
});

/** Passes a reservation to the desk that keeps them, unless the core knows better. Outlet 0 means any outlet. */
export async function reserve(
  core: Core,
  desk: ReservationDesk,
  request: ReservationRequest,
): Promise<ReservationResult> {
  const { config, outlets, availability, time, clock } = core;
  const { evse_id: outlet = 0 } = request;
  if (outlet === 0 ? !config.get(RESERVATION_KEYS.ReserveConnectorZeroSupported) : !outlets.has(outlet)) {
    return "Rejected";
  }
  if (!availability.isOperative(outlet)) return "Unavailable";
  // The desk goes by the station's clock, which may be far from the backend's.
  const expiry = Date.parse(request.expiry_time) - time.now() + clock.wallTime();
  return await desk.reserve({ ...request, expiry_time: timestampOf(expiry) });
}
