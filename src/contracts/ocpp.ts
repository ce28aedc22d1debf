import { z } from "zod";
import { defineInterface } from "../runtime/interface.ts";
import { Timestamp } from "./units.ts";

export const RegistrationStatus = z.enum(["Accepted", "Pending", "Rejected"]);
export type RegistrationStatus = z.infer<typeof RegistrationStatus>;

export const OcppTransactionEvent = z.object({
  transaction_event: z.enum(["Started", "Updated", "Ended"]),
  evse: z.object({ id: z.int().min(1), connector_id: z.int().min(1).optional() }).optional(),
  /** The uuid of the outlet's session. */
  session_id: z.string(),
  /** The backend's name for it. There is none if the backend refused the start. */
  transaction_id: z.string().optional(),
});
export type OcppTransactionEvent = z.infer<typeof OcppTransactionEvent>;

export const OcppMessage = z.object({
  /** The frame, with its secrets masked. */
  message: z.string(),
  direction: z.enum(["CSMSToChargingStation", "ChargingStationToCSMS"]),
  version: z.string().optional(),
});
export type OcppMessage = z.infer<typeof OcppMessage>;

export const DataTransferRequest = z.object({
  vendor_id: z.string(),
  message_id: z.string().optional(),
  data: z.string().optional(),
});
export type DataTransferRequest = z.infer<typeof DataTransferRequest>;

export const DataTransferResponse = z.object({
  status: z.enum(["Accepted", "Rejected", "UnknownMessageId", "UnknownVendorId", "Offline"]),
  data: z.string().optional(),
});
export type DataTransferResponse = z.infer<typeof DataTransferResponse>;

/** What the backend's profiles allow one outlet or, as `evse` 0, the station. Times are in seconds. */
export const ChargingSchedule = z.object({
  evse: z.int().min(0),
  charging_rate_unit: z.string(),
  charging_schedule_period: z.array(z.object({
    start_period: z.int(),
    limit: z.number(),
    number_phases: z.int().optional(),
    stack_level: z.int().optional(),
  })),
  duration: z.int().optional(),
  start_schedule: Timestamp.optional(),
  min_charging_rate: z.number().optional(),
});
export type ChargingSchedule = z.infer<typeof ChargingSchedule>;

export const ChargingSchedules = z.object({ schedules: z.array(ChargingSchedule) });
export type ChargingSchedules = z.infer<typeof ChargingSchedules>;

/** What a station's OCPP side shows to other modules, whatever its version. */
export const Ocpp = defineInterface({
  name: "ocpp",
  variables: {
    /** Whether the socket is open. The backend may not have accepted the station yet. */
    is_connected: z.boolean(),
    boot_notification_response: z.object({ status: RegistrationStatus, current_time: Timestamp, interval: z.int() }),
    /** Published once the backend has confirmed the event, which after an outage is long after it happened. */
    ocpp_transaction_event: OcppTransactionEvent,
    ocpp_message: OcppMessage,
    charging_schedules: ChargingSchedules,
  },
});
