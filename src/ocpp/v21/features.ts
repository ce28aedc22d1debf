import type { Feature } from "../core/feature.ts";
import { FEATURES as FEATURES_201 } from "../v2/features.ts";
import { SMART_CHARGING as SMART_CHARGING_201 } from "../v2/smart_charging/feature.ts";
import { ENERGY_TRANSFER } from "./energy_transfer.ts";
import { RESUMPTION } from "./resumption.ts";
import { SMART_CHARGING } from "./smart_charging/feature.ts";
import { TARIFFS } from "./tariffs/feature.ts";
import { TRANSACTION_LIMITS } from "./transaction_limits.ts";

/** All of 2.0.1, and what 2.1 adds. DER control, battery swapping and payment are answered NotSupported. */
export const FEATURES: readonly Feature[] = [
  ...FEATURES_201.map((feature) => feature === SMART_CHARGING_201 ? SMART_CHARGING : feature),
  ENERGY_TRANSFER,
  TRANSACTION_LIMITS,
  RESUMPTION,
  TARIFFS,
];
