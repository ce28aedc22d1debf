/** A valid value of any schema, so that a test spells out only the fields that it cares about. */

import { z } from "zod";
import { type JsonSchema, jsonSchemaOf } from "../runtime/describe.ts";
import { VIRTUAL_EPOCH } from "../runtime/virtual_time.ts";
import { patternSample } from "./pattern_sample.ts";

/** Any part of `T`, at any depth. */
export type Part<T> = T extends readonly (infer Item)[] ? readonly Part<Item>[]
  : T extends object ? { readonly [K in keyof T]?: Part<T[K]> }
  : T;

const FORMATS: Readonly<Record<string, string>> = {
  "date-time": new Date(VIRTUAL_EPOCH).toISOString(),
  "uri": "https://example.com/",
  "email": "driver@example.com",
};

/**
 * `given`, with each required field that it lacks filled in: the first of an enum, true, the number nearest to zero,
 * and the shortest list. Throws if that breaks a rule which only code can state.
 */
export function sample<Schema extends z.ZodType>(schema: Schema, given?: Part<z.output<Schema>>): z.output<Schema> {
  const root = jsonSchemaOf(schema);
  const { data, error } = schema.safeParse(complete(root, given, root));
  if (error) throw new TypeError(`This does not make a valid value.\n${z.prettifyError(error)}`);
  return data;
}

function complete(place: unknown, given: unknown, root: JsonSchema): unknown {
  const schema = (place ?? {}) as JsonSchema;
  const { $ref, anyOf, oneOf, type } = schema;
  if ($ref) return complete($ref === "#" ? root : root.$defs?.[$ref.split("/").at(-1)!], given, root);
  const options = anyOf ?? oneOf;
  if (options) return complete(options.find((option) => isTagged(option, given)) ?? options[0], given, root);
  if (type === "object" && typeof (given ??= {}) === "object" && given !== null) {
    const fields = given as Record<string, unknown>;
    const names = new Set([
      ...schema.required ?? [],
      ...Object.keys(fields).filter((key) => fields[key] !== undefined),
    ]);
    const fieldSchema = (name: string): unknown => schema.properties?.[name] ?? schema.additionalProperties;
    return Object.fromEntries([...names].map((name) => [name, complete(fieldSchema(name), fields[name], root)]));
  }
  if (
    type === "array" &&
    Array.isArray(given ??= Array(schema.prefixItems?.length ?? schema.minItems ?? 0).fill(undefined))
  ) {
    return given.map((item, index) => complete(schema.prefixItems?.[index] ?? schema.items, item, root));
  }
  return given === undefined ? scalar(schema) : given;
}

/** Whether `given` has the tag of this member of a union. */
function isTagged({ properties = {} }: JsonSchema, given: unknown): boolean {
  return Object.entries(given ?? {}).some(([name, value]) => (properties[name] as JsonSchema)?.const === value);
}

function scalar(schema: JsonSchema): unknown {
  if (schema.const !== undefined) return schema.const;
  if (schema.enum) return schema.enum[0];
  const [type] = [schema.type].flat();
  if (type === "boolean") return true;
  if (type === "number" || type === "integer") return nearestZero(schema);
  if (type !== "string") return null;
  const { format = "", pattern, minLength = 0, maxLength } = schema;
  return FORMATS[format] ??
    (pattern ? patternSample(pattern, minLength) : "sample".padEnd(minLength, "0").slice(0, maxLength));
}

function nearestZero(
  { minimum = -Infinity, maximum = Infinity, exclusiveMinimum, exclusiveMaximum }: JsonSchema,
): number {
  const [above, below] = [Number(exclusiveMinimum ?? -Infinity), Number(exclusiveMaximum ?? Infinity)];
  const between = (Math.max(minimum, above) + Math.min(maximum, below)) / 2;
  return [0, minimum, maximum, above + 1, below - 1, between].sort((a, b) => Math.abs(a) - Math.abs(b))
    .find((value) => value >= minimum && value <= maximum && value > above && value < below)!;
}
