/** Translates XSD types into the codec's tables, each when it is first referred to. */

import type { ComplexType, Field, State, Type } from "../../src/exi/grammar.ts";
import { buildStates, isRequired, type Particle, WILDCARD } from "./automaton.ts";
import { namedSimpleType, simpleType } from "./simple_types.ts";
import { children, type Element, nameOf, type QName, reference, type SchemaSet } from "./xsd.ts";
import { sortedByName, XSD_NAMESPACE } from "./xsd.ts";

/** The prefixes of the XML view, by how their namespace ends. */
const PREFIXES: Readonly<Record<string, string>> = {
  ":AppProtocol": "app",
  ":MsgDef": "d",
  ":MsgHeader": "h",
  ":MsgBody": "b",
  ":MsgDataTypes": "t",
  ":CommonMessages": "cm",
  ":CommonTypes": "ct",
  ":AC": "ac",
  ":DC": "dc",
  "/xmldsig#": "ds",
};

/** A complex type with all that it inherits. */
interface Content {
  readonly attributes: readonly Element[];
  readonly groups: readonly Element[];
  /** The type of its text, if it has simple content. */
  readonly text?: QName;
}

export class TypeTable {
  readonly types: Record<string, Type> = {};
  readonly namespaces: Record<string, string> = {};
  readonly #origins = new Map<string, string>();

  constructor(readonly schemas: SchemaSet) {}

  /** The field that an element or attribute declaration makes. */
  field(declaration: Element, type: string = this.#typeOf(declaration)): Field {
    const { name, uri } = nameOf(declaration);
    const form = declaration.localName === "attribute" ? "attribute" : undefined;
    return { name, prefix: this.#prefix(uri), type, form };
  }

  attributesOf(element: Element): readonly Element[] {
    const type = reference(element, "type");
    if (!type || type.uri === XSD_NAMESPACE) return [];
    return this.#content(this.schemas.find(type, "complexType", "simpleType")).attributes;
  }

  #named(type: QName): string {
    if (type.uri === XSD_NAMESPACE) return this.#define(type, () => namedSimpleType(this.schemas, type));
    return this.#define(type, () => this.#translate(this.schemas.find(type, "complexType", "simpleType")));
  }

  #typeOf(declaration: Element): string {
    const type = reference(declaration, "type");
    if (type) return this.#named(type);
    const { name, uri } = nameOf(declaration);
    const [anonymous] = children(declaration, "complexType", "simpleType");
    return this.#define({ name: `${name}Type`, uri: `${uri}#${name}` }, () => this.#translate(anonymous));
  }

  #define({ name, uri }: QName, translate: () => Type): string {
    if (this.#origins.getOrInsert(name, uri) !== uri) throw new Error(`two types are named ${name}`);
    this.types[name] ??= translate();
    return name;
  }

  #prefix(uri: string): string | undefined {
    if (uri === "") return undefined;
    const prefix = Object.entries(PREFIXES).find(([ending]) => uri.endsWith(ending))?.[1];
    if (!prefix) throw new Error(`no prefix is set for the namespace ${uri}`);
    this.namespaces[prefix] = uri;
    return prefix;
  }

  #translate(definition: Element): Type {
    if (definition.localName === "simpleType") return simpleType(this.schemas, definition);
    const { attributes, groups, text } = this.#content(definition);
    const fields: Field[] = [];
    const members = sortedByName(attributes).map((attribute) =>
      once(fields.push(this.field(attribute)) - 1, attribute.getAttribute("use") !== "required")
    );
    if (text) members.push(once(fields.push({ name: "value", type: this.#named(text), form: "content" }) - 1));
    members.push(...groups.map((group) => this.#particle(group, fields, false)));
    const mixed = definition.getAttribute("mixed") === "true";
    const content = once({ group: "sequence", members });
    const states = buildStates(content, (field) => mixed && fields[field]?.form !== "attribute").map((state) =>
      state.moves.some(([, field]) => fields[field].form === "content")
        ? { ...state, escape: state.moves.length }
        : state
    );
    return { ...complexType(fields, states), abstract: definition.getAttribute("abstract") === "true" || undefined };
  }

  #content(definition: Element): Content {
    const [derived] = children(definition, "complexContent", "simpleContent");
    const own = derived ? children(derived, "extension")[0] : definition;
    const content = { attributes: children(own, "attribute"), groups: children(own, "sequence", "choice") };
    if (!derived) return content;
    const base = reference(own, "base")!;
    if (derived.localName === "simpleContent") return { ...content, text: base };
    const { attributes, groups } = this.#content(this.schemas.find(base, "complexType"));
    return { attributes: [...attributes, ...content.attributes], groups: [...groups, ...content.groups] };
  }

  /** Adds the elements under `node` to `fields`. */
  #particle(node: Element, fields: Field[], inLoop: boolean): Particle {
    const minOccurs = Number(node.getAttribute("minOccurs") ?? 1);
    const maxOccurs = Number(node.getAttribute("maxOccurs")?.replace("unbounded", "Infinity") ?? 1);
    if (minOccurs > 1) throw new Error("the engine does not count up to a minOccurs above 1");
    const occurs = { optional: minOccurs === 0, maxOccurs };
    const unbounded = inLoop || maxOccurs === Infinity;
    if (node.localName === "any") return { ...occurs, term: WILDCARD };
    if (node.localName === "sequence" || node.localName === "choice") {
      const members = children(node, "element", "any", "sequence", "choice")
        .map((child) => this.#particle(child, fields, unbounded));
      return { ...occurs, term: { group: node.localName, members } };
    }
    const head = reference(node, "ref");
    const indices = (head ? this.schemas.substitutionGroup(this.schemas.find(head, "element")) : [node])
      .map((element) => this.field(element))
      .map((field) => add(fields, unbounded || maxOccurs > 1 ? repeated(field, unbounded, maxOccurs) : field));
    const choice = { group: "choice", members: indices.map((index) => once(index)) } as const;
    return { ...occurs, term: indices.length === 1 ? indices[0] : choice };
  }
}

export function complexType(fields: readonly Field[], states: readonly State[]): ComplexType {
  if (new Set(fields.map(({ name }) => name)).size < fields.length) {
    throw new Error(`two fields share a name among ${fields.map(({ name }) => name).join(", ")}`);
  }
  const marked = fields.map((field, index) => ({ ...field, required: isRequired(states, index) || undefined }));
  return { kind: "complex", fields: marked, states };
}

function once(term: Particle["term"], optional: boolean = false): Particle {
  return { optional, maxOccurs: 1, term };
}

function repeated(field: Field, unbounded: boolean, maxOccurs: number): Field {
  return { ...field, maxOccurs: unbounded ? "unbounded" : maxOccurs };
}

/** An element that stands in two branches of a choice is one field. */
function add(fields: Field[], field: Field): number {
  const known = fields.findIndex(({ name, type }) => name === field.name && type === field.type);
  return known >= 0 ? known : fields.push(field) - 1;
}
