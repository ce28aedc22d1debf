/** What there is to say of a module or an interface, in a form that a terminal and a Markdown file can both show. */

import type { InterfaceDescription, JsonSchema, ModuleDescription } from "../../runtime/describe.ts";

/** A name, what kind of thing it names, and a remark. `depth` nests the fields of a value. */
export interface Item {
  readonly name: string;
  readonly kind: string;
  readonly remark?: string | undefined;
  readonly depth?: number;
}

export interface Page {
  readonly title: string;
  readonly summary: string;
  /** By their headings. */
  readonly sections: Readonly<Record<string, readonly Item[]>>;
}

type Path = readonly string[];
/** Where each shape has been spelt out. */
type Shown = Map<string, Path>;

/** Longer enums are lists of a standard, such as its units. */
const MOST_CHOICES = 40;
/** So few fields are quicker read again than looked up. */
const MOST_REPEATED_FIELDS = 2;

export function modulePage(module: ModuleDescription): Page {
  const provisions = Object.entries(module.provides);
  return page(module.name, module.summary, {
    "Provides": provisions.map(([name, { interface: kind }]) => ({ name, kind })),
    "Requires": Object.entries(module.requires).map(([name, { interface: contract, min, max }]) => ({
      name,
      kind: `${contract}; ${countOf(min, max)}`,
    })),
    "Settings": settingsOf(module.settings),
    ...Object.fromEntries(provisions.map(([name, { settings }]) => [`Settings of ${name}`, settingsOf(settings)])),
    "EVerest's, without effect": unhonouredItems(module),
  });
}

/** EVerest's settings and connections that have no effect, each with what a config gets for them. */
export function unhonouredItems({ unhonoured, unconnected }: ModuleDescription): Item[] {
  return [
    ...Object.entries(unhonoured).map(([name, { instead, unsafe, harmless }]) => ({
      name,
      kind: (unsafe ? "an error" : "a warning") +
        (harmless === undefined ? "" : ` unless it is ${JSON.stringify(harmless)}`),
      remark: sentence(instead),
    })),
    ...Object.entries(unconnected)
      .map(([name, instead]) => ({ name, kind: "a warning if connected", remark: sentence(instead) })),
  ];
}

export function interfacePage(contract: InterfaceDescription, providers: readonly string[]): Page {
  const shown: Shown = new Map();
  return page(contract.name, contract.summary, {
    "Provided by": providers.map((name) => ({ name, kind: "" })),
    "Commands": Object.entries(contract.commands).flatMap(([name, { arguments: args, result, deadlineMs }]) => [
      { name, kind: `within ${deadlineMs / 1000} s` },
      ...fieldsOf(args, [name], shown),
      ...result ? itemsOf([name, "returns"], result, shown) : [],
    ]),
    "Variables": Object.entries(contract.variables).flatMap(([name, schema]) => itemsOf([name], schema, shown)),
    "Errors": Object.entries(contract.errors).map(([name, remark]) => ({ name, kind: "", remark })),
  });
}

function page(title: string, summary: string, sections: Page["sections"]): Page {
  return { title, summary, sections: Object.fromEntries(Object.entries(sections).filter(([, items]) => items.length)) };
}

function sentence(clause: string): string {
  return `${clause[0].toUpperCase()}${clause.slice(1)}.`;
}

function countOf(min: number, max: number | undefined): string {
  if (max === undefined) return min === 0 ? "any number" : `${min} or more`;
  return min === max ? `exactly ${min}` : max === 1 ? "optional" : `${min} to ${max}`;
}

function settingsOf({ properties = {}, required = [] }: JsonSchema): Item[] {
  return Object.entries(properties as Record<string, JsonSchema>).flatMap(([name, schema]) => {
    const lacking = required.includes(name) ? "required" : "optional";
    const presence = schema.default === undefined ? lacking : `default ${JSON.stringify(schema.default)}`;
    return itemsOf([name], schema, new Map(), presence);
  });
}

function fieldsOf({ properties = {}, required = [] }: JsonSchema, path: Path, shown: Shown): Item[] {
  return Object.entries(properties as Record<string, JsonSchema>).flatMap(([name, field]) =>
    itemsOf([...path, name], field, shown, required.includes(name) ? undefined : "optional")
  );
}

/** A page spells out the fields of a shape once, and after that points to them. */
function itemsOf(path: Path, schema: JsonSchema, shown: Shown, presence?: string): Item[] {
  const element = typeof schema.items === "object" ? schema.items as JsonSchema : schema;
  const shape = JSON.stringify([element.properties, element.required]);
  const earlier = shown.get(shape);
  if (Object.keys(element.properties ?? {}).length > MOST_REPEATED_FIELDS && !earlier) shown.set(shape, path);
  const kind = kindOf(schema) + (earlier ? ` like ${earlier.join(".")}` : "") + (presence ? `; ${presence}` : "");
  const item = { name: path.at(-1)!, kind, remark: schema.description, depth: path.length - 1 };
  return earlier ? [item] : [item, ...fieldsOf(element, path, shown)];
}

function kindOf(schema: JsonSchema): string {
  const { type = "any value", enum: choices, anyOf = schema.oneOf, items, format } = schema;
  if (schema.$ref) return "the same again";
  if (type === "null") return "no value";
  if (schema.const !== undefined) return JSON.stringify(schema.const);
  if (choices) return choices.length > MOST_CHOICES ? `one of ${choices.length} names` : `one of ${choices.join(", ")}`;
  if (anyOf) return [...new Set(anyOf.map(kindOf))].join(" or ");
  if (type === "array") return `list of ${kindOf((items ?? {}) as JsonSchema)}`;
  return format === "date-time" ? "timestamp" : `${type}${rangeOf(schema)}`;
}

function rangeOf({ minimum, maximum, exclusiveMinimum, minLength, maxLength }: JsonSchema): string {
  if (maxLength !== undefined) return ` of ${minLength === maxLength ? "" : "up to "}${maxLength} characters`;
  const isStated = (bound: unknown): boolean => Math.abs(Number(bound)) < Number.MAX_SAFE_INTEGER;
  const lower = isStated(exclusiveMinimum) ? ` over ${exclusiveMinimum}` : isStated(minimum) ? ` from ${minimum}` : "";
  return lower + (isStated(maximum) ? ` up to ${maximum}` : "");
}
