/** EVerest's own manifests, interfaces, types and errors, read as those of a module in another process. */

import assert from "node:assert/strict";
import { filesBeside } from "../../src/cli/station/config.ts";
import { loadExternalModule } from "../../src/remote/external/manifest_file.ts";
import { corpusFiles, corpusPath } from "../support/corpus.ts";

const files = filesBeside(corpusPath("everest", "station.yaml"));

Deno.test("every manifest loads", () => {
  for (const file of corpusFiles("everest/manifests")) {
    assert.ok(loadExternalModule(`manifests/${file}`, files).summary, file);
  }
});

Deno.test("every interface loads as a maker's own, and then holds values to its types", () => {
  const names = corpusFiles("everest/interfaces").map((file) => file.replace(".yaml", ""));
  const provides = Object.fromEntries(names.map((name) => [name, { interface: `own_${name}` }]));
  const module = loadExternalModule("manifest.yaml", {
    resolve: files.resolve,
    exists: (path) => path === "manifest.yaml" || files.exists(path.replace("own_", "")),
    readText: (path) =>
      path === "manifest.yaml"
        ? JSON.stringify({ description: "", provides })
        : files.readText(path.replace("own_", "")),
  });
  const takes = (reading: object) =>
    module.provides.powermeter.interface.variables.powermeter.safeParse(reading).success;
  const reading = { timestamp: "2026-01-01T00:00:00.000Z", energy_Wh_import: { total: 1 } };
  assert.deepEqual([reading, { ...reading, energy_Wh_import: {} }, { ...reading, timestamp: "now" }].map(takes), [
    true,
    false,
    false,
  ]);
});
