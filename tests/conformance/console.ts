/** EVerest's own configs in the console's editor. */

import assert from "node:assert/strict";
import { editorIn } from "../../src/cli/console/editing.ts";
import { temporaryDirectory } from "../../src/platform/files.ts";
import { corpusFiles, corpusPath } from "../support/corpus.ts";

Deno.test("each of EVerest's configs opens with its layout, and an edit adds its own line and no more", async () => {
  using scratch = temporaryDirectory();
  const editor = editorIn(scratch.path);
  let laidOut = 0;
  for (const name of corpusFiles("everest/config").filter((name) => /^config-.*\.yaml$/.test(name))) {
    const original = Deno.readTextFileSync(corpusPath("everest/config", name));
    Deno.writeTextFileSync(`${scratch.path}/${name}`, original);
    const { draft, revision } = await editor.open(name);
    if (draft.modules.some(({ position }) => position)) laidOut++;
    const { text } = await editor.edit(draft.text, {
      do: "set",
      id: draft.modules[0].id,
      path: ["log_level"],
      value: "off",
    });
    await editor.save(name, text, { revision, mustStart: false });
    const saved = Deno.readTextFileSync(`${scratch.path}/${name}`);
    assert.equal(saved.replace(/^ +log_level: off\n/m, "").trimEnd(), original.trimEnd(), name);
    assert.notEqual(saved.trimEnd(), original.trimEnd(), name);
  }
  assert.ok(laidOut >= 3);
});
