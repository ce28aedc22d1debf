/** Blocks G, H, J and P: availability, reservations, meter values and vendors' messages. */

import type * as V2 from "typed-ocpp/dist/ocpp20/types.js";
import { ConnectorType } from "../../contracts/evse_manager.ts";
import { Metering, METERING_KEYS } from "../core/billing/metering.ts";
import type { DatedReading } from "../core/billing/samples.ts";
import { CONTROLLER_KEYS } from "../core/config/controller_keys.ts";
import { type Exchange, exchangeOf } from "../core/dialect.ts";
import type { Core, Feature, FeatureHost, FeatureLife } from "../core/feature.ts";
import type { AvailabilityStatus } from "../core/outlets/availability.ts";
import { RESERVATION_KEYS, reserve } from "../core/outlets/reservations.ts";
import type { IncomingCall } from "../core/rpc/calls.ts";
import { sendingEach } from "../core/rpc/triggers.ts";
import { inUtc } from "../core/timestamps.ts";
import { meterValues } from "./meter_value.ts";
import { CONNECTOR_ID } from "./status.ts";
import { rejected } from "./status_info.ts";
import { dataOf, textOf } from "./vendor_data.ts";

export const AVAILABILITY: Feature = {
  name: "availability",
  create(host: FeatureHost): void {
    host.calls.on("ChangeAvailability", async (request: V2.ChangeAvailabilityRequest, call: IncomingCall) => {
      const status = await changeAvailability(host, request.operationalStatus === "Operative", request.evse, call);
      return { status } satisfies V2.ChangeAvailabilityResponse;
    });
  },
};

/** The station, each EVSE and each connector keep a state of their own. A connector serves while all three do. */
export async function changeAvailability(
  { availability, outlets }: Core,
  operative: boolean,
  { id, connectorId }: V2.EVSEType = { id: 0 },
  call?: IncomingCall,
): Promise<AvailabilityStatus> {
  if (connectorId !== undefined && (connectorId !== CONNECTOR_ID || !outlets.has(id))) return "Rejected";
  return await availability.change([connectorId === undefined ? id : { connectorOf: id }], operative, call);
}

export const RESERVATION: Feature = {
  name: "reservation",
  profile: "Reservation",
  keys: RESERVATION_KEYS,
  fits: ({ reservations }) => reservations !== undefined,
  create(host: FeatureHost): void {
    const { calls, config, outbox } = host;
    const desk = host.equipment.reservations!;
    calls.on("ReserveNow", async (request: V2.ReserveNowRequest): Promise<V2.ReserveNowResponse> => {
      if (!config.get(CONTROLLER_KEYS.ReservationCtrlrEnabled)) return { status: "Rejected" };
      // Since 2.1 it can be any text.
      const connector = ConnectorType.optional().safeParse(request.connectorType?.replaceAll("-", "_"));
      if (!connector.success) return rejected("UnknownConnectorType");
      const status = await reserve(host, desk, {
        reservation_id: request.id,
        evse_id: request.evseId,
        id_token: request.idToken.idToken,
        parent_id_token: request.groupIdToken?.idToken,
        expiry_time: inUtc(request.expiryDateTime),
        connector_type: connector.data,
      });
      if (status === "Accepted") host.news.tell("reserved", request.id);
      return { status };
    });
    calls.on("CancelReservation", async ({ reservationId }: V2.CancelReservationRequest) => (
      { status: await desk.cancel(reservationId) ? "Accepted" : "Rejected" } satisfies V2.CancelReservationResponse
    ));
    desk.onLapsed((reservationId, reservationUpdateStatus) => {
      const payload: V2.ReservationStatusUpdateRequest = { reservationId, reservationUpdateStatus };
      outbox.post({ action: "ReservationStatusUpdate", payload });
    });
  },
};

/** A reading outside any transaction. */
export function idleReading(evseId: number, reading: DatedReading): Exchange<true> {
  const payload: V2.MeterValuesRequest = { evseId, meterValue: meterValues([reading]) };
  return exchangeOf({ action: "MeterValues", payload });
}

export const METERING: Feature = {
  name: "metering",
  keys: METERING_KEYS,
  create(host: FeatureHost): FeatureLife {
    const metering = new Metering(host, idleReading);
    const supported = host.config.get(METERING_KEYS.SupportedMeasurands).filter((name) => name !== "Temperature");
    host.config.state(METERING_KEYS.SupportedMeasurands, supported);
    host.triggers.on("MeterValues", (wanted) => {
      const sent = host.config.get(METERING_KEYS.MeterValuesAlignedData);
      return sendingEach(metering.readable(wanted, sent), (outlet) => metering.readApart(outlet, "Trigger", sent));
    });
    return { ready: () => metering.align() };
  },
};

export const DATA_TRANSFER: Feature = {
  name: "data_transfer",
  create({ calls, dataTransfers }: FeatureHost): void {
    calls.on("DataTransfer", async ({ vendorId, messageId, data }: V2.DataTransferRequest, call: IncomingCall) => {
      const request = { vendor_id: vendorId, message_id: messageId, data: textOf(data) };
      const { status, data: answer } = await dataTransfers.receive(request, call);
      return { status: status === "Offline" ? "Rejected" : status, data: dataOf(answer) };
    });
  },
};
