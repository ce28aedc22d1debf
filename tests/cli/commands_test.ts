/** Commands and flags are a promise: one may be added to commands.json, and never taken from it. */

import assert from "node:assert/strict";
import { denali } from "../../src/cli/denali.ts";
import { stdout } from "../../src/platform/process.ts";
import promised from "./commands.json" with { type: "json" };

async function helpOf(words: string[]) {
  const lines: string[] = [];
  stdout.line = (text) => lines.push(text);
  try {
    assert.equal(await denali([...words, "--help"]), 0);
  } finally {
    Reflect.deleteProperty(stdout, "line");
  }
  const [usage, ...rows] = lines;
  return { isGroup: usage.includes("<command>"), terms: rows.filter(Boolean).map((row) => row.trim().split(" ")[0]) };
}

/** Each command below `words`, with its flags. */
async function commandsOf(words: string[]): Promise<Record<string, string[]>> {
  const { isGroup, terms } = await helpOf(words);
  if (!isGroup) return { [words.join(" ")]: terms };
  const found = {};
  for (const term of terms) Object.assign(found, await commandsOf([...words, term]));
  return found;
}

Deno.test("every command has its help, and the flags that it has promised", async () => {
  assert.deepEqual(await commandsOf([]), promised);
});
