/**
 * Makes the functions that put plain objects on the tape as records. Each goes through the object's own keys, rather
 * than through the type's fields: that finds a misspelt key for free, and is as fast for any shape of object.
 */

import { MAX_INTEGER_BITS } from "../wasm/exi/abi.ts";
import { compile } from "./compile.ts";
import { words } from "./engine.ts";
import type { ComplexType, Grammar, Root } from "./grammar.ts";
import { isWide, wireRange } from "./integers.ts";
import { frameBytes, layoutOf, marksOf, type PlacedField } from "./layout.ts";
import { reject, writeBase64, writeDigits, writeHex, writeList, writeText } from "./tape_writer.ts";

/** `at` is an index into the words. */
export type Flattener = (value: unknown, at: number) => void;

export function compileFlattener(grammar: Grammar, root: Root): Flattener {
  const scope = { words, reject, writeText, writeHex, writeBase64, writeDigits, writeList };
  return compile(grammar, root, scope, (name) => {
    const type = grammar.types[name];
    return type.kind === "complex"
      ? printObject(grammar, type)
      : `(value, at) => { ${printValue(grammar, name, "at")} }`;
  });
}

function printObject(grammar: Grammar, type: ComplexType): string {
  const { oneOf, fields } = layoutOf(grammar, type);
  const required = marksOf(fields.filter((field) => field.required));
  const cases = fields.map((field, index) => {
    const rivals = oneOf ? -1 : marksOf(fields.filter((_, other) => areRivals(type, index, other)));
    const guard = rivals === 0 ? "" : `if (marks & ${rivals}) reject();`;
    return `case "${field.name}": ${guard} ${printField(grammar, field)} marks |= ${field.mark}; break;`;
  });
  return `(object, at) => {
    if (typeof object !== "object" || object === null || Array.isArray(object)) reject();
    let marks = 0;
    for (const key in object) {
      const value = object[key];
      if (value === undefined) continue;
      switch (key) { ${cases.join("\n")} default: reject(); }
    }
    if ((marks & ${required}) !== ${required}) reject();
    words[at] = marks;
  }`;
}

/** Whether two fields are branches of one choice: no way through the states leads from the first to the second. */
function areRivals({ fields, states }: ComplexType, a: number, b: number): boolean {
  if (a === b || fields[a].required || fields[b].required) return false;
  const taken = states.flatMap(({ moves }) => moves.filter(([, field]) => field === Math.min(a, b)));
  const reached = new Set(taken.map(([, , next]) => next));
  for (const index of reached) {
    for (const [, field, next] of states[index].moves) {
      if (field === Math.max(a, b)) return false;
      reached.add(next);
    }
  }
  return true;
}

function printField(grammar: Grammar, { type, slot, inFrames, maxOccurs }: PlacedField): string {
  if (!inFrames) return printValue(grammar, type, `at + ${slot}`);
  const [items, max] = maxOccurs ? ["value", maxOccurs === "unbounded" ? Infinity : maxOccurs] : ["[value]", 1];
  return `if (!writeList(${items}, at + ${slot}, ${max}, ${frameBytes(grammar, type)}, $${type})) break;`;
}

/** A statement that checks `value` and stores it. */
function printValue(grammar: Grammar, typeName: string, at: string): string {
  const type = grammar.types[typeName];
  const store = (word: string): string => `words[${at}] = ${word};`;
  switch (type.kind) {
    case "complex":
      return `$${typeName}(value, ${at});`;
    case "boolean":
      return store("value === true ? 1 : value === false ? 0 : reject()");
    case "enum":
      return store(`${type.values.map((text, index) => `value === "${text}" ? ${index} : `).join("")}reject()`);
    case "bounded":
    case "integer": {
      if (type.kind === "integer" && isWide(type)) {
        return store(`writeDigits(value, ${type.signed}, ${type.bits ?? MAX_INTEGER_BITS})`);
      }
      const [min, max] = wireRange(type);
      const word = type.kind === "bounded" ? `value - ${min}` : "value";
      return store(`Number.isInteger(value) && value >= ${min} && value <= ${max} ? ${word} : reject()`);
    }
    case "hex":
      return store("writeHex(value)");
    case "base64":
      return store("writeBase64(value)");
    default:
      return store("writeText(value)");
  }
}
