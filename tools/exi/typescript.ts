/** Prints a grammar's types as TypeScript, laid out as `deno fmt` would. */

import type { ComplexType, Enumeration, Field, Grammar, SimpleType } from "../../src/exi/grammar.ts";

const LINE_WIDTH = 120;

/** The types in `shared` are not printed, but imported from the file of the xmldsig grammar. */
export function printTypes(grammar: Grammar, source: string, shared: ReadonlySet<string>): string {
  function printField({ name, type, required, maxOccurs }: Field): string {
    const definition = grammar.types[type];
    const named = definition.kind === "complex" || definition.kind === "enum";
    const single = named ? `${shared.has(type) ? "Xmldsig." : ""}${type}` : primitive(definition);
    const notes = [named ? "" : describe(definition), typeof maxOccurs === "number" ? `up to ${maxOccurs} items` : ""];
    const note = notes.filter(Boolean).join("; ");
    const declaration = `  ${name}${required ? "" : "?"}: ${maxOccurs ? `readonly ${single}[]` : single};\n`;
    return note ? `  /** ${note} */\n${declaration}` : declaration;
  }

  function printInterface(name: string, { fields }: ComplexType): string {
    if (fields.length === 0) return `export type ${name} = Record<string, never>;\n`;
    return `export interface ${name} {\n${fields.map(printField).join("")}}\n`;
  }

  const body = Object.entries(grammar.types).filter(([name]) => !shared.has(name)).flatMap(([name, type]) => {
    if (type.kind === "complex") return printInterface(name, type);
    return type.kind === "enum" ? printUnion(name, type) : [];
  }).join("\n");
  const imports = body.includes("Xmldsig.") ? `import type * as Xmldsig from "./xmldsig.gen.ts";\n\n` : "";
  return `// Generated from ${source} by tools/exi/main.ts. Do not edit.\n\n${imports}${body}`;
}

function printUnion(name: string, { values }: Enumeration): string {
  const literals = values.map((value) => JSON.stringify(value));
  const line = `export type ${name} = ${literals.join(" | ")};`;
  if (line.length <= LINE_WIDTH) return `${line}\n`;
  return `export type ${name} =${literals.map((literal) => `\n  | ${literal}`).join("")};\n`;
}

function primitive(type: SimpleType): string {
  if (type.kind === "boolean") return "boolean";
  if (type.kind === "bounded") return "number";
  if (type.kind !== "integer" || type.bits === undefined) return "string";
  return type.bits > 32 ? "number | string" : "number";
}

function describe(type: SimpleType): string {
  switch (type.kind) {
    case "boolean":
    case "enum":
      return "";
    case "bounded":
      return `${type.min} to ${type.max}`;
    case "integer":
      if (type.bits === undefined) return "an integer, in decimal";
      if (type.bits > 32) return "a decimal string beyond 2^53";
      return `${type.min ?? (type.signed ? -(2 ** type.bits) : 0)} to ${type.max ?? 2 ** type.bits - 1}`;
    default: {
      const { kind, minLength = 0, maxLength } = type;
      const unit = kind === "hex" || kind === "base64" ? `bytes, as ${kind}` : "characters";
      if (maxLength === undefined) return unit === "characters" ? "" : unit;
      if (minLength === maxLength) return `${maxLength} ${unit}`;
      return `${minLength === 0 ? "up" : minLength} to ${maxLength} ${unit}`;
    }
  }
}
