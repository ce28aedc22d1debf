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

/** Longer enums are lists of a standard, such as its units. */
const MOST_CHOICES = 40;

export function modulePage(module: ModuleDescription): Page {
  const provisions = Object.entries(module.provides);
  return page(module.name, module.summary, {
    "Provides": provisions.map(([name, { interface: kind }]) => ({ name, kind })),
    "Requires": Object.entries(module.requires).map(([name, { interface: contract, min, max }]) => ({
      name,
      kind: `${contract}, ${min === max ? min : max === undefined ? `${min} or more` : `${min} to ${max}`}`,
    })),
    "Settings": fieldsOf(module.settings),
    ...Object.fromEntries(provisions.map(([name, { settings }]) => [`Settings of ${name}`, fieldsOf(settings)])),
    "EVerest's settings without effect": Object.entries(module.unhonoured).map(([name, { instead, unsafe }]) => ({
      name,
      kind: unsafe ? "an error" : "a warning",
      remark: sentence(instead),
    })),
    "EVerest's connections without effect": Object.entries(module.unconnected)
      .map(([name, instead]) => ({ name, kind: "a warning", remark: sentence(instead) })),
  });
}

export function interfacePage(contract: InterfaceDescription, providers: readonly string[]): Page {
  return page(contract.name, contract.summary, {
    "Provided by": providers.map((name) => ({ name, kind: "" })),
    "Commands": Object.entries(contract.commands).flatMap(([name, { arguments: args, result, deadlineMs }]) => [
      { name, kind: `within ${deadlineMs / 1000} s` },
      ...fieldsOf(args, 1),
      ...result ? itemsOf("returns", result, 1) : [],
    ]),
    "Variables": Object.entries(contract.variables).flatMap(([name, schema]) => itemsOf(name, schema, 0)),
    "Errors": Object.entries(contract.errors).map(([name, remark]) => ({ name, kind: "", remark })),
  });
}

function page(title: string, summary: string, sections: Page["sections"]): Page {
  return { title, summary, sections: Object.fromEntries(Object.entries(sections).filter(([, items]) => items.length)) };
}

function sentence(clause: string): string {
  return `${clause[0].toUpperCase()}${clause.slice(1)}.`;
}

function fieldsOf(schema: JsonSchema, depth: number = 0): Item[] {
  const { properties = {}, required = [], items } = schema;
  if (typeof items === "object") return fieldsOf(items as JsonSchema, depth);
  return Object.entries(properties).flatMap(([name, field]) =>
    itemsOf(name, field as JsonSchema, depth, !required.includes(name))
  );
}

function itemsOf(name: string, schema: JsonSchema, depth: number, isOptional: boolean = false): Item[] {
  const presence = schema.default !== undefined ? `, default ${JSON.stringify(schema.default)}` : ", optional";
  const kind = kindOf(schema) + (isOptional ? presence : "");
  return [{ name, kind, remark: schema.description, depth }, ...fieldsOf(schema, depth + 1)];
}

function kindOf(schema: JsonSchema): string {
  const { type = "any value", enum: choices, anyOf = schema.oneOf, items, format } = schema;
  if (schema.const !== undefined) return JSON.stringify(schema.const);
  if (choices) return choices.length > MOST_CHOICES ? `one of ${choices.length} names` : `one of ${choices.join(", ")}`;
  if (anyOf) return [...new Set(anyOf.map(kindOf))].join(" or ");
  if (type === "array") return `list of ${kindOf((items ?? {}) as JsonSchema)}`;
  return format === "date-time" ? "timestamp" : `${type}${rangeOf(schema)}`;
}

function rangeOf({ minimum, maximum, exclusiveMinimum }: JsonSchema): string {
  const isStated = (bound: unknown): boolean => Math.abs(Number(bound)) < Number.MAX_SAFE_INTEGER;
  const lower = isStated(exclusiveMinimum) ? ` over ${exclusiveMinimum}` : isStated(minimum) ? ` from ${minimum}` : "";
  return lower + (isStated(maximum) ? ` up to ${maximum}` : "");
}
