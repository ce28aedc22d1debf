/** Picks the EXI representation of an XSD simple type (EXI 1.0, section 7). */

import type { Integer, SimpleType } from "../../src/exi/grammar.ts";
import { children, type Element, type QName, reference, type SchemaSet, XSD_NAMESPACE } from "./xsd.ts";

const MAX_BOUNDED_VALUES = 4096;

const BUILT_IN: Readonly<Record<string, SimpleType>> = {
  boolean: { kind: "boolean" },
  string: { kind: "string" },
  anyURI: { kind: "string" },
  ID: { kind: "id" },
  IDREF: { kind: "id" },
  hexBinary: { kind: "hex" },
  base64Binary: { kind: "base64" },
  byte: { kind: "bounded", min: -128, max: 127 },
  unsignedByte: { kind: "bounded", min: 0, max: 255 },
  short: { kind: "integer", signed: true, bits: 15 },
  unsignedShort: { kind: "integer", signed: false, bits: 16 },
  int: { kind: "integer", signed: true, bits: 31 },
  unsignedInt: { kind: "integer", signed: false, bits: 32 },
  long: { kind: "integer", signed: true, bits: 63 },
  unsignedLong: { kind: "integer", signed: false, bits: 64 },
  integer: { kind: "integer", signed: true },
};

const FACETS: Readonly<Record<string, readonly string[]>> = {
  minInclusive: ["min"],
  maxInclusive: ["max"],
  length: ["minLength", "maxLength"],
  minLength: ["minLength"],
  maxLength: ["maxLength"],
};

export function namedSimpleType(schemas: SchemaSet, type: QName): SimpleType {
  if (type.uri !== XSD_NAMESPACE) return simpleType(schemas, schemas.find(type, "simpleType"));
  if (!Object.hasOwn(BUILT_IN, type.name)) throw new Error(`the codec has no representation of xs:${type.name}`);
  return BUILT_IN[type.name];
}

export function simpleType(schemas: SchemaSet, definition: Element): SimpleType {
  const [restriction] = children(definition, "restriction");
  const values = children(restriction, "enumeration").map((node) => node.getAttribute("value")!);
  if (values.length > 0) return { kind: "enum", values };
  const type = { ...namedSimpleType(schemas, reference(restriction, "base")!) };
  for (const facet of restriction.children) {
    const keys = FACETS[facet.localName!];
    if (!keys) throw new Error(`the codec knows no facet ${facet.localName}`);
    for (const key of keys) Object.assign(type, { [key]: Number(facet.getAttribute("value")) });
  }
  return type.kind === "integer" ? narrowed(type) : type;
}

/** Bounds change how an integer is sent (EXI 1.0, 7.1.5). */
function narrowed(type: Integer): SimpleType {
  const { min = type.signed ? -Infinity : 0, max = Infinity } = type;
  return max - min < MAX_BOUNDED_VALUES ? { kind: "bounded", min, max } : { ...type, signed: min < 0 };
}
