import { z } from "zod";
import { suggest } from "../../../runtime/suggest.ts";
import type { Configuration } from "../config/configuration.ts";
import { defineKeys, readOnly, splitList, writable } from "../config/key.ts";
import { count } from "../config/keys.ts";
import type { Policy } from "./smart_charging.ts";

/** From the names in the keys, which are 1.6's, to the core's. */
export const PURPOSES = {
  ChargePointMaxProfile: "StationMax",
  TxDefaultProfile: "TxDefault",
  TxProfile: "Tx",
} as const;
const UNITS = { Current: "A", Power: "W" } as const;

/** Keeps a default limit where tenths are still exact. */
const rate = z.number().min(0).max(1e9);

/** Some of the names in `table`, as an array or with commas. */
function some<Name extends string>(table: Record<Name, unknown>, byDefault: NoInfer<Name>[]): z.ZodType<Name[]> {
  const known = Object.keys(table);
  return z.union([z.string(), z.array(z.string())]).default(byDefault).transform((list, context) => {
    const names = typeof list === "string" ? splitList(list) : list;
    for (const name of names.filter((candidate) => !known.includes(candidate))) {
      const params = { fix: suggest(name, known) };
      context.addIssue({ code: "custom", message: `"${name}" is not one of ${known.join(", ")}`, params });
    }
    return names as Name[];
  });
}

export const PROFILE_KEYS = {
  ...defineKeys("SmartCharging", {
    ChargeProfileMaxStackLevel: readOnly(count.default(1000)),
    ChargingScheduleAllowedChargingRateUnit: readOnly(some(UNITS, ["Current", "Power"])),
    ChargingScheduleMaxPeriods: readOnly(count.default(1440)),
    ConnectorSwitch3to1PhaseSupported: readOnly(z.boolean().optional()),
    MaxChargingProfilesInstalled: readOnly(count.default(500)),
  }),
  ...defineKeys("Internal", {
    CompositeScheduleDefaultLimitAmps: writable(rate.default(48)),
    CompositeScheduleDefaultLimitWatts: writable(rate.default(33_120)),
    CompositeScheduleDefaultNumberPhases: writable(z.int().min(1).max(3).default(3)),
    IgnoredProfilePurposesOffline: writable(some(PURPOSES, [])),
    MaxCompositeScheduleDuration: readOnly(count.default(31_536_000)),
    SupplyVoltage: writable(z.number().min(1).max(100_000).default(230)),
    SupportedChargingProfilePurposeTypes: readOnly(
      some(PURPOSES, ["ChargePointMaxProfile", "TxDefaultProfile", "TxProfile"]),
    ),
  }),
};

export function policyFrom(config: Configuration, onClash: Policy["onClash"]): Policy {
  const keys = PROFILE_KEYS;
  return {
    onClash,
    purposes: config.get(keys.SupportedChargingProfilePurposeTypes).map((name) => PURPOSES[name]),
    units: config.get(keys.ChargingScheduleAllowedChargingRateUnit).map((name) => UNITS[name]),
    maxStackLevel: config.get(keys.ChargeProfileMaxStackLevel),
    maxPeriods: config.get(keys.ChargingScheduleMaxPeriods),
    maxProfiles: config.get(keys.MaxChargingProfilesInstalled),
    ignoredOffline: config.get(keys.IgnoredProfilePurposesOffline).map((name) => PURPOSES[name]),
    switchesPhases: config.get(keys.ConnectorSwitch3to1PhaseSupported) ?? true,
    assumed: {
      limit: {
        A: config.get(keys.CompositeScheduleDefaultLimitAmps),
        W: config.get(keys.CompositeScheduleDefaultLimitWatts),
      },
      phases: config.get(keys.CompositeScheduleDefaultNumberPhases),
      voltageV: config.get(keys.SupplyVoltage),
    },
  };
}
