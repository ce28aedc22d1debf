/** Makes the functions that put plain objects on the tape as records. */

import { ITEM_BYTES, MAX_INTEGER_BITS } from "../wasm/exi/abi.ts";
import { compile } from "./compile.ts";
import { words } from "./engine.ts";
import type { ComplexType, Grammar, Root, Type } from "./grammar.ts";
import { isWide, wireRange } from "./integers.ts";
import { layoutOf } from "./layout.ts";
import { allocate, reject, writeBase64, writeDigits, writeText } from "./tape_writer.ts";

export type Flattener = (value: unknown) => number;

export function compileFlattener(grammar: Grammar, root: Root): Flattener {
  const scope = { words, allocate, reject, writeText, writeBase64, writeDigits };
  return compile(grammar, root, scope, (_, type) => printFlattener(grammar, type));
}

function printFlattener(grammar: Grammar, type: ComplexType): string {
  const { oneOf, marks, slots, bytes } = layoutOf(type);
  const cases = type.fields.map(({ name, type, maxOccurs }, index) => {
    const word = printWord(type, grammar.types[type]);
    const store = maxOccurs ? printList(word, slots[index]) : `words[at + ${slots[index]}] = ${word};`;
    return `case "${name}": { ${oneOf ? "if (marks !== 0) reject();" : ""} ${store} marks |= ${marks[index]}; break; }`;
  });
  return `(object) => {
    if (typeof object !== "object" || object === null || Array.isArray(object)) reject();
    const address = allocate(${bytes}), at = address >> 2;
    let marks = 0;
    for (const key in object) {
      const value = object[key];
      if (value === undefined) continue;
      switch (key) { ${cases.join("\n")} default: reject(); }
    }
    words[at] = marks;
    return address;
  }`;
}

function printList(word: string, slot: number): string {
  return `const list = value;
    if (!Array.isArray(list)) reject();
    const count = list.length;
    if (count === 0) break;
    let item = words[at + ${slot}] = allocate(count * ${ITEM_BYTES});
    words[at + ${slot + 1}] = item + (count - 1) * ${ITEM_BYTES};
    for (let index = 0; index < count; index++, item += ${ITEM_BYTES}) {
      const value = list[index];
      words[item >> 2] = ${word};
      words[(item >> 2) + 1] = item + ${ITEM_BYTES};
      words[(item >> 2) + 2] = index + 1;
    }`;
}

/** An expression that checks `value` and gives the word for its slot. */
function printWord(name: string, type: Type): string {
  switch (type.kind) {
    case "complex":
      return `${name}(value)`;
    case "boolean":
      return "value === true ? 1 : value === false ? 0 : reject()";
    case "enum":
      return `${type.values.map((text, index) => `value === ${JSON.stringify(text)} ? ${index} : `).join("")}reject()`;
    case "bounded":
    case "integer": {
      if (type.kind === "integer" && isWide(type)) {
        return `writeDigits(value, ${type.signed}, ${type.bits ?? MAX_INTEGER_BITS})`;
      }
      const [min, max] = wireRange(type);
      const word = type.kind === "bounded" ? `value - ${min}` : "value";
      return `Number.isInteger(value) && value >= ${min} && value <= ${max} ? ${word} : reject()`;
    }
    case "base64":
      return "writeBase64(value)";
    default:
      return "writeText(value)";
  }
}
