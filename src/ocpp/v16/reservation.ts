import type * as V16 from "typed-ocpp/dist/ocpp16/types.js";
import type { Feature, FeatureHost } from "../core/feature.ts";
import { RESERVATION_KEYS, reserve } from "../core/outlets/reservations.ts";
import { inUtc } from "../core/timestamps.ts";

export const RESERVATION: Feature = {
  name: "reservation",
  profile: "Reservation",
  keys: RESERVATION_KEYS,
  fits: ({ reservations }) => reservations !== undefined,
  create(host: FeatureHost): void {
    const desk = host.equipment.reservations!;
    host.calls.on("ReserveNow", async (request: V16.ReserveNowRequest): Promise<V16.ReserveNowResponse> => ({
      status: await reserve(host, desk, {
        reservation_id: request.reservationId,
        evse_id: request.connectorId,
        id_token: request.idTag,
        parent_id_token: request.parentIdTag,
        expiry_time: inUtc(request.expiryDate),
      }),
    }));
    host.calls.on("CancelReservation", async ({ reservationId }: V16.CancelReservationRequest) => (
      { status: await desk.cancel(reservationId) ? "Accepted" : "Rejected" } satisfies V16.CancelReservationResponse
    ));
    // 1.6 has no message for this. The backend sees the connector's status change.
    desk.onLapsed((reservationId, how) => host.log.info(`Reservation ${reservationId} has ended: ${how}.`));
  },
};
