/** Reads an XSD with all that it imports, and looks names up in it. */

import { DOMParser, type Element } from "@xmldom/xmldom";
import { dirname, resolve } from "node:path";

export type { Element };
export const XSD_NAMESPACE = "http://www.w3.org/2001/XMLSchema";

export interface QName {
  readonly name: string;
  readonly uri: string;
}

export class SchemaSet {
  readonly #schemas = new Map<string, Element>();

  constructor(path: string) {
    this.#read(resolve(path));
  }

  /** The top-level declarations of the given kinds, such as `element`. */
  globals(...tags: string[]): Element[] {
    return [...this.#schemas.values()].flatMap((schema) => children(schema, ...tags));
  }

  /** Every named element or attribute, global or local. */
  declarations(tag: "element" | "attribute"): Element[] {
    return [...this.#schemas.values()]
      .flatMap((schema) => [...schema.getElementsByTagNameNS(XSD_NAMESPACE, tag)])
      .filter((node) => node.hasAttribute("name"));
  }

  find(wanted: QName, ...tags: string[]): Element {
    const found = this.globals(...tags).find((node) => compareNames(nameOf(node), wanted) === 0);
    if (!found) throw new Error(`no ${tags.join(" or ")} is named ${wanted.name} in ${wanted.uri}`);
    return found;
  }

  /** The element and all that may stand in for it, in the order of their event codes (EXI 1.0, 8.5.4.1.6). */
  substitutionGroup(head: Element): Element[] {
    const members = this.globals("element").filter((node) => {
      const group = reference(node, "substitutionGroup");
      return group !== undefined && compareNames(group, nameOf(head)) === 0;
    });
    return sortedByName([head, ...members.flatMap((member) => this.substitutionGroup(member))]);
  }

  #read(path: string): void {
    if (this.#schemas.has(path)) return;
    const schema = new DOMParser().parseFromString(Deno.readTextFileSync(path).trim(), "text/xml").documentElement!;
    this.#schemas.set(path, schema);
    for (const node of children(schema, "import")) {
      this.#read(resolve(dirname(path), node.getAttribute("schemaLocation")!));
    }
  }
}

export function children(node: Element, ...tags: string[]): Element[] {
  return [...node.children].filter((child) => tags.includes(child.localName!));
}

/** The name that a declaration gives. A local one has a namespace only if its schema's form says so. */
export function nameOf(node: Element): QName {
  const schema = node.ownerDocument!.documentElement!;
  const qualified = node.parentNode === schema || schema.getAttribute(`${node.localName}FormDefault`) === "qualified";
  return { name: node.getAttribute("name")!, uri: qualified ? schema.getAttribute("targetNamespace")! : "" };
}

/** The name that an attribute such as `type` or `ref` points to. */
export function reference(node: Element, attribute: string): QName | undefined {
  const parts = node.getAttribute(attribute)?.split(":");
  if (!parts) return undefined;
  const name = parts.pop()!;
  return { name, uri: node.lookupNamespaceURI(parts[0] ?? "")! };
}

/** EXI's order: by local name, then by namespace. */
function compareNames(a: QName, b: QName): number {
  const [left, right] = a.name === b.name ? [a.uri, b.uri] : [a.name, b.name];
  return left < right ? -1 : Number(left > right);
}

export function sortedByName(nodes: readonly Element[]): Element[] {
  return nodes.toSorted((a, b) => compareNames(nameOf(a), nameOf(b)));
}
