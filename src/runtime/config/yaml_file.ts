import { type Document, isAlias, isMap, isNode, isScalar, isSeq, LineCounter, parseDocument, visit } from "yaml";
import type { YAMLError } from "yaml";
import { describeThrown } from "../log.ts";
import { FileError, type Path, type Problem, Problems } from "./problems.ts";

export { isAlias, isMap, isNode, isScalar, isSeq, visit };
export type { Document, Node, Pair, YAMLMap, YAMLSeq } from "yaml";

/** Bounds the expansion of aliases, which can otherwise grow exponentially. */
const MAX_ALIAS_USES = 1000;

const FIXES: Readonly<Record<string, string>> = {
  TAB_AS_INDENT: "Indent with spaces, not tabs.",
  MISSING_CHAR: "Look on this line and above for a missing colon, quote or bracket.",
  MULTIPLE_DOCS: "Remove the `---`, or split the file.",
  RESOURCE_EXHAUSTION: "Nest it less deeply.",
};
const GENERAL_FIX = "Check the indentation of this line and the one above, and quote any value with `: ` in it.";

export interface YamlFile {
  readonly data: unknown;
  /** Reports against the lines of this file. */
  readonly problems: Problems;
}

/** Parses YAML, and so JSON too. Throws a `FileError` for broken syntax and for a key that stands twice. */
export function parseYaml(text: string, file: string): YamlFile {
  const lines = new LineCounter();
  const lineAt = (offset: number): number => Math.max(1, lines.linePos(offset).line);
  const problemAt = (offset: number, cause: string, fix: string): Problem => (
    { severity: "error", file, line: lineAt(offset), cause, fix }
  );

  const document = parseSyntax(text, lines);
  // Only the first syntax error is reported: those after it are mostly its echoes.
  const broken: YAMLError | undefined = document.errors[0];
  if (broken) {
    const cause = broken.code === "MULTIPLE_DOCS" ? "the file holds more than one document" : broken.message;
    throw new FileError([problemAt(broken.pos[0], `broken YAML: ${cause}`, FIXES[broken.code] ?? GENERAL_FIX)]);
  }

  const faults: Problem[] = [];
  // Asking each alias to resolve itself would walk the whole document once for each.
  const anchors = new Map<string | undefined, unknown>();
  try {
    visit(document, {
      Value: (_, node): void => void anchors.set(node.anchor, node),
      Map(_, map): void {
        anchors.set(map.anchor, map);
        const seen = new Map<string, number>();
        for (const key of map.items.map((pair) => pair.key).filter(isScalar)) {
          const [name, offset] = [String(key.value), key.range?.[0] ?? 0];
          const first = seen.get(name);
          if (first === undefined) seen.set(name, offset);
          else {
            const cause = `duplicate key "${name}", first on line ${lineAt(first)}`;
            faults.push(problemAt(offset, cause, "Rename one of the two, or merge them."));
          }
        }
      },
      Alias(_, alias, ancestors): void {
        if (ancestors.some((ancestor) => ancestor === anchors.get(alias.source))) {
          const cause = `broken YAML: *${alias.source} stands within its own anchor, and so has no end`;
          faults.push(problemAt(alias.range?.[0] ?? 0, cause, "Move the anchor to the part that is to be repeated."));
        }
        if (anchors.has(alias.source)) return;
        const fix = `Define &${alias.source} above, or put the value in quotes.`;
        faults.push(problemAt(alias.range?.[0] ?? 0, `broken YAML: *${alias.source} refers to no anchor`, fix));
      },
    });
    if (faults.length === 0) {
      const data: unknown = document.toJS({ maxAliasCount: MAX_ALIAS_USES });
      return { data, problems: new Problems((path) => ({ file, line: lineAt(offsetOf(document, path)) })) };
    }
  } catch (thrown) {
    faults.push(problemAt(0, `broken YAML: ${describeThrown(thrown)}`, "Use fewer aliases, merges and levels."));
  }
  throw new FileError(faults);
}

/** The tree of a text, with its comments. Nothing is checked. */
export function parseSyntax(text: string, lineCounter?: LineCounter): Document {
  return parseDocument(text, { lineCounter, merge: true, uniqueKeys: false, prettyErrors: false });
}

/** Where the last step of `path` stands, or else the last one that exists. */
function offsetOf(document: Document, path: Path): number {
  let node: unknown = document.contents;
  let offset = 0;
  for (const step of path) {
    if (isAlias(node)) node = node.resolve(document);
    const pair = isMap(node) ? node.items.find(({ key }) => isScalar(key) && String(key.value) === step) : undefined;
    const marker = isSeq(node) ? node.items[Number(step)] : pair?.key;
    if (!isNode(marker)) break;
    offset = marker.range?.[0] ?? offset;
    node = pair === undefined ? marker : pair.value;
  }
  return offset;
}
