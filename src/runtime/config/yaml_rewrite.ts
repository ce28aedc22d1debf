/** Changes what a YAML file says, and as little else as can be: comments, order, anchors and spacing stay. */

import { isDeepStrictEqual } from "node:util";
import { isRecord } from "../is_record.ts";
import {
  type Document,
  isAlias,
  isMap,
  isNode,
  isScalar,
  isSeq,
  type Pair,
  parseSyntax,
  toJS,
  visit,
} from "./yaml_syntax.ts";
import type { Node, YAMLMap, YAMLSeq } from "./yaml_syntax.ts";

type Fields = Readonly<Record<string, unknown>>;

/** Kept until a node is taken out, or the library would walk the whole document for each alias. */
const anchorsAndAliases = new WeakMap<Document, Node[] | undefined>();

/** `text`, which `parseYaml` has accepted, saying `data`. */
export function rewriteYaml(text: string, data: unknown): string {
  const document = parseSyntax(text);
  const style = { lineWidth: 120, indent: /^( +)[^\s#-]/m.exec(text)?.[1].length ?? 2 };
  const before = piecesOf(document.toString(style));
  document.contents = reconciled(document, document.contents, data) as typeof document.contents;
  const after = document.toString(style);

  // The library writes in a style of its own. Wherever the edit has made no difference to that, the author's is kept.
  const original = piecesOf(text);
  const formerPaths = new Map([...before].map(([path, piece]) => [piece, path]));
  const isTight = text.includes("[{");
  const spliced = [...piecesOf(after)].map(([path, piece]) => {
    const authors = original.get(before.get(path) === piece ? path : formerPaths.get(piece)!);
    return authors ?? (isTight ? piece.replace(/^([^#\n]*)\[ (\{.*\}) \]/gm, "$1[$2]") : piece);
  }).join("");
  const result = parseSyntax(spliced);
  return result.errors.length === 0 && says(result, result.contents, data) ? spliced : after;
}

/** `text`, with `replace` applied to each value that stands under a key. It gives the new value, or nothing. */
export function replaceScalars(
  text: string,
  replace: (key: string, value: unknown, source: string) => string | undefined,
  file?: string,
): string {
  const document = parseSyntax(text, file);
  const changes = new Map<number, readonly [end: number, source: string]>();
  const anchors = new Map<string | undefined, Node>();
  visit(document, {
    Value: (_, node): void => void anchors.set(node.anchor, node),
    Pair(_, { key, value }): void {
      const node = isAlias(value) ? anchors.get(value.source) : value;
      if (!isScalar(node) || !isScalar(key)) return;
      const source = text.slice(node.range![0], node.range![1]).trimEnd();
      const replacement = replace(String(key.value), node.value, source);
      if (replacement !== undefined) changes.set(node.range![0], [node.range![0] + source.length, replacement]);
    },
  });
  return [...changes].sort(([a], [b]) => b - a)
    .reduce((changed, [start, [end, source]]) => changed.slice(0, start) + source + changed.slice(end), text);
}

/** The text cut before each key that begins a line, by the path of that key. */
function piecesOf(text: string): Map<string, string> {
  const cuts: [path: string, start: number][] = [["", 0]];
  const cut = (node: unknown, path: string): void => {
    if (!isMap(node) || node.flow) return;
    for (const pair of node.items) {
      if (!isScalar(pair.key)) continue;
      const keyPath = `${path}/${JSON.stringify(keyOf(pair))}`;
      cuts.push([keyPath, text.lastIndexOf("\n", pair.key.range![0]) + 1]);
      cut(pair.value, keyPath);
    }
  };
  cut(parseSyntax(text).contents, "");
  const whole = text.endsWith("\n") ? text : `${text}\n`;
  return new Map(cuts.map(([path, start], index) => [path, whole.slice(start, cuts[index + 1]?.[1])]));
}

/** Nodes are taken in the file's order, so an alias is judged by what its anchor has become. */
function reconciled(document: Document, node: unknown, data: unknown): unknown {
  if (says(document, node, data)) return node;
  if (isMap(node) && isRecord(data) && node.items.length > 0) return reconcileMap(document, node, data);
  if (isSeq(node) && Array.isArray(data) && node.items.length > 0) return reconcileList(document, node, data);
  if (isScalar(node) && typeof node.value === typeof data && !isRecord(data) && !Array.isArray(data)) {
    return Object.assign(node, { value: data, source: undefined, minFractionDigits: undefined });
  }
  const fresh = created(document, data);
  if (!isAlias(node)) anchorsAndAliases.delete(document);
  return isNode(node) ? Object.assign(fresh, { comment: node.comment, commentBefore: node.commentBefore }) : fresh;
}

function reconcileMap(document: Document, map: YAMLMap, data: Fields): YAMLMap {
  const [had, wanted] = [map.items.map(keyOf), Object.keys(data)];
  for (const [index, { key }] of map.items.entries()) {
    const isRenamed = had.length === wanted.length && had.every((name, at) => (name === wanted[at]) !== (at === index));
    if (isRenamed && isScalar(key) && had[index] !== "<<") key.value = wanted[index];
  }
  const merges = (pair: Pair): boolean => keyOf(pair) === "<<";
  const keep = (isKept: (pair: Pair) => boolean): void => {
    if (!map.items.every(isKept)) anchorsAndAliases.delete(document);
    map.items = map.items.filter(isKept);
  };
  keep((pair) => merges(pair) || Object.hasOwn(data, keyOf(pair)));
  for (const pair of map.items) if (!merges(pair)) pair.value = reconciled(document, pair.value, data[keyOf(pair)]);

  // A key that comes by a merge can be overridden, but not removed.
  const merged = valueOf(document, map);
  if (!isRecord(merged) || Object.keys(merged).some((name) => !Object.hasOwn(data, name))) {
    keep((pair) => !merges(pair));
  }
  const present = valueOf(document, map) as Fields;
  for (const name of wanted.filter((name) => !isDeepStrictEqual(present[name], data[name]))) {
    anchorsAndAliases.delete(document);
    map.add(document.createPair(name, created(document, data[name])), true);
  }
  return map;
}

function reconcileList(document: Document, list: YAMLSeq, data: readonly unknown[]): YAMLSeq {
  if (list.items.length === data.length) {
    for (const [index, item] of data.entries()) list.items[index] = reconciled(document, list.items[index], item);
    return list;
  }
  const spare = [...list.items];
  list.items = data.map((item) => {
    const index = spare.findIndex((node) => says(document, node, item));
    return index < 0 ? created(document, [item]).items[0] : spare.splice(index, 1)[0];
  });
  anchorsAndAliases.delete(document);
  return list;
}

/** The items of a list, such as connections, take a line each. */
function created<Data>(document: Document, data: Data): Data extends unknown[] ? YAMLSeq : Node {
  const node = document.createNode(data, { aliasDuplicateObjects: false }) as Node;
  visit(node, {
    Map(key, map): void {
      map.flow = typeof key === "number";
    },
  });
  return node as never;
}

function says(document: Document, node: unknown, data: unknown): boolean {
  return isDeepStrictEqual(valueOf(document, node), data);
}

/** Nothing, if an alias in it has lost its anchor. */
function valueOf(document: Document, node: unknown): unknown {
  const options = { keep: true, mapAsMap: false, mapKeyWarned: true, maxAliasCount: -1 };
  const context = { ...options, doc: document, anchors: new Map(), aliasResolveCache: anchorsAndAliases.get(document) };
  try {
    return isNode(node) ? toJS(node, "", context) : node;
  } catch {
    return undefined;
  } finally {
    anchorsAndAliases.set(document, context.aliasResolveCache);
  }
}

function keyOf({ key }: Pair): string {
  const name: unknown = isScalar(key) ? key.value : key;
  return typeof name === "symbol" ? "<<" : String(name);
}
