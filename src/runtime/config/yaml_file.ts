import { describeThrown } from "../log.ts";
import { FileError, MAX_FILE_ERRORS, type Problem, Problems } from "./problems.ts";
import { YamlOutline } from "./yaml_outline.ts";
import { LineCounter, type Node, parseSyntax } from "./yaml_syntax.ts";

const FIXES: Readonly<Record<string, string>> = {
  TAB_AS_INDENT: "Indent with spaces, not tabs.",
  MISSING_CHAR: "Look on this line and above for a missing colon, quote or bracket.",
};
const GENERAL_FIX = "Check the indentation of this line and the one above, and quote any value with `: ` in it.";

export interface YamlFile {
  readonly data: unknown;
  /** Reports against the lines of this file. */
  readonly problems: Problems;
}

/** Parses YAML, and so JSON too. Throws a `FileError` for broken syntax, a key that stands twice, or past a limit. */
export function parseYaml(text: string, file: string): YamlFile {
  const lines = new LineCounter();
  const lineAt = (offset: number): number => lines.linePos(offset).line;
  const lineOf = (node: Node | undefined): number => lineAt(node?.range?.[0] ?? 0);
  const faults: Problem[] = [];
  const refuseAt = (line: number, cause: string, fix: string): never => {
    throw new FileError([...faults, { severity: "error", file, line, cause, fix }]);
  };

  const document = parseSyntax(text, file, lines);
  // Only the first syntax error is reported: those after it are mostly its echoes.
  const [broken] = document.errors;
  if (broken) refuseAt(lineAt(broken.pos[0]), `broken YAML: ${broken.message}`, FIXES[broken.code] ?? GENERAL_FIX);

  const outline = new YamlOutline(document.contents, {
    lineOf,
    refuse: (node, cause, fix) => refuseAt(lineOf(node), cause, fix),
    report(node, cause, fix): void {
      if (faults.length < MAX_FILE_ERRORS) faults.push({ severity: "error", file, line: lineOf(node), cause, fix });
    },
  });
  if (faults.length > 0) throw new FileError(faults);
  const problems = new Problems((path) => ({ file, line: lineOf(outline.nodeAt(path)) }));
  try {
    return { data: document.toJS({ maxAliasCount: -1 }), problems }; // The outline has bounded the aliases.
  } catch (thrown) {
    return refuseAt(1, `broken YAML: ${describeThrown(thrown)}`, "Let each `<<` name a block of keys.");
  }
}
