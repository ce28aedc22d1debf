/** From a manifest in EVerest's format to a module that a station can host. */

import { z } from "zod";
import { GenericErrors } from "../../contracts/generic_errors.ts";
import type { ConfigFiles } from "../../contracts/ports/files.ts";
import { TimedPattern } from "../../platform/timed_pattern.ts";
import type { Path, Problems } from "../../runtime/config/problems.ts";
import { conform, strict } from "../../runtime/config/schema_problems.ts";
import { InputError } from "../../runtime/input_error.ts";
import type { Interface } from "../../runtime/interface.ts";
import { mapValues } from "../../runtime/map_values.ts";
import { configured, many, type Module } from "../../runtime/module.ts";
import { Definitions, Name, named, readYaml } from "./definitions.ts";
import { externalModule } from "./external_module.ts";

const Pattern = z.string().refine((pattern) => {
  try {
    return new RegExp(pattern);
  } catch {
    return false;
  }
}, "it is no regular expression");

const Setting = strict({
  description: z.string().optional(),
  type: z.enum(["boolean", "integer", "number", "string"]),
  default: z.unknown().optional(),
  enum: z.array(z.union([z.string(), z.number(), z.boolean()])).min(1).optional(),
  minimum: z.number().optional(),
  maximum: z.number().optional(),
  minLength: z.int().min(0).optional(),
  maxLength: z.int().min(0).optional(),
  pattern: Pattern.optional(),
  mutability: z.string().optional(),
  unit: z.string().optional(),
});
type Setting = z.output<typeof Setting>;

const ManifestFile = strict({
  description: z.string(),
  config: named(Setting),
  provides: named(strict({ interface: Name, description: z.string().optional(), config: named(Setting) })),
  requires: named(strict({
    interface: Name,
    description: z.string().optional(),
    min_connections: z.int().min(0).default(1),
    max_connections: z.int().min(1).default(1),
    ignore: z.unknown().optional(),
  })),
  metadata: z.unknown().optional(),
  enable_external_mqtt: z.boolean().optional(),
  enable_telemetry: z.boolean().optional(),
  enable_global_errors: z.boolean().default(false),
});

/** Throws an `InputError`. */
export function loadExternalModule(path: string, files: ConfigFiles): Module {
  if (!files.exists(path)) throw new InputError(`there is no file ${files.resolve(path)}`);
  const { content: manifest, problems } = readYaml(files, path, ManifestFile);
  const definitions = new Definitions(files, path);
  const contractOf = (name: string, ...at: string[]): Interface =>
    definitions.interface(name, [...at, "interface"], problems);
  const module = externalModule({
    name: path,
    summary: manifest.description.trim(),
    hearsAllErrors: manifest.enable_global_errors,
    config: settingsOf(manifest.config, ["config"], problems),
    provides: mapValues(manifest.provides, (provided, id) =>
      configured(
        withCommunicationFault(contractOf(provided.interface, "provides", id)),
        settingsOf(provided.config, ["provides", id, "config"], problems),
      )),
    requires: mapValues(manifest.requires, ({ interface: name, min_connections: min, max_connections: max }, id) => {
      if (min > max) problems.error(["requires", id], "min_connections is above max_connections", "Raise the maximum.");
      return many(contractOf(name, "requires", id), min, max);
    }),
  });
  problems.throwErrors();
  return module;
}

function withCommunicationFault(contract: Interface): Interface {
  if (Object.keys(contract.errors).some((type) => type.endsWith("/CommunicationFault"))) return contract;
  const type = "generic/CommunicationFault";
  return { ...contract, errors: { ...contract.errors, [type]: GenericErrors[type] } };
}

function settingsOf(settings: Readonly<Record<string, Setting>>, at: Path, problems: Problems): z.ZodObject {
  return z.object(mapValues(settings, (setting, name) => {
    const schema = schemaOf(setting).describe(setting.description?.trim() ?? "");
    if (setting.default === undefined) return schema;
    return schema.default(conform(schema, setting.default, [...at, name, "default"], problems));
  }));
}

function schemaOf({ type, enum: choices, minimum, maximum, minLength, maxLength, pattern }: Setting): z.ZodType {
  if (choices) return z.literal(choices);
  if (type === "boolean") return z.boolean();
  if (type === "string") {
    const text = z.string().min(minLength ?? 0).max(maxLength ?? Infinity);
    return pattern === undefined ? text : text.regex(new TimedPattern(pattern));
  }
  const number = type === "integer" ? z.int() : z.number();
  return number.check(
    ...minimum === undefined ? [] : [z.gte(minimum)],
    ...maximum === undefined ? [] : [z.lte(maximum)],
  );
}
