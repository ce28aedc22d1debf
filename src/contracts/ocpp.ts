import { z } from "zod";
import { command, defineInterface } from "../runtime/interface.ts";
import { Timestamp } from "./units.ts";

export const RegistrationStatus = z.enum(["Accepted", "Pending", "Rejected"]);
export type RegistrationStatus = z.infer<typeof RegistrationStatus>;

const Evse = z.object({ id: z.int().min(1), connector_id: z.int().min(1).optional() });

export const OcppTransactionEvent = z.object({
  transaction_event: z.enum(["Started", "Updated", "Ended"]),
  evse: Evse.optional(),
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

/** A vendor's own message, in either direction. */
export const DataTransferRequest = z.object({
  vendor_id: z.string(),
  message_id: z.string().optional(),
  data: z.string().optional(),
});
export type DataTransferRequest = z.infer<typeof DataTransferRequest>;

/** The answer to a vendor's message. `Offline` means that none has come. */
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

/** Provided by OCPP towards the backend, and by a vendor's module towards OCPP. */
export const OcppDataTransfer = defineInterface({
  name: "ocpp_data_transfer",
  summary: "A vendor's own OCPP messages, to the backend or from it.",
  commands: {
    // Covers the call that is in flight and then this one.
    data_transfer: command({ request: DataTransferRequest }, { result: DataTransferResponse, deadlineMs: 125_000 }),
  },
});

export const SecurityEvent = z.object({
  type: z.string(),
  info: z.string().optional(),
  /** Whether the backend is told. If left out, that depends on the type. */
  critical: z.boolean().optional(),
  timestamp: Timestamp.optional(),
});
export type SecurityEvent = z.infer<typeof SecurityEvent>;

const named = z.object({ name: z.string().max(50), instance: z.string().max(50).optional() });

export const ComponentVariable = z.object({ component: named.extend({ evse: Evse.optional() }), variable: named });
export type ComponentVariable = z.infer<typeof ComponentVariable>;

const Attribute = z.object({
  component_variable: ComponentVariable,
  attribute_type: z.enum(["Actual", "Target", "MinSet", "MaxSet"]).optional(),
});
const VARIABLE_STATUSES = [
  "Accepted",
  "Rejected",
  "UnknownComponent",
  "UnknownVariable",
  "NotSupportedAttributeType",
] as const;

const EventData = z.object({
  component_variable: ComponentVariable,
  event_id: z.int(),
  timestamp: Timestamp,
  trigger: z.enum(["Alerting", "Delta", "Periodic"]),
  actual_value: z.string(),
  event_notification_type: z.enum([
    "HardWiredNotification",
    "HardWiredMonitor",
    "PreconfiguredMonitor",
    "CustomMonitor",
  ]),
});

export const Ocpp = defineInterface({
  name: "ocpp",
  summary: "What a station's OCPP side shows to other modules, whatever its version.",
  commands: {
    /** Hangs up and stays offline, as in an outage: charges go on, and their bills wait. False if already stopped. */
    stop: command({}, { result: z.boolean() }),
    /** Dials again after `stop`. False if it had not been stopped. */
    restart: command({}, { result: z.boolean() }),
    security_event: command({ event: SecurityEvent }),
    get_variables: command({ requests: z.array(Attribute) }, {
      result: z.array(Attribute.extend({ status: z.enum(VARIABLE_STATUSES), value: z.string().optional() })),
    }),
    set_variables: command({ requests: z.array(Attribute.extend({ value: z.string() })), source: z.string() }, {
      result: z.array(Attribute.extend({ status: z.enum([...VARIABLE_STATUSES, "RebootRequired"]) })),
    }),
    /** As if the backend had asked. Without `evse` it is about the whole station. */
    change_availability: command({
      request: z.object({ operational_status: z.enum(["Inoperative", "Operative"]), evse: Evse.optional() }),
    }, {
      result: z.object({
        status: z.enum(["Accepted", "Rejected", "Scheduled"]),
        status_info: z.object({ reason_code: z.string(), additional_info: z.string().optional() }).optional(),
      }),
    }),
    /** From now on, each change of these is published as `event_data`. */
    monitor_variables: command({ component_variables: z.array(ComponentVariable) }),
  },
  variables: {
    /** Whether the socket is open. The backend may not have accepted the station yet. */
    is_connected: z.boolean(),
    boot_notification_response: z.object({ status: RegistrationStatus, current_time: Timestamp, interval: z.int() }),
    /** Published once the backend has confirmed the event, which after an outage is long after it happened. */
    ocpp_transaction_event: OcppTransactionEvent,
    ocpp_message: OcppMessage,
    security_event: SecurityEvent,
    event_data: EventData,
    charging_schedules: ChargingSchedules,
  },
});
