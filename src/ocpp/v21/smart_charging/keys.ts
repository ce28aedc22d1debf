import { z } from "zod";
import { defineKeys, readOnly, writable } from "../../core/config/key.ts";

export const V2X_KEYS = defineKeys("V2XChargingCtrlr", {
  V2XChargingCtrlrEnabled: writable(z.boolean().default(true)),
  // In millihertz.
  LocalFrequencyUpdateThreshold: writable(z.int().min(1).default(10)),
});

/** Facts that the station states, whatever a file says. */
export const SUPPORT_KEYS = {
  ...defineKeys("V2XChargingCtrlr", { SupportedOperationModes: readOnly(z.array(z.string()).default([])) }),
  ...defineKeys("SmartChargingCtrlr", {
    SupportedAdditionalPurposes: readOnly(z.array(z.string()).default([])),
    SupportsDynamicProfiles: readOnly(z.boolean().default(true)),
    SupportsLimitAtSoC: readOnly(z.boolean().default(true)),
    SupportsMaxOfflineDuration: readOnly(z.boolean().default(true)),
  }),
};
