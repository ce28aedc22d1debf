import type { z } from "zod";

/** The first thing that is wrong with a value, as a clause. */
export function describeIssue({ issues: [{ path, message }] }: z.ZodError): string {
  return loggable(path.length === 0 ? message : `${path.join(".")}: ${message}`);
}

/** Text from outside, made fit for one line of a log. */
export function loggable(text: string): string {
  return text.slice(0, 200).replace(/\p{C}/gu, "?");
}
