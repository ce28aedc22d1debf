/**
 * Makes the functions that turn records on the tape into plain objects. For DIN's PhysicalValueType, in effect:
 *
 *     (at) => {
 *       const marks = words[at], Multiplier = words[at + 1] + -3, Value = words[at + 3];
 *       const Unit = marks & 2 && $unitSymbolType(at + 2);
 *       switch (marks) {
 *         case 0: return { Multiplier, Value };
 *         case 2: return { Multiplier, Unit, Value };
 *       }
 *     }
 */

import { compile } from "./compile.ts";
import { memory } from "./engine.ts";
import type { Grammar, Root } from "./grammar.ts";
import { isWide } from "./integers.ts";
import { FRAME_HEAD_WORDS, type Layout, layoutOf, marksOf, type PlacedField } from "./layout.ts";
import { readBase64, readDecimal, readHex, readList, readLong, readText } from "./tape_reader.ts";

/** Up to this many optional fields, each combination gets a literal. Adding keys one by one is much slower. */
const MAX_OPTIONALS_IN_LITERALS = 6;

/** `at` is an index into the words. */
export type Builder = (at: number) => unknown;

export function compileBuilder(grammar: Grammar, root: Root): Builder {
  const scope = { ...memory, readText, readHex, readBase64, readLong, readDecimal, readList };
  return compile(grammar, root, scope, (name) => {
    const type = grammar.types[name];
    // Names that stand in the source are interned, which makes every later comparison with them cheap.
    if (type.kind === "enum") return `((names) => (at) => names[words[at]])(${JSON.stringify(type.values)})`;
    if (type.kind !== "complex") return `(at) => ${printValue(grammar, name, "at")}`;
    return `(at) => { const marks = words[at]; ${printObject(grammar, layoutOf(grammar, type))} }`;
  });
}

function printObject(grammar: Grammar, { oneOf, fields }: Layout): string {
  const value = (field: PlacedField): string => printField(grammar, field);
  if (oneOf) {
    const cases = fields.map((field) => `case ${field.mark}: return { ${field.name}: ${value(field)} };`);
    return `switch (marks) { ${cases.join("\n")} default: return {}; }`;
  }
  const optionals = fields.filter(({ required }) => !required);
  const guard = ({ required, mark }: PlacedField): string => required ? "" : `marks & ${mark} && `;
  if (optionals.length > MAX_OPTIONALS_IN_LITERALS) {
    const stores = fields.map((field) => `${guard(field)}(object.${field.name} = ${value(field)});`);
    return `const object = {}; ${stores.join("\n")} return object;`;
  }
  const constants = fields.map((field) => `const ${field.name} = ${guard(field)}(${value(field)});`);
  const cases = subsets(optionals).map((present) => {
    const keys = fields.filter((field) => field.required || present.includes(field)).map(({ name }) => name);
    return `${present.length === 0 ? "default" : `case ${marksOf(present)}`}: return { ${keys.join(", ")} };`;
  });
  return `${constants.join("\n")} switch (marks) { ${cases.join("\n")} }`;
}

function subsets<T>(items: readonly T[]): T[][] {
  return items.reduce<T[][]>((sets, item) => [...sets, ...sets.map((set) => [...set, item])], [[]]);
}

function printField(grammar: Grammar, { type, slot, inFrames, maxOccurs }: PlacedField): string {
  if (maxOccurs) return `readList(at + ${slot}, $${type})`;
  return printValue(grammar, type, inFrames ? `(words[at + ${slot}] >> 2) + ${FRAME_HEAD_WORDS}` : `at + ${slot}`);
}

function printValue(grammar: Grammar, typeName: string, at: string): string {
  const type = grammar.types[typeName];
  const word = `words[${at}]`;
  switch (type.kind) {
    case "complex":
    case "enum":
      return `$${typeName}(${at})`;
    case "boolean":
      return `${word} !== 0`;
    case "bounded":
      return `${word} + ${type.min}`;
    case "integer":
      if (isWide(type)) return `${type.bits ? "readLong" : "readDecimal"}(${word})`;
      return type.signed ? word : `${word} >>> 0`;
    case "hex":
      return `readHex(${word})`;
    case "base64":
      return `readBase64(${word})`;
    default:
      return `readText(${word})`;
  }
}
