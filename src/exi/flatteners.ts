/**
 * Makes the functions that put plain objects on the tape as records. For DIN's SelectedServiceType, in effect:
 *
 *     (object, at) => {
 *       let marks = 0, known = 1, value = object.ServiceID;
 *       words[at + 1] = Number.isInteger(value) && value >= 0 && value <= 65535 ? value : reject();
 *       marks |= 2;
 *       if ((value = object.ParameterSetID) !== undefined) { words[at + 2] = …; marks |= 1; known++; }
 *       if (countKeys(object) !== known) rejectUnknownKeys(object, ["ServiceID", "ParameterSetID"]);
 *       words[at] = marks;
 *     }
 */

import { MAX_INTEGER_BITS } from "../wasm/exi/abi.ts";
import { compile } from "./compile.ts";
import { memory } from "./engine.ts";
import type { ComplexType, Grammar, Root } from "./grammar.ts";
import { isWide, wireRange } from "./integers.ts";
import { frameBytes, layoutOf, marksOf, type PlacedField } from "./layout.ts";
import * as tapeWriter from "./tape_writer.ts";

/** `at` is an index into the words. */
export type Flattener = (value: unknown, at: number) => void;

const REJECT_NON_OBJECT = `if (typeof object !== "object" || object === null || Array.isArray(object)) reject();`;

export function compileFlattener(grammar: Grammar, root: Root): Flattener {
  return compile(grammar, root, { ...memory, ...tapeWriter }, (name) => {
    const type = grammar.types[name];
    if (type.kind !== "complex") return `(value, at) => { ${printValue(grammar, name, "at")} }`;
    const { oneOf, fields } = layoutOf(grammar, type);
    return `(object, at) => { ${oneOf ? printOneOf(grammar, fields) : printRecord(grammar, type, fields)} }`;
  });
}

/** It has dozens of fields and one key, so it is the keys that are gone through. */
function printOneOf(grammar: Grammar, fields: readonly PlacedField[]): string {
  const cases = fields.map((field) => `case "${field.name}": ${printField(grammar, field)} break;`);
  return `${REJECT_NON_OBJECT}
    let marks = 0;
    for (const key in object) {
      const value = object[key];
      if (value === undefined) continue;
      if (marks !== 0) reject();
      switch (key) { ${cases.join("\n")} default: reject(); }
    }
    words[at] = marks;`;
}

function printRecord(grammar: Grammar, type: ComplexType, fields: readonly PlacedField[]): string {
  const required = fields.filter((field) => field.required);
  const statements = fields.map((field, index) => {
    if (field.required) return `value = object.${field.name}; ${printField(grammar, field)}`;
    const rivals = marksOf(fields.filter((_, other) => other < index && areRivals(type, other, index)));
    const guard = rivals === 0 ? "" : `if (marks & ${rivals}) reject();`;
    return `if ((value = object.${field.name}) !== undefined) { ${guard} ${printField(grammar, field)} known++; }`;
  });
  // What is not an object lacks the required fields, so only a type without any has to ask.
  return `${required.length > 0 ? "if (object === undefined || object === null) reject();" : REJECT_NON_OBJECT}
    let marks = 0, known = ${required.length}, value;
    ${statements.join("\n")}
    if (countKeys(object) !== known) rejectUnknownKeys(object, ${JSON.stringify(fields.map(({ name }) => name))});
    words[at] = marks;`;
}

/** Whether two fields are branches of one choice: no way through the states leads from the first to the second. */
function areRivals({ states }: ComplexType, first: number, second: number): boolean {
  const taken = states.flatMap(({ moves }) => moves.filter(([, field]) => field === first));
  const reached = new Set(taken.map(([, , next]) => next));
  for (const index of reached) {
    for (const [, field, next] of states[index].moves) {
      if (field === second) return false;
      reached.add(next);
    }
  }
  return true;
}

/** Statements that check `value`, store it and mark it. An empty list counts as absent. */
function printField(grammar: Grammar, { type, slot, mark, inFrames, required, maxOccurs }: PlacedField): string {
  if (!inFrames) return `${printValue(grammar, type, `at + ${slot}`)} marks |= ${mark};`;
  const [items, max] = maxOccurs ? ["value", maxOccurs === "unbounded" ? Infinity : maxOccurs] : ["[value]", 1];
  const hasItems = `writeList(${items}, at + ${slot}, ${max}, ${frameBytes(grammar, type)}, $${type})`;
  return `if (${hasItems}) marks |= ${mark};${required ? " else reject();" : ""}`;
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
    case "base64":
      return store("writeBase64(value)");
    default:
      return store("writeText(value)");
  }
}
