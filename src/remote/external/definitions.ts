/** Reads a maker's own interfaces, types and errors, which are written in EVerest's YAML. */

import { Ajv } from "ajv";
import { dirname, join } from "node:path";
import { z } from "zod";
import type { ConfigFiles } from "../../contracts/ports/files.ts";
import { Timestamp } from "../../contracts/units.ts";
import { TimedPattern } from "../../platform/timed_pattern.ts";
import type { Path, Problems } from "../../runtime/config/problems.ts";
import { block, conform, orEmpty, strict } from "../../runtime/config/schema_problems.ts";
import { parseYaml } from "../../runtime/config/yaml_file.ts";
import { defineErrors, type ErrorCatalogue } from "../../runtime/errors.ts";
import { command, defineInterface, type Interface } from "../../runtime/interface.ts";
import { describeThrown } from "../../runtime/log.ts";
import { mapValues } from "../../runtime/map_values.ts";
import { suggest } from "../../runtime/suggest.ts";
import { BUILT_IN } from "./built_in_interfaces.ts";

/** EVerest keeps a manifest in `modules/Group/Name/`, and the definitions beside `modules/`. */
const PLACES = [".", "..", "../..", "../../.."];
/** Through the types that a schema refers to. */
export const MAX_SCHEMA_DEPTH = 128;
/** What every connection has, and no command may hide. */
const RESERVED = ["on", "latest", "origin", "errors", "then"];

/** Ajv wants a name for it, which only code that it writes to a file would use. */
const regExp = Object.assign((source: string, flags: string) => new TimedPattern(source, flags), {
  code: "TimedPattern",
});

export const Name = z.string().regex(/^[a-zA-Z_]\w*$/, "Use letters, digits and _, and start with a letter.");

export function named<Schema extends z.ZodType>(schema: Schema): z.ZodType<Record<string, z.output<Schema>>> {
  return orEmpty(z.record(Name, schema), {});
}

const JsonSchema = z.record(z.string(), z.unknown());
type JsonSchema = z.infer<typeof JsonSchema>;

const InterfaceFile = strict({
  description: z.string(),
  cmds: named(
    block({ description: z.string().optional(), arguments: named(JsonSchema), result: JsonSchema.optional() }),
  ),
  vars: named(JsonSchema),
  errors: orEmpty(
    z.array(
      strict({ reference: z.string().regex(/^\/errors\/\w+(#\/\w+)?$/, "Write /errors/FILE or /errors/FILE#/NAME.") }),
    ),
    [],
  ),
});
const TypeFile = strict({ description: z.string().optional(), types: named(JsonSchema) });
const ErrorFile = strict({
  description: z.string().optional(),
  errors: z.array(strict({ name: Name, description: z.string() })),
});

export interface Loaded<Content> {
  readonly content: Content;
  readonly problems: Problems;
}

/** Throws a `FileError`. */
export function readYaml<Content>(files: ConfigFiles, path: string, schema: z.ZodType<Content>): Loaded<Content> {
  const { data, problems } = parseYaml(files.readText(path), files.resolve(path));
  const content = conform(schema, data, [], problems)!;
  problems.throwErrors();
  return { content, problems };
}

/**
 * Each method reports a wrong reference at `at` of the file that makes it, and throws for a file that is itself wrong.
 */
export class Definitions {
  readonly #ajv = new Ajv({ strictTypes: false, strictTuples: false, logger: false, code: { regExp } })
    .addFormat("date-time", (text) => Timestamp.safeParse(text).success);
  readonly #types = new Map<string, Loaded<z.output<typeof TypeFile>> | undefined>();
  readonly #added = new Set<string>();

  constructor(private readonly files: ConfigFiles, private readonly manifestPath: string) {}

  /** Denali's own comes first, since its modules speak that. */
  interface(name: string, at: Path, referrer: Problems): Interface {
    if (BUILT_IN.has(name)) return BUILT_IN.get(name)!;
    const file = this.#find("interfaces", name, InterfaceFile);
    if (file === undefined) {
      const fix = `Write it in interfaces/${name}.yaml, beside the manifest. ${suggest(name, BUILT_IN.keys())}`;
      referrer.error(at, `unknown interface "${name}"`, fix);
      return defineInterface({ name });
    }
    const { content: { description, cmds, vars, errors }, problems } = file;
    const checked = (schema: JsonSchema, ...path: string[]): z.ZodType => this.#compile(schema, path, problems);
    for (const taken of RESERVED.filter((word) => word in cmds)) {
      problems.error(["cmds", taken], `a command cannot be named "${taken}"`, "Rename it.");
    }
    const contract = defineInterface({
      name,
      summary: description.trim(),
      commands: mapValues(
        cmds,
        ({ arguments: args, result }, key) =>
          command(mapValues(args, (schema, arg) => checked(schema, "cmds", key, "arguments", arg)), {
            result: result && checked(result, "cmds", key, "result"),
          }),
      ),
      variables: mapValues(vars, (schema, key) => checked(schema, "vars", key)),
      errors: Object.assign({}, ...errors.map(({ reference }, n) => this.#errors(reference, ["errors", n], problems))),
    });
    problems.throwErrors();
    return contract;
  }

  #find<Content>(folder: string, name: string, schema: z.ZodType<Content>): Loaded<Content> | undefined {
    const path = PLACES.map((place) => join(dirname(this.manifestPath), place, folder, `${name}.yaml`))
      .find((path) => this.files.exists(path));
    return path === undefined ? undefined : readYaml(this.files, path, schema);
  }

  #errors(reference: string, at: Path, referrer: Problems): ErrorCatalogue {
    const [namespace, only] = reference.slice("/errors/".length).split("#/");
    const listed = this.#find("errors", namespace, ErrorFile)?.content.errors;
    const known = listed
      ? Object.entries(
        defineErrors(namespace, Object.fromEntries(listed.map(({ name, description }) => [name, description]))),
      )
      : [...BUILT_IN.values()].flatMap(({ errors }) => Object.entries(errors));
    const found = known.filter(([type]) => only ? type === `${namespace}/${only}` : type.startsWith(`${namespace}/`));
    if (found.length === 0) referrer.error(at, `there is no ${reference}`, `Write it in errors/${namespace}.yaml.`);
    return Object.fromEntries(found);
  }

  #compile(schema: JsonSchema, at: Path, problems: Problems): z.ZodType {
    const linked = this.#link(schema, at, problems, 0);
    problems.throwErrors();
    try {
      const validate = this.#ajv.compile(linked as JsonSchema);
      return z.unknown().superRefine((value, context) => {
        if (value !== undefined && validate(value)) return;
        const { instancePath = "", message = "is missing" } = value === undefined ? {} : validate.errors![0];
        context.addIssue({ code: "custom", message, path: instancePath.split("/").slice(1) });
      });
    } catch (thrown) {
      problems.error(
        at,
        `this, or a type that it refers to, is no JSON Schema: ${describeThrown(thrown)}`,
        "Correct it.",
      );
      return z.never();
    }
  }

  /** A copy in which each `$ref` names a type that the validator has been given. */
  #link(part: unknown, at: Path, problems: Problems, depth: number): unknown {
    if (typeof part !== "object" || part === null) return part;
    if (depth > MAX_SCHEMA_DEPTH) {
      problems.error(at, `the schema is nested deeper than ${MAX_SCHEMA_DEPTH} levels`, "Nest it less deeply.");
      problems.throwErrors();
    }
    if (Array.isArray(part)) return part.map((item, n) => this.#link(item, [...at, n], problems, depth + 1));
    return mapValues(
      part as JsonSchema,
      (value, key) =>
        key === "$ref"
          ? this.#addType(String(value), [...at, key], problems, depth)
          : this.#link(value, [...at, key], problems, depth + 1),
    );
  }

  #addType(reference: string, at: Path, referrer: Problems, depth: number): string {
    const [, fileName, name] = /^\/(\w+(?:\/\w+)*)#\/(\w+)$/.exec(reference) ?? [];
    const id = `type:/${fileName}/${name}`;
    if (name === undefined) referrer.error(at, `"${reference}" is no reference to a type`, "Write /FILE#/NAME.");
    if (name === undefined || this.#added.has(id)) return id;
    if (!this.#types.has(fileName)) this.#types.set(fileName, this.#find("types", fileName, TypeFile));
    const file = this.#types.get(fileName);
    if (file === undefined || !Object.hasOwn(file.content.types, name)) {
      const fix = file ? suggest(name, Object.keys(file.content.types)) : `Write it in types/${fileName}.yaml.`;
      referrer.error(at, `there is no type ${reference}`, fix);
      return id;
    }
    this.#added.add(id);
    const linked = this.#link(file.content.types[name], ["types", name], file.problems, depth + 1);
    file.problems.throwErrors();
    try {
      this.#ajv.addSchema(linked as JsonSchema, id);
    } catch (thrown) {
      file.problems.error(["types", name], `${name} is no JSON Schema: ${describeThrown(thrown)}`, "Correct it.");
      file.problems.throwErrors();
    }
    return id;
  }
}
