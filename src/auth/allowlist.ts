import { filledLines } from "../runtime/text.ts";
import { foldCase } from "./token.ts";

export const MAX_TOKEN_LENGTH = 36;

/** The tokens of an allow-list file. */
export interface Allowlist {
  /** With their case folded. */
  readonly tokens: ReadonlySet<string>;
  /** The lines that are left out. The cause never quotes the line, since a token is a secret. */
  readonly faults: readonly { readonly line: number; readonly cause: string }[];
}

/** One token a line. Blank lines, spaces around a token, and comments from a `#` that begins a word are skipped. */
export function parseAllowlist(text: string): Allowlist {
  const tokens = new Set<string>();
  const faults: { line: number; cause: string }[] = [];
  for (const [number, line] of filledLines(text)) {
    // Format characters are invisible, and come along when a number is copied from a web page or a mail.
    const token = line.replace(/\p{Cf}/gu, "").replace(/(^|\s)#.*/s, "").trim();
    const cause = faultOf(token);
    if (cause !== undefined) faults.push({ line: number, cause });
    else if (token !== "") tokens.add(foldCase(token));
  }
  return { tokens, faults };
}

function faultOf(token: string): string | undefined {
  if (/[\s,;"]/.test(token)) return "it has a space, comma, semicolon or quote in it";
  if (/[^!-~]/.test(token)) return "it has a character that is not printable ASCII";
  if (token.length > MAX_TOKEN_LENGTH) return `it is longer than ${MAX_TOKEN_LENGTH} characters`;
  return undefined;
}
