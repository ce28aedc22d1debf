import { IDENTITY } from "../core/config/identity.ts";
import type { Feature } from "../core/feature.ts";
import { MESSAGE_LOG } from "../core/link/message_log.ts";
import { NO_SMART_CHARGING } from "../core/smart_charging/no_sinks.ts";
import { CACHE, CUSTOMER_INFORMATION, LOCAL_LIST, MASTER_PASS } from "./authorization.ts";
import { DEVICE_MODEL } from "./device_model/feature.ts";
import { DISPLAY_MESSAGES } from "./display_messages.ts";
import { FIRMWARE, LOGS } from "./maintenance.ts";
import { NETWORK_PROFILES } from "./network_profiles.ts";
import { AVAILABILITY, DATA_TRANSFER, METERING, RESERVATION } from "./operation.ts";
import { PLUG_AND_CHARGE } from "./plug_and_charge.ts";
import { PROVISIONING, RESET } from "./provisioning.ts";
import { PUBLISHING } from "./publishing.ts";
import { REMOTE_CONTROL, REMOTE_TRIGGER } from "./remote_control.ts";
import { CERTIFICATES, SECURITY_EVENTS } from "./security.ts";
import { SMART_CHARGING } from "./smart_charging/feature.ts";
import { TARIFF_AND_COST } from "./tariff_and_cost.ts";

/** Everything that OCPP 2.0.1 does beyond booting and billing. They are created in this order. */
export const FEATURES: readonly Feature[] = [
  MESSAGE_LOG,
  IDENTITY,
  PROVISIONING,
  NETWORK_PROFILES,
  DEVICE_MODEL,
  RESET,
  AVAILABILITY,
  DATA_TRANSFER,
  METERING,
  REMOTE_CONTROL,
  REMOTE_TRIGGER,
  SECURITY_EVENTS,
  CERTIFICATES,
  FIRMWARE,
  PUBLISHING,
  LOGS,
  PLUG_AND_CHARGE, // Before the tariff, so that a contract gets a price too.
  LOCAL_LIST, // Before the cache, over which it has the say.
  CACHE,
  MASTER_PASS,
  CUSTOMER_INFORMATION,
  RESERVATION,
  SMART_CHARGING,
  NO_SMART_CHARGING,
  DISPLAY_MESSAGES,
  TARIFF_AND_COST, // After all that judge tokens, so that each verdict gets a price.
];
