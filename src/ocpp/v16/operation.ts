/** The calls by which a backend runs the station from day to day. */

import type * as V16 from "typed-ocpp/dist/ocpp16/types.js";
import { Metering, METERING_KEYS } from "../core/billing/metering.ts";
import type { DatedReading } from "../core/billing/samples.ts";
import { KEYS } from "../core/config/keys.ts";
import { type Exchange, exchangeOf } from "../core/dialect.ts";
import type { Core, Feature, FeatureHost, FeatureLife } from "../core/feature.ts";
import { RESET_KEYS, Resetter } from "../core/maintenance/reset.ts";
import type { AvailabilityStatus } from "../core/outlets/availability.ts";
import type { IncomingCall } from "../core/rpc/calls.ts";
import { sendingEach } from "../core/rpc/triggers.ts";
import { meterValue } from "./meter_value.ts";

export const AVAILABILITY: Feature = {
  name: "availability",
  create(host: FeatureHost): void {
    host.calls.on(
      "ChangeAvailability",
      async ({ connectorId, type }: V16.ChangeAvailabilityRequest, call: IncomingCall) => (
        {
          status: await changeAvailability(host, connectorId, type === "Operative", call),
        } satisfies V16.ChangeAvailabilityResponse
      ),
    );
  },
};

/** In 1.6, connector 0 stands for the station and each connector, and one connector can come back without the rest. */
export function changeAvailability(
  { availability, outlets }: Core,
  connectorId: number,
  operative: boolean,
  call?: IncomingCall,
): Promise<AvailabilityStatus> {
  const connectors = connectorId === 0 ? outlets.ids : [connectorId];
  return availability.change(connectorId === 0 || operative ? [0, ...connectors] : connectors, operative, call);
}

export const RESET: Feature = {
  name: "reset",
  keys: RESET_KEYS,
  fits: ({ reset }) => reset !== undefined,
  create(host: FeatureHost): void {
    const resetter = new Resetter(host, host.equipment.reset!);
    host.calls.on("Reset", async ({ type }: V16.ResetRequest, call: IncomingCall): Promise<V16.ResetResponse> => {
      if (!await resetter.allowed(type)) return { status: "Rejected" };
      call.afterAnswer(() => resetter.reset(type));
      return { status: "Accepted" };
    });
  },
};

/** A reading outside any transaction. */
export function idleReading(connectorId: number, reading: DatedReading): Exchange<true> {
  const payload: V16.MeterValuesRequest = { connectorId, meterValue: [meterValue(reading)] };
  return exchangeOf({ action: "MeterValues", payload });
}

export const METERING: Feature = {
  name: "metering",
  keys: METERING_KEYS,
  create(host: FeatureHost): FeatureLife {
    const metering = new Metering(host, idleReading);
    host.triggers.on("MeterValues", (wanted) => {
      const sent = host.config.get(KEYS.MeterValuesSampledData);
      return sendingEach(metering.readable(wanted, sent), (outlet) => metering.read(outlet, "Trigger", sent));
    });
    return { ready: () => metering.align() };
  },
};

export const DATA_TRANSFER: Feature = {
  name: "data_transfer",
  create({ calls, dataTransfers }: FeatureHost): void {
    calls.on("DataTransfer", async ({ vendorId, messageId, data }: V16.DataTransferRequest, call: IncomingCall) => {
      const { status, data: answer } = await dataTransfers.receive(
        { vendor_id: vendorId, message_id: messageId, data },
        call,
      );
      return { status: status === "Offline" ? "Rejected" : status, data: answer } satisfies V16.DataTransferResponse;
    });
  },
};

export const REMOTE_TRIGGER: Feature = {
  name: "remote_trigger",
  profile: "RemoteTrigger",
  create({ calls, triggers }: FeatureHost): void {
    calls.on("TriggerMessage", ({ requestedMessage, connectorId }: V16.TriggerMessageRequest, call: IncomingCall) => (
      { status: triggers.pull(requestedMessage, connectorId, call) } satisfies V16.TriggerMessageResponse
    ));
  },
};
