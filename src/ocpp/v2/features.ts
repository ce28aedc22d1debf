import { CONTROLLER_KEYS } from "../core/controller_keys.ts";
import type { Feature } from "../core/feature.ts";
import { IDENTITY } from "../core/identity.ts";
import { MESSAGE_LOG } from "../core/message_log.ts";

/** Everything that OCPP 2.0.1 does beyond booting and billing. They are created in this order. */
export const FEATURES: readonly Feature[] = [
  MESSAGE_LOG,
  IDENTITY,
  { name: "controllers", keys: CONTROLLER_KEYS, create: () => {} },
];
