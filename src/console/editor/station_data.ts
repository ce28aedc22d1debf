/** Reads a config that may be half done: whatever does not have the right shape counts as left out. */

import type { Mapping } from "../../runtime/errors.ts";
import { mapValues } from "../../runtime/map_values.ts";
import { isRecord } from "../../runtime/is_record.ts";
import type { DraftModule, Position, Target } from "../protocol.ts";

export const LAYOUT = "x-module-layout";

export type Fields = Readonly<Record<string, unknown>>;

export function fieldsOf(value: unknown): Fields {
  return isRecord(value) ? value : {};
}

export function valueAt(data: unknown, ...path: string[]): unknown {
  return path.reduce((part, key) => Object.hasOwn(fieldsOf(part), key) ? fieldsOf(part)[key] : undefined, data);
}

export function modulesIn(data: unknown): DraftModule[] {
  return Object.entries(fieldsOf(valueAt(data, "active_modules"))).map(([id, entry]) => {
    const block = (...path: string[]): Fields => fieldsOf(valueAt(entry, ...path));
    const implementations = Object.entries(block("mapping", "implementations"))
      .flatMap(([name, mapping]) => isMapping(mapping) ? [[name, mapping]] : []);
    const [mapping, position] = [block("mapping", "module"), valueAt(data, LAYOUT, id, "position")];
    const module = valueAt(entry, "module");
    return {
      id,
      module: typeof module === "string" ? module : "",
      settings: block("config_module"),
      implementationSettings: mapValues(block("config_implementation"), fieldsOf),
      connections: mapValues(block("connections"), (list) => Array.isArray(list) ? list.filter(isTarget) : []),
      mapping: {
        module: isMapping(mapping) ? mapping : undefined,
        implementations: Object.fromEntries(implementations),
      },
      position: isPosition(position) ? position : undefined,
    };
  });
}

function isTarget(value: unknown): value is Target {
  return ["module_id", "implementation_id"].every((key) => typeof valueAt(value, key) === "string");
}

function isMapping(value: unknown): value is Mapping {
  return typeof valueAt(value, "evse") === "number";
}

function isPosition(value: unknown): value is Position {
  return ["x", "y"].every((key) => Number.isFinite(valueAt(value, key)));
}
