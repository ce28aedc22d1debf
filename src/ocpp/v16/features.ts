import type { Feature } from "../core/feature.ts";

/** Everything that OCPP 1.6 does beyond booting and billing. They are created in this order. */
export const FEATURES: readonly Feature[] = [];
