/** What the libraries export is a promise: a name may be added to exports.json, and never taken from it. */

import assert from "node:assert/strict";
import config from "../deno.json" with { type: "json" };
import promised from "./exports.json" with { type: "json" };

const DECLARATION = /(\*\/\n)?^export (?:async )?(?:function|class|const|interface|type) (\w+)/gm;

/** Each name that a file exports, types included, and whether it is explained. An interface has a summary for that. */
function exportsOf(file: URL): Map<string, boolean> {
  const [source, found] = [Deno.readTextFileSync(file), new Map<string, boolean>()];
  for (const { 1: comment, 2: name, index } of source.matchAll(DECLARATION)) {
    const hasSummary = /^.* = defineInterface\(\{\n.*\n +summary:/.test(source.slice(index));
    found.set(name, found.get(name) || comment !== undefined || hasSummary);
  }
  for (const [, list, path] of source.matchAll(/^export (?:type )?(\*|\{[^}]*\})(?: from "(.*)")?;/gm)) {
    const theirs = path?.startsWith(".") ? exportsOf(new URL(path, file)) : undefined;
    const names = list === "*" ? theirs!.keys() : list.match(/\w+(?=\s*[,}])/g)!;
    for (const name of names) found.set(name, theirs?.get(name) ?? true);
  }
  return found;
}

for (const [entry, path] of Object.entries(config.exports)) {
  Deno.test(`the library ${entry} exports what it has promised, each name with a comment`, () => {
    const found = exportsOf(new URL(`../${path}`, import.meta.url));
    assert.deepEqual([...found.keys()].sort(), promised[entry as keyof typeof promised]);
    assert.deepEqual([...found.keys()].filter((name) => !found.get(name)), []);
  });
}
