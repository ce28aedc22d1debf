/** The grammars that a stream starts in: the document's and the fragment's (EXI 1.0, 8.5.1 to 8.5.3). */

import { bitsFor, type ComplexType, type Field, type Move } from "../../src/exi/grammar.ts";
import { complexType, type TypeTable } from "./type_table.ts";
import { type Element, nameOf, reference, sortedByName } from "./xsd.ts";

/** Every global element has an event code, but only those that `isMessage` picks may be the root. */
export function messageType(table: TypeTable, isMessage: RegExp): ComplexType {
  const globals = sortedByName(table.schemas.globals("element"));
  const roots = globals.filter((element) => isMessage.test(nameOf(element).name));
  const moves = roots.map((element, field): Move => [globals.indexOf(element), field, 1]);
  return complexType(roots.map((element) => table.field(element)), [
    { codeBits: bitsFor(globals.length + 1), moves },
    { codeBits: 0, moves: [], end: 0 },
  ]);
}

/** Every element name has an event code, but only an element with an `Id` can be referred to by a signature. */
export function fragmentType(table: TypeTable): ComplexType {
  const names = byName(table.schemas.declarations("element"));
  const fields: Field[] = [];
  const moves: Move[] = [];
  for (const [code, declarations] of names.entries()) {
    const signable = declarations.find((element) => idOf(table, element) && !isSignaturePart(element));
    if (!signable) continue;
    const types = new Set(declarations.map((element) => JSON.stringify(reference(element, "type"))));
    moves.push([code, fields.length, 1]);
    fields.push(table.field(signable, types.size > 1 ? relaxedType(table, signable, names.length) : undefined));
  }
  const codeBits = bitsFor(names.length + 2);
  return complexType(fields, [{ codeBits, moves }, { codeBits, moves: [], end: names.length + 1 }]);
}

/**
 * A name that is declared with several types gets a grammar in which any attribute, any element and untyped text may
 * follow (8.5.3). That is the case for the eMAID of ISO 15118-2, which is an `Id` and a text.
 */
function relaxedType(table: TypeTable, element: Element, elementNames: number): string {
  const attributes = byName(table.schemas.declarations("attribute"));
  const id = idOf(table, element)!;
  const idCode = attributes.findIndex((declarations) => declarations.includes(id));
  const { fields } = table.types[table.field(element).type] as ComplexType;
  const contentCodes = elementNames + 3; // Then any element, end and text.
  const startCodes = attributes.length + 1 + contentCodes;
  const name = `${nameOf(element).name}FragmentType`;
  table.types[name] = complexType(fields, [
    { codeBits: bitsFor(startCodes + 1), moves: [[idCode, 0, 1]] },
    { codeBits: bitsFor(startCodes + 1), moves: [[startCodes - 1, 1, 2]] },
    { codeBits: bitsFor(contentCodes + 1), moves: [], end: contentCodes - 2 },
  ]);
  return name;
}

/** The inner parts of a signature have an `Id` too, but ISO 15118 never encodes one of them alone. */
function isSignaturePart(element: Element): boolean {
  const { name, uri } = nameOf(element);
  return uri.endsWith("/xmldsig#") && name !== "Signature" && name !== "SignedInfo";
}

function idOf(table: TypeTable, element: Element): Element | undefined {
  return table.attributesOf(element).find((attribute) => nameOf(attribute).name === "Id");
}

/** Declarations grouped by their qualified name, in the order of their event codes. */
function byName(declarations: readonly Element[]): Element[][] {
  return [...Map.groupBy(sortedByName(declarations), (node) => JSON.stringify(nameOf(node))).values()];
}
