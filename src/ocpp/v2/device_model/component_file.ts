/** Reads one of libocpp's component configs. */

import type * as V2 from "typed-ocpp/dist/ocpp20/types.js";
import { z } from "zod";
import type { Path, Problems } from "../../../runtime/config/problems.ts";
import { conform, strict } from "../../../runtime/config/schema_problems.ts";
import { parseYaml } from "../../../runtime/config/yaml_file.ts";
import type { Characteristics } from "./characteristics.ts";
import { Severity } from "./keys.ts";
import type { Address } from "./names.ts";

const name = z.string().min(1).max(50);
const value = z.union([z.string(), z.number(), z.boolean()]).transform(String);

const Attribute = strict({
  type: z.enum(["Actual", "Target", "MinSet", "MaxSet"]).default("Actual"),
  mutability: z.enum(["ReadOnly", "WriteOnly", "ReadWrite"]).optional(),
  value: value.optional(),
  persistent: z.boolean().optional(),
  constant: z.boolean().optional(),
});

const FactoryMonitor = z.object({
  type: z.enum(["UpperThreshold", "LowerThreshold", "Delta", "Periodic", "PeriodicClockAligned"]),
  value: z.number(),
  severity: Severity,
  transaction: z.boolean().default(false),
  config_type: z.enum(["HardWiredMonitor", "PreconfiguredMonitor"]),
});

const Property = z.object({
  variable_name: name,
  instance: name.optional(),
  characteristics: z.object({
    dataType: z.enum(
      ["string", "decimal", "integer", "dateTime", "boolean", "OptionList", "SequenceList", "MemberList"],
    ),
    supportsMonitoring: z.boolean(),
    unit: z.string().max(16).optional(),
    minLimit: z.number().optional(),
    maxLimit: z.number().optional(),
    valuesList: z.string().max(1000).optional(),
  }),
  attributes: z.array(Attribute).min(1).max(4),
  default: value.optional(),
  monitors: z.array(FactoryMonitor).default([]),
});

const ComponentFile = z.object({
  name,
  instance: name.optional(),
  evse_id: z.int().min(1).optional(),
  connector_id: z.int().min(1).optional(),
  properties: z.record(z.string(), Property),
});

export interface DescribedAttribute extends z.infer<typeof Attribute> {
  /** Where its value stands. */
  readonly at: Path;
}

/** A variable as a file has it. */
export interface Described extends Address {
  readonly characteristics: Characteristics;
  readonly attributes: readonly DescribedAttribute[];
  readonly monitors: readonly z.infer<typeof FactoryMonitor>[];
  /** It is from the folder of a maker's own components. */
  readonly custom: boolean;
  readonly problems: Problems;
  readonly at: Path;
}

/** Throws an `InputError` that lists all that is wrong with the file's form. */
export function readComponent(text: string, file: string, custom: boolean): Described[] {
  const { data, problems } = parseYaml(text, file);
  const read = conform(ComponentFile, data ?? {}, [], problems);
  if (read?.connector_id !== undefined && read.evse_id === undefined) {
    problems.error(["connector_id"], "a connector belongs to an EVSE", 'Add "evse_id".');
  }
  problems.throwErrors();
  const { name, instance, evse_id: id, connector_id: connectorId, properties } = read!;
  const evse = id === undefined ? undefined : { id, ...(connectorId && { connectorId }) };
  const component: V2.ComponentType = { name, ...(instance && { instance }), ...(evse && { evse }) };
  return Object.entries(properties).map(([label, property]) => {
    const { variable_name: name, instance, characteristics, monitors } = property;
    const at = ["properties", label];
    const attributes = property.attributes.map((attribute, index) =>
      attribute.type === "Actual" && attribute.value === undefined
        ? { ...attribute, value: property.default, at: [...at, "default"] }
        : { ...attribute, at: [...at, "attributes", index, "value"] }
    );
    const variable = { name, ...(instance && { instance }) };
    return { component, variable, characteristics, attributes, monitors, custom, problems, at };
  });
}

export function actualOf(described: Described | undefined): DescribedAttribute | undefined {
  return described?.attributes.find(({ type }) => type === "Actual");
}
