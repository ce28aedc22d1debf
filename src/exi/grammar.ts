/** The grammar tables that tools/exi/ makes from the XSDs, and that everything else in this folder is driven by. */

import { readAsset } from "../platform/files.ts";

/** The handshake, DIN 70121, ISO 15118-2, and the three parts of ISO 15118-20. */
export const SCHEMAS = ["app", "din", "iso2", "iso20-common", "iso20-ac", "iso20-dc"] as const;
/** The name of one of `SCHEMAS`. */
export type Schema = typeof SCHEMAS[number];
export type GrammarName = Schema | "xmldsig";

/** The two types that a stream can start with: a whole message, or one signed element. */
export type Root = "Message" | "Fragment";

export interface Grammar {
  /** XML namespaces by their prefix. */
  readonly namespaces: Readonly<Record<string, string>>;
  /** By the XSD's name, beside the roots. */
  readonly types: Readonly<Record<string, Type>>;
}

export type Type = ComplexType | SimpleType;
export type SimpleType = { readonly kind: "boolean" } | Enumeration | BoundedInteger | Integer | Characters;

export interface Enumeration {
  readonly kind: "enum";
  readonly values: readonly string[];
}

/** An integer of at most 4,096 values, sent as its distance from `min` in a fixed number of bits. */
export interface BoundedInteger {
  readonly kind: "bounded";
  readonly min: number;
  readonly max: number;
}

/** An integer sent in groups of seven bits. */
export interface Integer {
  readonly kind: "integer";
  readonly signed: boolean;
  /** The size of its magnitude in the built-in type that it restricts. Absent for xs:integer. */
  readonly bits?: number;
  readonly min?: number;
  readonly max?: number;
}

export interface Characters {
  /** `id` is xs:ID or xs:IDREF. */
  readonly kind: "string" | "id" | "hex" | "base64";
  /** In characters, or in bytes for the binary kinds. */
  readonly minLength?: number;
  readonly maxLength?: number;
}

export interface ComplexType {
  readonly kind: "complex";
  readonly abstract?: boolean;
  /** In the order in which they are sent. */
  readonly fields: readonly Field[];
  /** An element of this type starts in the first. */
  readonly states: readonly State[];
}

export interface Field {
  readonly name: string;
  /** Absent for an unqualified name. */
  readonly prefix?: string;
  readonly type: string;
  /** Absent for a child element. `content` is the text of an element that also has attributes. */
  readonly form?: "attribute" | "content";
  readonly required?: boolean;
  /** Present if it repeats. */
  readonly maxOccurs?: number | "unbounded";
}

/** What may come next. An event code that is not listed stands for content that no V2G message has. */
export interface State {
  readonly codeBits: number;
  readonly moves: readonly Move[];
  /** The event code that ends the element, if it may end here. */
  readonly end?: number;
  /** The event code that leads to undeclared events, where it may end an element before its content. */
  readonly escape?: number;
}

/** An event code, the field that it starts and the state after it; then the state after the `maxOccurs`th. */
export type Move = readonly [code: number, field: number, next: number, nextWhenFull?: number];

/** The bits that it takes to tell `count` things apart. */
export function bitsFor(count: number): number {
  return 32 - Math.clz32(count - 1);
}

const loaded = new Map<GrammarName, Grammar>();

/** A schema's tables, read on first use. */
export function loadGrammar(name: GrammarName): Grammar {
  return loaded.getOrInsertComputed(name, () => JSON.parse(new TextDecoder().decode(readAsset(`exi/${name}.json`))));
}
