/** Holds a part of a user's file to a schema, and words each breach as a cause and a fix. */

import { z } from "zod";
import { nearest, suggest } from "../suggest.ts";
import type { Path, Problems } from "./problems.ts";

const TYPE_NAMES: Readonly<Record<string, string>> = {
  string: "text",
  number: "a number",
  int: "a whole number",
  boolean: "true or false",
  array: "a list",
  object: "a block of keys",
  record: "a block of keys",
};

const EXAMPLES: Readonly<Record<string, string>> = {
  number: "Write digits alone, with a point for decimals, and no quotes or unit.",
  int: "Leave out the decimals.",
  boolean: "Write true or false, without quotes.",
  array: 'Put each item on a line of its own, after "- ".',
  object: "Put its keys on the lines below, indented.",
  record: "Put its keys on the lines below, indented.",
};

/** A block that may be left empty or left out. Unknown keys are errors. */
export function block<Shape extends z.ZodRawShape>(shape: Shape): z.ZodType<z.output<z.ZodObject<Shape>>> {
  return orEmpty(strict(shape), {});
}

/** YAML reads a key with nothing under it as null. */
export function orEmpty<Schema extends z.ZodType>(schema: Schema, empty: object): z.ZodType<z.output<Schema>> {
  return z.preprocess((value) => value ?? empty, schema);
}

/** An object whose unknown keys are errors, each answered with the nearest known one. */
export function strict<Shape extends z.ZodRawShape>(shape: Shape): z.ZodObject<Shape> {
  return z.strictObject(shape, {
    error: (issue) => issue.code === "unrecognized_keys" ? Object.keys(shape).join(" ") : undefined,
  }) as z.ZodObject<Shape>;
}

/**
 * The parsed value, or nothing if problems were reported. A refinement's message is the cause; `params.fix` its fix.
 */
export function conform<T>(schema: z.ZodType<T>, value: unknown, at: Path, problems: Problems): T | undefined {
  // A file is read once, so a parser that is compiled for it would cost more than it saves.
  const result = schema.safeParse(value, { reportInput: true, jitless: true });
  if (result.success) return result.data;
  const { issues } = result.error;
  // A misspelt key is also a missing one. Saying so twice would hide the cause.
  const misspelt = issues.flatMap((issue) =>
    issue.code === "unrecognized_keys"
      ? issue.keys.map((key) => [...issue.path, nearest(key, issue.message.split(" "))].join("/"))
      : []
  );
  for (const issue of issues) {
    const path = [...at, ...issue.path];
    if (issue.code === "unrecognized_keys") {
      const known = issue.message.split(" ").filter((key) => key !== "");
      for (const key of issue.keys) problems.error([...path, key], `unknown key "${key}"`, suggest(key, known));
    } else if (issue.input !== undefined || !misspelt.includes(issue.path.join("/"))) {
      problems.error(path, ...explain(issue, nameOf(path)));
    }
  }
  return undefined;
}

function explain(issue: z.core.$ZodIssue, name: string): [cause: string, fix: string] {
  // Under `run` the message goes to the system's log.
  const found = /password|access_token/i.test(name) && issue.input !== null
    ? "what is written there"
    : show(issue.input);
  if (issue.input === undefined && issue.code !== "custom") {
    const kind = issue.code === "invalid_type" ? `, as ${TYPE_NAMES[issue.expected] ?? issue.expected}` : "";
    return [`${name} is missing`, `Add it${kind}.`];
  }
  switch (issue.code) {
    case "invalid_type": {
      const quote = issue.input === null ? "Give it a value, or remove the line." : "Put the value in quotes.";
      const cause = `${name} must be ${TYPE_NAMES[issue.expected] ?? issue.expected}, not ${found}`;
      return [cause, issue.input === null ? quote : EXAMPLES[issue.expected] ?? quote];
    }
    case "invalid_value":
      return [
        `${name} cannot be ${found}`,
        suggest(typeof issue.input === "string" ? issue.input : found, issue.values.map(String)),
      ];
    case "too_small":
      return [
        `${name} is too ${sizeWords(issue.origin)[0]}: ${found}`,
        bound(issue, "at least", "over", issue.minimum),
      ];
    case "too_big":
      return [
        `${name} is too ${sizeWords(issue.origin)[1]}: ${found}`,
        bound(issue, "at most", "under", issue.maximum),
      ];
    case "custom":
      return [`${name}: ${issue.message}`, String(issue.params?.fix ?? "Correct the value.")];
    case "invalid_key":
      return [`${name} cannot be used as a name`, issue.issues[0].message];
    default:
      return [`${name} cannot be ${found}`, issue.message];
  }
}

function sizeWords(origin: string): [small: string, big: string] {
  return origin === "string" || origin === "array" ? ["short", "long"] : ["small", "large"];
}

function bound(
  issue: { origin: string; inclusive?: boolean },
  on: string,
  off: string,
  limit: number | bigint,
): string {
  const unit = issue.origin === "string" ? " characters" : issue.origin === "array" ? " items" : "";
  return `Make it ${issue.inclusive === false ? off : on} ${limit}${unit}.`;
}

function nameOf(path: Path): string {
  const key = path.findLast((step) => typeof step === "string");
  if (key === undefined) return path.length === 0 ? "the file" : "this item";
  return key === path.at(-1) ? `"${key}"` : `an item of "${key}"`;
}

function show(value: unknown): string {
  if (value === null) return "empty";
  if (Array.isArray(value)) return "a list";
  if (typeof value === "object") return "a block of keys";
  if (typeof value !== "string") return String(value);
  return JSON.stringify(value.length > 60 ? `${value.slice(0, 60)}…` : value);
}
