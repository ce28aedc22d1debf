/** The shape of EVerest's station config, before anything is known of the modules that it names. */

import { z } from "zod";
import { LOG_LEVELS } from "../log.ts";
import { block, orEmpty, strict } from "./schema_problems.ts";

export const ModuleId = z.string().regex(
  /^[a-zA-Z_][\w.-]*$/,
  "Use letters, digits, _, . and -, and start with a letter.",
);
const Settings = orEmpty(z.record(z.string(), z.unknown()), {});
const Mapping = z.object({ evse: z.int().min(0), connector: z.int().min(0).optional() });
const Target = strict({ module_id: z.string(), implementation_id: z.string() });

export const ModuleEntry = block({
  module: z.string(),
  config_module: Settings,
  config_implementation: orEmpty(z.record(z.string(), Settings), {}),
  connections: orEmpty(z.record(z.string(), orEmpty(z.array(Target), [])), {}),
  mapping: block({ module: Mapping.optional(), implementations: orEmpty(z.record(z.string(), Mapping), {}) }),
  log_level: z.enum(LOG_LEVELS).optional(),
  // These describe EVerest's process per module and its broker, and mean nothing within one process.
  telemetry: z.unknown().optional(),
  access: z.unknown().optional(),
  capabilities: z.unknown().optional(),
  standalone: z.boolean().optional(),
});
export type ModuleEntry = z.output<typeof ModuleEntry>;

export const StationFile = block({
  active_modules: z.record(ModuleId, z.unknown()),
  settings: Settings,
  "x-module-layout": z.unknown().optional(),
});

/** The keys of `settings` that configure EVerest's own manager, and so have no effect. */
export const MANAGER_SETTINGS: readonly string[] = [
  "prefix",
  "config_file",
  "configs_dir",
  "schemas_dir",
  "modules_dir",
  "interfaces_dir",
  "types_dir",
  "errors_dir",
  "www_dir",
  "logging_config_file",
  "controller_port",
  "controller_rpc_timeout_ms",
  "telemetry_prefix",
  "telemetry_enabled",
  "validate_schema",
  "run_as_user",
  "forward_exceptions",
];
