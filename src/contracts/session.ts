/**
 * What an outlet tells of a session. A session lasts from plug or card to unplug; its transaction is the billed part.
 */

import { z } from "zod";
import { ProvidedIdToken } from "./authorization.ts";
import { MeterReading, SignedMeterValue } from "./powermeter.ts";
import { Timestamp } from "./units.ts";

/** Why a transaction has ended. */
export const StopReason = z.enum([
  "EmergencyStop",
  "EVDisconnected",
  "HardReset",
  "Local",
  "Other",
  "PowerLoss",
  "Reboot",
  "Remote",
  "SoftReset",
  "UnlockCommand",
  "DeAuthorized",
  "EnergyLimitReached",
  "GroundFault",
  "LocalOutOfCredit",
  "MasterPass",
  "OvercurrentFault",
  "PowerQuality",
  "SOCLimitReached",
  "StoppedByEV",
  "TimeLimitReached",
  "Timeout",
  "ReqEnergyTransferRejected",
]);
export type StopReason = z.infer<typeof StopReason>;

export const StopTransactionRequest = z.object({ reason: StopReason, id_tag: ProvidedIdToken.optional() });
export type StopTransactionRequest = z.infer<typeof StopTransactionRequest>;

export const PauseReason = z.enum(["UserPause", "Error", "NoEnergy"]);
export type PauseReason = z.infer<typeof PauseReason>;

export const HlcFailure = z.enum([
  "ProtocolNegotiationFailed",
  "AuthorizationFailed",
  "ChargingParametersNotAccepted",
  "EnergyTransferSetupFailed",
  "ChargingInterrupted",
  "FailedTLSHandshake",
  "UnexpectedSessionEnd",
]);
export type HlcFailure = z.infer<typeof HlcFailure>;

/** One party's wish that the outlet be on or off. The lowest priority number wins; between equals, Disable does. */
export const EnableSource = z.object({
  enable_source: z.enum([
    "Unspecified",
    "LocalAPI",
    "LocalKeyLock",
    "ServiceTechnician",
    "RemoteKeyLock",
    "MobileApp",
    "FirmwareUpdate",
    "CSMS",
  ]),
  enable_state: z.enum(["Unassigned", "Disable", "Enable"]),
  enable_priority: z.int().min(0).max(10000),
});
export type EnableSource = z.infer<typeof EnableSource>;

const metered = z.object({ meter_value: MeterReading });
const signed = metered.extend({ signed_meter_value: SignedMeterValue.optional() });

/**
 * Plug first:  SessionStarted, AuthRequired, Authorized, TransactionStarted, PrepareCharging, ChargingStarted, …
 * Card first:  SessionStarted, Authorized, and at the plug-in TransactionStarted; or else Deauthorized,
 * SessionFinished. The end:     StoppingCharging, ChargingFinished, TransactionFinished, and at the unplug
 * SessionFinished.
 *
 * TransactionFinished comes once the relays are open, so its reading holds every watt-hour. After a power cut, an
 * outlet with a store sends SessionResumed, TransactionFinished (PowerLoss) and SessionFinished under the old uuid.
 */
export const SessionEvent = z.object({
  /** Empty for an event outside any session. */
  uuid: z.string(),
  timestamp: Timestamp,
  connector_id: z.int().optional(),
  event: z.enum([
    "Authorized",
    "Deauthorized",
    "Enabled",
    "Disabled",
    "SessionStarted",
    "AuthRequired",
    "TransactionStarted",
    "PrepareCharging",
    "ChargingStarted",
    "ChargingPausedEV",
    "ChargingPausedEVSE",
    "StoppingCharging",
    "ChargingFinished",
    "TransactionFinished",
    "SessionFinished",
    "ReservationStart",
    "ReservationEnd",
    "PluginTimeout",
    "SwitchingPhases",
    "SessionResumed",
  ]),
  session_started: signed.extend({
    reason: z.enum(["EVConnected", "Authorized"]),
    id_tag: ProvidedIdToken.optional(),
    reservation_id: z.int().optional(),
    logging_path: z.string().optional(),
    /** It is the first car, and the outlet has not been seen empty since the station started. */
    plugged_in_at_startup: z.boolean().optional(),
  }).optional(),
  session_finished: metered.optional(),
  transaction_started: signed.extend({ id_tag: ProvidedIdToken, reservation_id: z.int().optional() }).optional(),
  transaction_finished: signed.extend({
    start_signed_meter_value: SignedMeterValue.optional(),
    reason: StopReason.optional(),
    id_tag: ProvidedIdToken.optional(),
  }).optional(),
  charging_paused_evse: z.object({ reasons: z.array(PauseReason).min(1).max(3) }).optional(),
  charging_state_changed_event: metered.optional(),
  authorization_event: metered.optional(),
  source: EnableSource.optional(),
});
export type SessionEvent = z.infer<typeof SessionEvent>;

const percent = z.number().min(0).max(100);

/** What is known of the car, in volts, amperes, watts, watt-hours and per cent. */
export const EvInfo = z.object({
  soc: percent,
  present_voltage: z.number(),
  present_current: z.number(),
  target_voltage: z.number(),
  target_current: z.number(),
  maximum_current_limit: z.number(),
  minimum_current_limit: z.number(),
  maximum_voltage_limit: z.number(),
  maximum_power_limit: z.number(),
  estimated_time_full: Timestamp,
  departure_time: Timestamp,
  estimated_time_bulk: Timestamp,
  evcc_id: z.string(),
  remaining_energy_needed: z.number(),
  battery_capacity: z.number(),
  battery_full_soc: percent,
  battery_bulk_soc: percent,
}).partial();
export type EvInfo = z.infer<typeof EvInfo>;
