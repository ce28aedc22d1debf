import { IDENTITY } from "../core/config/identity.ts";
import type { Feature } from "../core/feature.ts";
import { MESSAGE_LOG } from "../core/link/message_log.ts";
import { NO_SMART_CHARGING } from "../core/smart_charging/no_sinks.ts";
import { ABSENT_PROFILES } from "./absent_profiles.ts";
import { CACHE, LOCAL_LIST } from "./authorization.ts";
import { CONFIGURATION } from "./configuration.ts";
import { FIRMWARE, LOGS } from "./maintenance.ts";
import { AVAILABILITY, DATA_TRANSFER, METERING, REMOTE_TRIGGER, RESET } from "./operation.ts";
import { PLUG_AND_CHARGE } from "./plug_and_charge.ts";
import { PRICING } from "./pricing.ts";
import { REMOTE_CONTROL } from "./remote_control.ts";
import { RESERVATION } from "./reservation.ts";
import { CERTIFICATES, EXTENDED_TRIGGER, SECURITY_EVENTS, SECURITY_PROFILES } from "./security.ts";
import { SMART_CHARGING } from "./smart_charging.ts";

/** Everything that OCPP 1.6 does beyond booting and billing. They are created in this order. */
export const FEATURES: readonly Feature[] = [
  MESSAGE_LOG,
  IDENTITY,
  CONFIGURATION,
  AVAILABILITY,
  DATA_TRANSFER,
  METERING,
  REMOTE_CONTROL,
  RESET,
  LOCAL_LIST, // Before the cache, over which it has the say.
  CACHE,
  RESERVATION,
  ABSENT_PROFILES,
  REMOTE_TRIGGER,
  SMART_CHARGING,
  NO_SMART_CHARGING,
  SECURITY_EVENTS,
  SECURITY_PROFILES,
  CERTIFICATES,
  EXTENDED_TRIGGER,
  FIRMWARE,
  LOGS,
  PLUG_AND_CHARGE,
  PRICING, // Last, so that it adds its price to the verdict on any kind of token.
];
