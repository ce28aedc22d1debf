import type { Feature } from "../core/feature.ts";
import { NO_SMART_CHARGING, SMART_CHARGING } from "./smart_charging.ts";

/** Everything that OCPP 1.6 does beyond booting and billing. They are created in this order. */
export const FEATURES: readonly Feature[] = [
  SMART_CHARGING,
  NO_SMART_CHARGING,
];
