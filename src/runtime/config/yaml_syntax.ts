/** The YAML library, held to limits while it reads. */

import { Composer, type CST, type Document, Lexer, LineCounter, Parser } from "yaml";
import { FileError } from "./problems.ts";

export { isAlias, isMap, isNode, isScalar, isSeq, LineCounter, visit } from "yaml";
export { toJS } from "yaml/util";
export type { Alias, Document, Node, Pair, YAMLMap, YAMLSeq } from "yaml";

/** Each key, value, mark, comment, blank and line end is one. EVerest's longest file has a twentieth of this. */
export const MAX_YAML_TOKENS = 200_000;
export const MAX_YAML_DEPTH = 64;
export const TOO_DEEP = [
  `this is nested deeper than the limit of ${MAX_YAML_DEPTH} levels`,
  "Nest it less deeply.",
] as const;

/** What the lexer puts between tokens, and is not in the text. */
const BEFORE_WORDS = "\x1f";
const MARKERS = new Set(["\x02", "\x18", BEFORE_WORDS]);

/** By how unquoted words begin. YAML takes these for a part of a key, and then faults another line, or none. */
const PASTED: readonly (readonly [start: RegExp, cause: string, fix: string])[] = [
  [/^(-|\w+:)?\u00a0/, "here is a no-break space, as a web page has them", "Type a plain space in its place."],
  [/^```/, "this is a fence of Markdown", "Remove the line."],
  [/^\/[/*](?![\w.-]+\/)/, "a comment cannot begin with // or /*", "Begin it with #, or remove it."],
];

/**
 * The tree of a text, with its comments and its errors. Throws a `FileError` past a limit, and for a second document.
 */
export function parseSyntax(text: string, file: string = "the text", lines: LineCounter = new LineCounter()): Document {
  const refuse = (offset: number, cause: string, fix: string): never => {
    throw new FileError([{ severity: "error", file, line: lines.linePos(offset).line, cause, fix }]);
  };

  function* tokens(): Generator<CST.Token> {
    const parser = new Parser(lines.addNewLine);
    lines.addNewLine(0);
    let [count, before] = [0, ""];
    for (const lexeme of new Lexer().lex(text)) {
      if (!MARKERS.has(lexeme) && ++count > MAX_YAML_TOKENS) {
        refuse(parser.offset, `the file goes on past the limit of ${MAX_YAML_TOKENS} tokens`, "Shorten it.");
      }
      const pasted = before === BEFORE_WORDS && PASTED.find(([start]) => start.test(lexeme));
      if (pasted) refuse(parser.offset, `broken YAML: ${pasted[1]}`, pasted[2]);
      before = lexeme;
      for (const token of parser.next(lexeme)) {
        yield token;
        if (token.type === "error") return; // What follows would be its echoes.
      }
      // The document and a scalar are on the stack too.
      if (parser.stack.length > MAX_YAML_DEPTH + 2) refuse(parser.offset, ...TOO_DEEP);
    }
    yield* parser.end();
  }

  // Without YAML 1.1's tags, a file holds only what JSON can.
  const composer = new Composer({ schema: "core", resolveKnownTags: false, merge: true, uniqueKeys: false });
  const [document, second] = composer.compose(tokens(), true, text.length);
  if (second && document.errors.length === 0) {
    refuse(
      second.range[0],
      "broken YAML: the file holds more than one document",
      "Remove the `---`, or split the file.",
    );
  }
  return document;
}
