/** Makes the grammar tables and the TypeScript types of every schema. */

import { join } from "node:path";
import type { Grammar, GrammarName } from "../../src/exi/grammar.ts";
import { fragmentType, messageType } from "./roots.ts";
import { TypeTable } from "./type_table.ts";
import { printTypes } from "./typescript.ts";
import { SchemaSet } from "./xsd.ts";

interface Source {
  readonly xsd: string;
  /** Which global elements are messages. */
  readonly messages?: RegExp;
}

export const SOURCES: Readonly<Record<GrammarName, Source>> = {
  "app": { xsd: "app/V2G_CI_AppProtocol.xsd", messages: /Re[qs]$/ },
  "din": { xsd: "din/V2G_CI_MsgDef.xsd", messages: /^V2G_Message$/ },
  "iso2": { xsd: "iso2/V2G_CI_MsgDef.xsd", messages: /^V2G_Message$/ },
  "iso20-common": { xsd: "iso20/V2G_CI_CommonMessages.xsd", messages: /Re[qs]$/ },
  "iso20-ac": { xsd: "iso20/V2G_CI_AC.xsd", messages: /Re[qs]$/ },
  "iso20-dc": { xsd: "iso20/V2G_CI_DC.xsd", messages: /Re[qs]$/ },
  "xmldsig": { xsd: "xmldsig-core-schema.xsd" },
};

/** The text of each generated file, by its path in the project. */
export function generate(xsdDirectory: string): Map<string, string> {
  const signatureTypes = new Set(Object.keys(buildGrammar(xsdDirectory, SOURCES.xmldsig).types));
  signatureTypes.delete("Fragment");
  const files = new Map<string, string>();
  for (const [name, source] of Object.entries(SOURCES)) {
    const grammar = buildGrammar(xsdDirectory, source);
    const shared = name === "xmldsig" ? new Set<string>() : signatureTypes;
    files.set(`assets/exi/${name}.json`, printTables(grammar));
    files.set(`src/exi/types/${name.replace("-", "_")}.gen.ts`, printTypes(grammar, source.xsd, shared));
  }
  return files;
}

function buildGrammar(xsdDirectory: string, { xsd, messages }: Source): Grammar {
  const table = new TypeTable(new SchemaSet(join(xsdDirectory, xsd)));
  if (messages) table.types.Message = messageType(table, messages);
  const fragment = fragmentType(table);
  if (fragment.fields.length > 0) table.types.Fragment = fragment;
  return table;
}

/** One type a line, so that a change reads well in a diff. */
function printTables({ namespaces, types }: Grammar): string {
  const lines = Object.entries(types).map(([name, type]) => `"${name}":${JSON.stringify(type)}`);
  return `{"namespaces":${JSON.stringify(namespaces)},"types":{\n${lines.join(",\n")}\n}}\n`;
}
