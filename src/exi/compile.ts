/**
 * Turns a grammar into JavaScript, one small function for each type. V8 makes and reads objects at full speed only
 * where the code spells their keys out, so one loop over the tables would be several times slower. The source is made
 * from the committed tables alone, never from a message.
 */

import type { Grammar, Root } from "./grammar.ts";

/**
 * Gives the function of the root. `print` gives the source of a type's function, which sees `scope`, and the others
 * as `$` and their type's name. Those are the complex types, the enumerations and the items of lists.
 */
export function compile<RootFunction>(
  grammar: Grammar,
  root: Root,
  scope: Readonly<Record<string, unknown>>,
  print: (typeName: string) => string,
): RootFunction {
  const names = new Set<string>([root]);
  const functions: string[] = [];
  for (const name of names) {
    const type = grammar.types[name];
    functions.push(`const $${name} = ${print(name)};`);
    for (const field of type.kind === "complex" ? type.fields : []) {
      const { kind } = grammar.types[field.type];
      if (field.maxOccurs || kind === "complex" || kind === "enum") names.add(field.type);
    }
  }
  const source = `"use strict";\n${functions.join("\n")}\nreturn $${root};`;
  return new Function(...Object.keys(scope), source)(...Object.values(scope));
}
