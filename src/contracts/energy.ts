/** The energy tree. Requests flow from the outlets (leaves) to the grid (root), and budgets flow back. */

import { z } from "zod";
import { command, defineInterface } from "../runtime/interface.ts";
import { MeterReading } from "./powermeter.ts";
import { PhaseCount, Timestamp } from "./units.ts";

/** A limit, and the name of what imposes it. */
export const Sourced = z.object({ value: z.number(), source: z.string() });
export type Sourced = z.infer<typeof Sourced>;

const SourcedCount = Sourced.extend({ value: z.int() });

export const PricePerKwh = z.object({ timestamp: Timestamp, value: z.number(), currency: z.string().length(3) });

/** What is left out is not limited. In a budget, a negative power or current allows export instead of import. */
export const Limits = z.object({
  total_power_W: Sourced.optional(),
  ac_max_current_A: Sourced.optional(),
  ac_max_phase_count: SourcedCount.optional(),
});
export type Limits = z.infer<typeof Limits>;

/** In a request every value is positive, also in the export schedule. */
export const RequestedLimits = Limits.extend({
  ac_min_current_A: Sourced.optional(),
  ac_min_phase_count: SourcedCount.optional(),
  ac_supports_changing_phases_during_charging: z.boolean().optional(),
  ac_number_of_active_phases: PhaseCount.optional(),
});
export type RequestedLimits = z.infer<typeof RequestedLimits>;

/** It holds from its timestamp until the next entry's. The first entry also holds before its timestamp. */
export const RequestEntry = z.object({
  timestamp: Timestamp,
  limits_to_root: RequestedLimits,
  limits_to_leaves: RequestedLimits,
  conversion_efficiency: z.number().min(0).max(1).optional(),
  price_per_kwh: PricePerKwh.optional(),
});
export type RequestEntry = z.infer<typeof RequestEntry>;

const SetpointEntry = z.object({
  timestamp: Timestamp,
  setpoint: z.object({
    ac_current_A: z.number().optional(),
    total_power_W: z.number().optional(),
    priority: z.int().min(0).max(1000),
    source: z.string(),
  }).optional(),
});

export const ExternalLimits = z.object({
  schedule_import: z.array(RequestEntry),
  schedule_export: z.array(RequestEntry),
  schedule_setpoints: z.array(SetpointEntry),
});
export type ExternalLimits = z.infer<typeof ExternalLimits>;

export const EvseState = z.enum([
  "Unplugged",
  "WaitForAuth",
  "WaitForEnergy",
  "PrepareCharging",
  "PausedEV",
  "PausedEVSE",
  "Charging",
  "Finished",
  "Disabled",
]);
export type EvseState = z.infer<typeof EvseState>;

const NodeRequest = ExternalLimits.extend({
  uuid: z.string(),
  node_type: z.enum(["Undefined", "Evse", "Generic"]),
  priority_request: z.boolean().optional(),
  evse_state: EvseState.optional(),
  /** Of a node: what its fuse bears on each phase, whatever lower limits its schedules have. */
  fuse_limit_A: z.number().optional(),
  energy_usage_root: MeterReading.optional(),
  energy_usage_leaves: MeterReading.optional(),
});

/**
 * A node and all below it; `uuid` is its module id. An outlet sends one whenever its state or its needs change (with
 * `priority_request`) and with each meter reading. It asks for 0 A in a direction that it has no use for.
 *
 * An AC outlet gives its currents and phases in `limits_to_root`. A DC outlet gives its AC input there, and in
 * `limits_to_leaves` the most power that car and supply can use.
 */
export interface EnergyFlowRequest extends z.infer<typeof NodeRequest> {
  children: EnergyFlowRequest[];
}
export const EnergyFlowRequest: z.ZodType<EnergyFlowRequest> = NodeRequest.extend({
  children: z.array(z.lazy(() => EnergyFlowRequest)),
});

/**
 * An outlet's budget, on its grid side. It lapses `valid_for` seconds after its arrival, by the monotonic clock.
 *
 * It has one direction at a time, and setpoints and discharge limits are already in it. It is negative if a setpoint
 * says so and the outlet has asked for export, or if the outlet has asked for export alone. A car that leaves the
 * control to the charger is steered to its budget; any other stays within it.
 */
export const EnforcedLimits = z.object({
  uuid: z.string(),
  valid_for: z.int(),
  limits_root_side: Limits,
  /** The outlet's car takes more than this, and a fuse above it has been overloaded for so long. */
  fuse_overloaded_s: z.number().min(0).optional(),
  schedule: z.array(z.object({ timestamp: Timestamp, limits_to_root: Limits, price_per_kwh: PricePerKwh.optional() })),
});
export type EnforcedLimits = z.infer<typeof EnforcedLimits>;

export const Energy = defineInterface({
  name: "energy",
  summary: "A node of the energy tree: it asks for energy, and is given budgets.",
  commands: { enforce_limits: command({ value: EnforcedLimits }) },
  variables: { energy_flow_request: EnergyFlowRequest },
});

export const ExternalEnergyLimits = defineInterface({
  name: "external_energy_limits",
  summary: "Takes limits for a node of the energy tree from outside, such as from a backend.",
  commands: {
    /**
     * Replaces what the same source set before; the lowest of all sources holds. The source is the one named inside
     * the limits, or `source` if that is given. With `source`, empty schedules lift that source's limits.
     */
    set_external_limits: command({ value: ExternalLimits, source: z.string().optional() }),
  },
  variables: {
    /** Denali's addition: the limits on import that are set at this node, by their sources, after each call. */
    import_limits: z.array(z.object({ sources: z.array(z.string()), schedule: z.array(RequestEntry) })),
  },
});

export const EnergyManager = defineInterface({
  name: "energy_manager",
  summary: "Marks the root of the energy tree, and has no members.",
});
