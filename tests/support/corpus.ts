import { join, resolve } from "node:path";

/** A path inside the conformance corpus. Without the corpus the test fails: it is never skipped. */
export function corpusPath(...parts: string[]) {
  const root = Deno.env.get("DENALI_CORPUS");
  if (!root) throw new Error("Set DENALI_CORPUS to the directory that holds v2g/ and everest/.");
  return join(resolve(root), ...parts);
}

export function corpusFiles(directory: string) {
  return [...Deno.readDirSync(corpusPath(directory))].map((entry) => entry.name).sort();
}

export function corpusLines<Line>(path: string): Line[] {
  return Deno.readTextFileSync(corpusPath(path)).trim().split("\n").map((line) => JSON.parse(line));
}
