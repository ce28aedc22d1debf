/**
 * One pass over a YAML tree, before any alias is expanded: what is wrong with its keys and aliases, and where things
 * stand.
 */

import { sizeText } from "../size_text.ts";
import type { Path } from "./problems.ts";
import { isAlias, isMap, isNode, isScalar, isSeq, MAX_YAML_DEPTH, TOO_DEEP } from "./yaml_syntax.ts";
import type { Alias, Node, Pair, YAMLMap } from "./yaml_syntax.ts";

/** Anchors and aliases together. The library searches them all for each alias. */
export const MAX_YAML_ALIASES = 1000;
/** The text that a file's aliases and merges stand for, which can otherwise grow exponentially. */
export const MAX_ALIASED_CHARACTERS = 256 << 10;

/** What a node comes to with its aliases written out. */
interface Extent {
  readonly characters: number;
  readonly levels: number;
}

export interface Complaints {
  lineOf(node: Node): number;
  report(node: Node, cause: string, fix: string): void;
  /** Reports, and throws. */
  refuse(node: Node, cause: string, fix: string): never;
}

export class YamlOutline {
  readonly #anchors = new Map<string, Node>();
  /** Of an anchored node, once the pass has left it. */
  readonly #extents = new Map<Node, Extent>();
  readonly #targets = new Map<Alias, Node>();
  readonly #pairs = new Map<YAMLMap, Map<string, Pair<Node>>>();
  #aliases = 0;
  #aliasedCharacters = 0;

  constructor(private readonly root: unknown, private readonly complaints: Complaints) {
    this.#visit(root);
  }

  /** Where the last step of `path` stands, or else the last one that exists. */
  nodeAt(path: Path): Node | undefined {
    let node = this.root;
    let found: Node | undefined;
    for (const step of path) {
      if (isAlias(node)) node = this.#targets.get(node);
      const pair = isMap(node) ? this.#pairs.get(node)!.get(String(step)) : undefined;
      const marker = isSeq(node) ? node.items[Number(step)] : pair?.key;
      if (!isNode(marker)) break;
      found = marker;
      node = pair === undefined ? marker : pair.value;
    }
    return found;
  }

  /** Gives the levels within the node. */
  #visit(node: unknown): number {
    if (!isNode(node)) return 0;
    if ((isAlias(node) || node.anchor) && ++this.#aliases > MAX_YAML_ALIASES) {
      const cause = `the file has more anchors and aliases than the limit of ${MAX_YAML_ALIASES}`;
      this.complaints.refuse(node, cause, "Use fewer aliases.");
    }
    if (isAlias(node)) return this.#follow(node);
    if (node.anchor) this.#anchors.set(node.anchor, node);
    const aliasedBefore = this.#aliasedCharacters;
    if (isMap(node)) this.#index(node);
    const children = isMap(node) ? node.items.flatMap(({ key, value }) => [key, value]) : isSeq(node) && node.items;
    const levels = children ? 1 + children.reduce<number>((most, child) => Math.max(most, this.#visit(child)), 0) : 0;
    if (levels > MAX_YAML_DEPTH) this.complaints.refuse(node, ...TOO_DEEP);
    if (node.anchor) {
      const characters = node.range![1] - node.range![0] + this.#aliasedCharacters - aliasedBefore;
      this.#extents.set(node, { characters, levels });
    }
    return levels;
  }

  #follow(alias: Alias): number {
    const { report, refuse } = this.complaints;
    const target = this.#anchors.get(alias.source);
    const extent = target && this.#extents.get(target);
    if (target === undefined) {
      const fix = `Define &${alias.source} above, or put the value in quotes.`;
      report(alias, `broken YAML: *${alias.source} refers to no anchor`, fix);
    } else if (extent === undefined) {
      const cause = `broken YAML: *${alias.source} stands within its own anchor, and so has no end`;
      report(alias, cause, "Move the anchor to the part that is to be repeated.");
    } else {
      this.#targets.set(alias, target);
      this.#aliasedCharacters += extent.characters;
    }
    if (this.#aliasedCharacters > MAX_ALIASED_CHARACTERS) {
      const cause = `the aliases stand for more text than the limit of ${sizeText(MAX_ALIASED_CHARACTERS)}`;
      refuse(alias, cause, "Use fewer aliases within what is itself repeated.");
    }
    return extent?.levels ?? 0;
  }

  #index(map: YAMLMap): void {
    const { report, lineOf } = this.complaints;
    const pairs = new Map<string, Pair<Node>>();
    this.#pairs.set(map, pairs);
    for (const pair of map.items as Pair<Node>[]) {
      const { key } = pair;
      if (!isScalar(key)) {
        report(key, "a key must be plain text", "If this is a value, such as a {{ placeholder }}, put it in quotes.");
        continue;
      }
      const name = typeof key.value === "symbol" ? "<<" : String(key.value);
      const first = pairs.get(name);
      // A schema would drop it without a word.
      if (name === "__proto__") report(key, '"__proto__" cannot be used as a key', "Rename it.");
      else if (first === undefined) pairs.set(name, pair);
      else {
        const cause = `duplicate key "${name}", first on line ${lineOf(first.key)}`;
        report(key, cause, "Rename one of the two, or merge them.");
      }
    }
  }
}
