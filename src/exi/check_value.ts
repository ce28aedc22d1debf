/** Says what is wrong with a simple value. */

import { suggest } from "../runtime/suggest.ts";
import type { BoundedInteger, Characters, Integer, SimpleType } from "./grammar.ts";
import { isWide, schemaRange, wideInteger, wireRange } from "./integers.ts";
import { parseBase64 } from "./tape_writer.ts";

const MAX_SHOWN_CHARACTERS = 60;
const XML_NAME = /^[\p{L}_][\p{L}\p{M}\p{N}_.·-]*$/u;
const NOT_XML_TEXT = /[^\t\n\r\u0020-\ufffd\u{10000}-\u{10ffff}]/u;

/** Without `strict`, only what cannot be encoded is a problem; with it, so is whatever breaks a facet. */
export function valueProblem(type: SimpleType, value: unknown, strict: boolean): string | undefined {
  switch (type.kind) {
    case "boolean":
      return typeof value === "boolean" ? undefined : `must be true or false, not ${shown(value)}`;
    case "enum":
      if (type.values.includes(value as string)) return undefined;
      return `cannot be ${shown(value)}. ${suggest(typeof value === "string" ? value : shown(value), type.values)}`;
    case "bounded":
    case "integer":
      return integerProblem(type, value, strict);
    default:
      if (typeof value !== "string") return `must be a string, not ${shown(value)}`;
      return formProblem(type, value) ?? (strict ? facetProblem(type, value) : undefined);
  }
}

function integerProblem(type: BoundedInteger | Integer, value: unknown, strict: boolean): string | undefined {
  const integer = typeof value === "number" || isWide(type) ? wideInteger(value) : undefined;
  const [lowest, highest] = strict ? schemaRange(type) : wireRange(type);
  if (integer !== undefined && integer >= lowest && integer <= highest) return undefined;
  const [min, max] = schemaRange(type);
  const hint = isWide(type) ? " (as a decimal string beyond 2^53)" : "";
  return `must be a whole number from ${min} to ${max}${hint}, not ${shown(value)}`;
}

function formProblem({ kind }: Characters, text: string): string | undefined {
  if (kind === "hex" && (text.length % 2 === 1 || /[^0-9a-f]/i.test(text))) {
    return `must be pairs of hex digits, not ${shown(text)}`;
  }
  if (kind === "base64" && !parseBase64(text)) return `must be base64, not ${shown(text)}`;
  return text.isWellFormed() ? undefined : "holds half of a surrogate pair, which is not a character";
}

function facetProblem({ kind, minLength = 0, maxLength = Infinity }: Characters, text: string): string | undefined {
  if (kind === "id" && !XML_NAME.test(text)) return `must be an XML name, not ${shown(text)}`;
  if (NOT_XML_TEXT.test(text)) return "holds a control character that XML does not allow";
  const length = kind === "hex" ? text.length / 2 : kind === "base64" ? parseBase64(text)!.length : [...text].length;
  if (length >= minLength && length <= maxLength) return undefined;
  const bound = length < minLength ? `at least ${minLength}` : `at most ${maxLength}`;
  const unit = kind === "hex" || kind === "base64" ? "bytes" : "characters";
  return `must have ${minLength === maxLength ? minLength : bound} ${unit}, not ${length}`;
}

/** A value, short enough for an error message. */
export function shown(value: unknown): string {
  if (typeof value === "object" && value !== null) return Array.isArray(value) ? "an array" : "an object";
  const text = typeof value === "string"
    ? JSON.stringify(value)
    : `${String(value)}${typeof value === "bigint" ? "n" : ""}`;
  return text.length > MAX_SHOWN_CHARACTERS ? `${text.slice(0, MAX_SHOWN_CHARACTERS)}…` : text;
}
