/** EVerest's interfaces, from the corpus, and how one of Denali's differs from its namesake. */

import { parse } from "yaml";
import { describeInterface, type JsonSchema } from "../../src/runtime/describe.ts";
import type { Interface } from "../../src/runtime/interface.ts";
import { corpusPath } from "./corpus.ts";

/** The part of JSON Schema in which EVerest writes its types. */
interface Shape extends Partial<Record<typeof LOWER_BOUNDS[number] | typeof UPPER_BOUNDS[number], number>> {
  $ref?: string;
  type?: unknown;
  properties?: Record<string, Shape>;
  required?: string[];
  items?: Shape;
  enum?: unknown[];
  format?: string;
  pattern?: string;
}

/** What the files in each of EVerest's folders hold. */
interface Folders {
  interfaces: {
    cmds?: Record<string, { arguments?: Record<string, Shape>; result?: Shape }>;
    vars?: Record<string, Shape>;
    errors?: { reference: string }[];
  };
  types: { types: Record<string, Shape> };
  errors: { errors: { name: string }[] };
}

const files = new Map<string, unknown>();

function read<Folder extends keyof Folders>(folder: Folder, name: string): Folders[Folder] {
  const path = corpusPath("everest", folder, `${name}.yaml`);
  if (!files.has(path)) files.set(path, parse(Deno.readTextFileSync(path), { uniqueKeys: false }));
  return files.get(path) as Folders[Folder];
}

/**
 * Each difference as `place: what`. A place is named from the innermost of EVerest's types that holds it, so that a
 * type which several interfaces use is reported once.
 */
export function differencesOf(contract: Interface): string[] {
  const ours = describeInterface(contract);
  const { cmds, vars, errors } = read("interfaces", ours.name);
  const at = (member: string): string => `${ours.name}.${member}`;
  return [
    ...members(cmds, ours.commands, at, (theirs, command, place) => {
      const properties = theirs.arguments ?? {};
      const args = { type: "object", properties, required: Object.keys(properties) };
      return [
        ...shapes(args, command.arguments, place),
        ...members(resultOf(theirs), resultOf(command), (name) => `${place}.${name}`, shapes),
      ];
    }),
    ...members(vars, ours.variables, at, shapes),
    ...members(errorsOf(errors), ours.errors, at, () => []),
  ];
}

function resultOf<Result>({ result }: { result?: Result }): Record<string, Result> {
  return result ? { result } : {};
}

function errorsOf(references: { reference: string }[] = []): Record<string, unknown> {
  return Object.fromEntries(references.flatMap(({ reference }) => {
    const [file, only] = reference.slice("/errors/".length).split("#/");
    const names: string[] = only ? [only] : read("errors", file).errors.map(({ name }) => name);
    return names.map((name) => [`${file}/${name}`, true]);
  }));
}

function members<Theirs, Ours>(
  theirs: Record<string, Theirs> | undefined,
  ours: Readonly<Record<string, Ours>>,
  placeOf: (name: string) => string,
  compare: (theirs: Theirs, ours: Ours, place: string, name: string) => string[],
): string[] {
  return Object.keys({ ...theirs, ...ours }).flatMap((name) => {
    if (!(name in ours)) return [`${placeOf(name)}: lacking`];
    if (!(name in (theirs ?? {}))) return [`${placeOf(name)}: added`];
    return compare(theirs![name], ours[name], placeOf(name), name);
  });
}

function shapes(theirs: Shape, ours: JsonSchema, place: string): string[] {
  const root = ours;
  const open = new Set<string>();

  function compare(theirs: Shape, ours: JsonSchema, place: string): string[] {
    if (ours.$ref) return compare(theirs, ours.$ref === "#" ? root : root.$defs![ours.$ref.split("/").at(-1)!], place);
    if (theirs.$ref) return compareType(theirs.$ref, ours);
    return [...values(theirs, ours, place), ...fields(theirs, ours, place), ...items(theirs, ours, place)];
  }

  function compareType(reference: string, ours: JsonSchema): string[] {
    if (open.has(reference)) return [];
    const [file, name] = reference.slice(1).split("#/");
    open.add(reference);
    const found = compare(read("types", file).types[name], ours, `${file}/${name}`);
    open.delete(reference);
    return found;
  }

  function fields(theirs: Shape, ours: JsonSchema, place: string): string[] {
    const found = members(theirs.properties, ours.properties ?? {}, (name) => `${place}.${name}`, (...field) => {
      const [their, our, place, name] = field;
      const isRequired = ours.required?.includes(name) ?? false;
      const agrees = isRequired === (theirs.required?.includes(name) ?? false);
      return [
        ...agrees ? [] : [`${place}: ${isRequired ? "required" : "optional"}`],
        ...compare(their, our as JsonSchema, place),
      ];
    });
    const demanded = ours.required?.filter((name) => !(name in (theirs.properties ?? {}))) ?? [];
    return [...found, ...demanded.map((name) => `${place}.${name}: required`)];
  }

  function items(theirs: Shape, ours: JsonSchema, place: string): string[] {
    return theirs.items && ours.items ? compare(theirs.items, ours.items as JsonSchema, `${place}[]`) : [];
  }

  return compare(theirs, ours, place);
}

const LOWER_BOUNDS = ["minimum", "exclusiveMinimum", "minLength", "minItems"] as const;
const UPPER_BOUNDS = ["maximum", "exclusiveMaximum", "maxLength", "maxItems"] as const;

/** A bound counts only where Denali's is the tighter one, and so would refuse a value that EVerest allows. */
function values(theirs: Shape, ours: JsonSchema, place: string): string[] {
  const typeOf = ({ type = "any" }: Pick<Shape, "type">): string =>
    Array.isArray(type) && type.length > 6 ? "any" : String(type);
  if (typeOf(theirs) !== typeOf(ours)) return [`${place}: is ${typeOf(ours)}, not ${typeOf(theirs)}`];
  const choices = ours.const === undefined ? ours.enum : [ours.const];
  const isStated = (bound: unknown): boolean => Math.abs(Number(bound)) < Number.MAX_SAFE_INTEGER;
  const tighter = [
    ...LOWER_BOUNDS.filter((key) => isStated(ours[key]) && !(Number(ours[key]) <= Number(theirs[key]))),
    ...UPPER_BOUNDS.filter((key) => isStated(ours[key]) && !(Number(ours[key]) >= Number(theirs[key]))),
  ].map((key) => `${key} ${ours[key]}`);
  if (ours.format !== undefined && ours.format !== theirs.format) tighter.push(ours.format);
  if (ours.format === undefined && ours.pattern !== undefined && ours.pattern !== theirs.pattern) {
    tighter.push("pattern");
  }
  const named = (names: unknown[]) => Object.fromEntries(names.map((name) => [name, true]));
  return [
    ...tighter.map((bound) => `${place}: ${bound}`),
    ...choices && theirs.enum
      ? members(named(theirs.enum), named(choices), (name) => `${place}.${name}`, () => [])
      : choices || theirs.enum
      ? [`${place}: ${choices ? "is an enum" : "is no enum"}`]
      : [],
  ];
}
