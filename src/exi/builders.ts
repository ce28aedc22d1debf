/** Makes the functions that turn records on the tape into plain objects. */

import { compile } from "./compile.ts";
import { words } from "./engine.ts";
import type { ComplexType, Grammar, Root, Type } from "./grammar.ts";
import { isWide } from "./integers.ts";
import { layoutOf } from "./layout.ts";
import { readBase64, readDecimal, readLong, readText } from "./tape_reader.ts";

export type Builder = (address: number) => unknown;

export function compileBuilder(grammar: Grammar, root: Root): Builder {
  const enumerations = Object.entries(grammar.types).flatMap(([name, type]) =>
    type.kind === "enum" ? [[name, type.values]] : []
  );
  const scope = { words, readText, readBase64, readLong, readDecimal, ...Object.fromEntries(enumerations) };
  return compile(grammar, root, scope, (_, type) => printBuilder(grammar, type));
}

function printBuilder(grammar: Grammar, type: ComplexType): string {
  const { oneOf, marks, slots } = layoutOf(type);
  const values = type.fields.map(({ type, maxOccurs }, index) => {
    const slot = `words[at + ${slots[index]}]`;
    if (!maxOccurs) return printValue(type, grammar.types[type], slot);
    return `((item, count) => { const list = []; for (; count > 0; count--, item = words[item + 1] >> 2) list.push(${
      printValue(type, grammar.types[type], "words[item]")
    }); return list; })(${slot} >> 2, words[(words[at + ${slots[index] + 1}] >> 2) + 2])`;
  });
  const body = oneOf
    ? `switch (marks) { ${
      type.fields.map(({ name }, index) => `case ${marks[index]}: return { ${name}: ${values[index]} };`).join("\n")
    } } return {};`
    : `const o = {}; ${
      type.fields.map(({ name }, index) => `if (marks & ${marks[index]}) o.${name} = ${values[index]};`).join("\n")
    } return o;`;
  return `(address) => { const at = address >> 2, marks = words[at]; ${body} }`;
}

function printValue(name: string, type: Type, word: string): string {
  switch (type.kind) {
    case "complex":
      return `${name}(${word})`;
    case "boolean":
      return `${word} !== 0`;
    case "enum":
      return `${name}[${word}]`;
    case "bounded":
      return `${word} + ${type.min}`;
    case "integer":
      if (isWide(type)) return `${type.bits ? "readLong" : "readDecimal"}(${word})`;
      return type.signed ? word : `${word} >>> 0`;
    case "base64":
      return `readBase64(${word})`;
    default:
      return `readText(${word})`;
  }
}
