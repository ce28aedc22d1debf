/**
 * The values on ISO15118_charger that only ISO 15118-20 has. Units are watts, amperes, volts, watt-hours and seconds.
 */

import { z } from "zod";
import { Timestamp, Total } from "./units.ts";

const maybe = z.number().optional();

export const BptChannel = z.enum(["Unified", "Separated"]);
export const GeneratorMode = z.enum(["GridFollowing", "GridForming"]);
export const IslandingDetection = z.enum(["Active", "Passive"]);

/** How the outlet is built for bidirectional power transfer. */
export const BptSetup = z.object({
  bpt_channel: BptChannel,
  generator_mode: GeneratorMode,
  grid_code_detection: IslandingDetection.optional(),
});
export type BptSetup = z.infer<typeof BptSetup>;

export const Connector = z.enum(["SinglePhase", "ThreePhase", "Core", "Extended", "Dual2", "Dual4"]);
export type Connector = z.infer<typeof Connector>;

export const AcParameters = z.object({
  nominal_frequency: z.number(),
  nominal_voltage: z.number(),
  connectors: z.array(Connector).min(1),
  max_power_asymmetry: maybe,
  /** In per cent of the rating, each minute. */
  power_ramp_limitation: maybe,
});
export type AcParameters = z.infer<typeof AcParameters>;

/** Both are magnitudes. */
export const AcPowers = z.object({ charge_power: Total, discharge_power: Total.optional() });

export const AcTargetValues = z.object({
  /** Negative for discharge. */
  target_active_power: Total,
  target_reactive_power: Total.optional(),
  target_frequency: maybe,
});
export type AcTargetValues = z.infer<typeof AcTargetValues>;

export const SelectedService = z.object({
  energy_transfer: z.enum(["AC", "DC", "AC_BPT", "DC_BPT"]),
  connector: Connector,
  control_mode: z.enum(["ScheduledControl", "DynamicControl"]),
  mobility_needs_mode: z.enum(["EVCC", "EVCC_SECC"]),
  pricing: z.enum(["NoPricing", "AbsolutePricing", "PriceLevels"]),
  bpt_channel: BptChannel.optional(),
  generator_mode: GeneratorMode.optional(),
});
export type SelectedService = z.infer<typeof SelectedService>;

export const DisplayParameters = z.object({
  present_soc: z.number(),
  minimum_soc: z.number(),
  target_soc: z.number(),
  maximum_soc: z.number(),
  remaining_time_to_minimum_soc: z.number(),
  remaining_time_to_target_soc: z.number(),
  remaining_time_to_maximum_soc: z.number(),
  charging_complete: z.boolean(),
  battery_energy_capacity: z.number(),
  inlet_hot: z.boolean(),
}).partial();
export type DisplayParameters = z.infer<typeof DisplayParameters>;

/** Each energy is what the battery lacks to that level, and so negative once it is above it. */
export const EnergyRequests = z.object({
  /** From now. */
  departure_time: maybe,
  target_energy_request: z.number(),
  max_energy_request: z.number(),
  min_energy_request: z.number(),
  max_v2x_energy_request: maybe,
  min_v2x_energy_request: maybe,
});
export type EnergyRequests = z.infer<typeof EnergyRequests>;

/** The bounds within which the charger may steer a DC car. Those for discharge are magnitudes. */
export const DcDynamicValues = EnergyRequests.extend({
  max_charge_power: z.number(),
  min_charge_power: z.number(),
  max_charge_current: z.number(),
  max_voltage: z.number(),
  min_voltage: z.number(),
  max_discharge_power: maybe,
  min_discharge_power: maybe,
  max_discharge_current: maybe,
});
export type DcDynamicValues = z.infer<typeof DcDynamicValues>;

/**
 * Prices one after another, from `timestamp`: in `currency` for each kWh, or else as levels, of which 0 is cheapest.
 */
export const PriceSchedule = z.object({
  timestamp: Timestamp,
  currency: z.string().length(3).optional(),
  entries: z.array(z.object({
    duration_s: z.int().min(0),
    price_per_kwh: maybe,
    price_level: z.int().min(0).max(254).optional(),
  })),
});
export type PriceSchedule = z.infer<typeof PriceSchedule>;
