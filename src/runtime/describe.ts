/** Modules and interfaces as plain JSON, for whatever shows them: the commands, the reference and the console. */

import { z } from "zod";
import type { Interface } from "./interface.ts";
import { mapValues } from "./map_values.ts";
import type { Module } from "./module.ts";

export type JsonSchema = z.core.JSONSchema.JSONSchema;

export interface ModuleDescription {
  readonly name: string;
  readonly summary: string;
  /** Of `config_module`. */
  readonly settings: JsonSchema;
  readonly provides: Readonly<Record<string, { readonly interface: string; readonly settings: JsonSchema }>>;
  /** No `max` means any number. */
  readonly requires: Readonly<Record<string, { readonly interface: string; min: number; max?: number }>>;
  readonly unhonoured: Module["unhonoured"];
  readonly unconnected: Module["unconnected"];
}

export interface CommandDescription {
  readonly arguments: JsonSchema;
  readonly result?: JsonSchema;
  readonly deadlineMs: number;
}

export interface InterfaceDescription {
  readonly name: string;
  readonly summary: string;
  readonly commands: Readonly<Record<string, CommandDescription>>;
  readonly variables: Readonly<Record<string, JsonSchema>>;
  readonly errors: Readonly<Record<string, string>>;
}

/** What may be written for `schema`: a setting with a default is not required. */
export function jsonSchemaOf(schema: z.ZodType): JsonSchema {
  const { $schema: _, ...described } = z.toJSONSchema(schema, { io: "input", unrepresentable: "any" });
  return described;
}

export function describeModule(module: Module): ModuleDescription {
  const { name, summary, config, provides, requires, unhonoured, unconnected } = module;
  return {
    name,
    summary,
    settings: jsonSchemaOf(config),
    provides: mapValues(provides, (it) => ({ interface: it.interface.name, settings: jsonSchemaOf(it.config) })),
    requires: mapValues(requires, ({ interface: { name }, min, max }) => ({
      interface: name,
      min,
      ...(max !== Infinity && { max }),
    })),
    unhonoured,
    unconnected,
  };
}

export function describeInterface(
  { name, summary = "", commands, variables, errors }: Interface,
): InterfaceDescription {
  return {
    name,
    summary,
    commands: mapValues(commands, ({ args, result, deadlineMs }) => ({
      arguments: jsonSchemaOf(args),
      ...(!(result instanceof z.ZodVoid) && { result: jsonSchemaOf(result) }),
      deadlineMs,
    })),
    variables: mapValues(variables, jsonSchemaOf),
    errors,
  };
}

/** The interfaces that `modules` provide or require, once each, by name. */
export function interfacesOf(modules: readonly Module[]): Interface[] {
  const uses = modules.flatMap(({ provides, requires }) => [...Object.values(provides), ...Object.values(requires)]);
  const byName = new Map(uses.map((use) => [use.interface.name, use.interface]));
  return [...byName.values()].sort((a, b) => a.name.localeCompare(b.name, "en"));
}
