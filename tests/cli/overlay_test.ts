import assert from "node:assert/strict";
import { loadStation } from "../../src/cli/station/config.ts";
import { temporaryDirectory } from "../../src/platform/files.ts";

Deno.test("an overlay in EVerest's user-config folder is not ignored in silence", async () => {
  using folder = temporaryDirectory();
  const [config, overlay] = [`${folder.path}/station.yaml`, `${folder.path}/user-config/station.yaml`];
  const warnedOf = async () => (await loadStation(config, { quiet: true })).warnings.map(({ file }) => file);
  Deno.writeTextFileSync(config, "active_modules: { store: { module: Store } }");
  Deno.mkdirSync(`${folder.path}/user-config`);
  assert.deepEqual(await warnedOf(), []);
  Deno.writeTextFileSync(overlay, "active_modules: {}");
  assert.deepEqual(await warnedOf(), [overlay]);
});
