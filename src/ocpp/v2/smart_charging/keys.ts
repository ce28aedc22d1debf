import { z } from "zod";
import { defineKeys, readOnly, writable } from "../../core/config/key.ts";
import { count } from "../../core/config/keys.ts";
import { PROFILE_KEYS } from "../../core/smart_charging/keys.ts";

/** The most that the schema takes in one schedule. */
const MAX_PERIODS = 1024;

export const SMART_CHARGING_KEYS = {
  ...PROFILE_KEYS,
  ...defineKeys("SmartCharging", { ChargingScheduleMaxPeriods: readOnly(count.default(MAX_PERIODS)) }),
  ...defineKeys("SmartChargingCtrlr", {
    SmartChargingCtrlrEnabled: writable(z.boolean().default(true)),
    ChargingProfileEntries: readOnly(count.default(0)),
    LimitChangeSignificance: writable(z.number().min(0).max(100).default(1)),
    NotifyChargingLimitWithSchedules: writable(z.boolean().default(false)),
  }),
};
