/** The XML view of a message: one line, with the namespaces in use declared on the root under fixed prefixes. */

import { occurrences } from "./check.ts";
import type { Field, Grammar, Root, Type } from "./grammar.ts";

const ESCAPES: Readonly<Record<string, string>> = { "&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;" };
const CONTROL_PICTURES = 0x2400;

/** `message` is one that can be encoded. */
export function printXml({ types, namespaces }: Grammar, root: Root, message: unknown): string {
  const prefixes = new Set<string>();

  function qualified({ prefix, name }: Field): string {
    if (!prefix) return name;
    prefixes.add(prefix);
    return `${prefix}:${name}`;
  }

  function inside(type: Type, value: unknown): { attributes: string; content: string } {
    if (type.kind !== "complex") return { attributes: "", content: printText(type, value, /[&<>\p{Cc}]/gu) };
    let attributes = "";
    let content = "";
    for (const field of type.fields) {
      for (const item of occurrences(value as Record<string, unknown>, field)) {
        if (field.form !== "attribute") {
          content += field.form ? inside(types[field.type], item).content : element(field, item);
        } else attributes += ` ${qualified(field)}="${printText(types[field.type], item, /[&<>"\p{Cc}]/gu)}"`;
      }
    }
    return { attributes, content };
  }

  function element(field: Field, value: unknown): string {
    const name = qualified(field);
    const { attributes, content } = inside(types[field.type], value);
    return `<${name}${attributes}>${content}</${name}>`;
  }

  const { content } = inside(types[root], message);
  const declarations = [...prefixes].map((prefix) => ` xmlns:${prefix}="${namespaces[prefix]}"`).join("");
  return content.replace(/^<[^ >]+/, (start) => start + declarations);
}

function printText({ kind }: Type, value: unknown, special: RegExp): string {
  if (kind === "hex") return String(value).toUpperCase();
  return String(value).replace(special, (character) => ESCAPES[character] ?? printControl(character));
}

/** XML has no way to write most control characters, so they are shown by their pictures: U+0000 as U+2400. */
function printControl(character: string): string {
  const code = character.charCodeAt(0);
  return code > 0x1f || "\t\n\r".includes(character) ? `&#${code};` : String.fromCharCode(CONTROL_PICTURES + code);
}
