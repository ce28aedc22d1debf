import assert from "node:assert/strict";
import { loadStation } from "../../src/cli/station/config.ts";
import { temporaryDirectory } from "../../src/platform/files.ts";
import type { FileError, Problem } from "../../src/runtime/config/problems.ts";

const CONFIG = `active_modules:
  store: { module: Store }
  site:
    module: SiteEnergyManager
    config_module:
      site: yard
      fuse_limit_A: 63
      safe_shares_A: { north: 16 }
`;
const settings = (lines: string) => `active_modules:\n  site:\n    config_module:\n      ${lines}\n`;

async function load(overlay: string, { config = CONFIG, named = "station.yaml" } = {}) {
  using folder = temporaryDirectory();
  Deno.mkdirSync(`${folder.path}/user-config`);
  Deno.writeTextFileSync(`${folder.path}/station.yaml`, config);
  Deno.writeTextFileSync(`${folder.path}/user-config/station.yaml`, overlay);
  Deno.symlinkSync("station.yaml", `${folder.path}/link.yaml`);
  const places = (problems: readonly Problem[]) =>
    problems.map(({ file, line }) => `${file.slice(folder.path.length + 1)}:${line}`);
  return await loadStation(`${folder.path}/${named}`, { quiet: true }).then(
    ({ modules, warnings }) => ({
      configs: Object.fromEntries(modules.map(({ id, config }) => [id, config])),
      warnings: places(warnings),
      errors: [],
    }),
    (thrown: FileError) => ({
      configs: {} as Record<string, Record<string, unknown>>,
      warnings: [],
      errors: places(thrown.problems),
    }),
  );
}

Deno.test("the file of the same name in user-config is laid over a config, even one that is named by a link", async () => {
  for (const named of ["station.yaml", "link.yaml"]) {
    const { configs, warnings } = await load(settings("{ fuse_limit_A: 32, safe_shares_A: { south: 6 } }"), { named });
    assert.deepEqual(configs.site, { site: "yard", fuse_limit_A: 32, safe_shares_A: { north: 16, south: 6 } });
    assert.deepEqual([Object.keys(configs), warnings], [["store", "site"], []]);
  }
  for (const empty of ["", "# Nothing yet.\n", "{}"]) assert.equal((await load(empty)).configs.site.fuse_limit_A, 63);
  const { configs, warnings } = await load("active_modules:\n  store:\n  other: { module: Store }\n");
  assert.deepEqual([Object.keys(configs), warnings], [["site", "other"], ["user-config/station.yaml:2"]]);
});

Deno.test("an error names the one of the two files in which its value stands", async () => {
  const errors = async (...given: Parameters<typeof load>) => (await load(...given)).errors;
  for (const line of ["fuse_limit_A: low", "fuse_limit: 32", "fuse_limit_A:", "fuse_limit_A: a: b"]) {
    assert.deepEqual(await errors(settings(line)), ["user-config/station.yaml:4"], line);
  }
  assert.deepEqual(await errors("active_modules:\n  new:\n    module: Stor\n"), ["user-config/station.yaml:3"]);
  assert.deepEqual(await errors("- a list"), ["user-config/station.yaml:1"]);
  const config = CONFIG.replace("63", "high");
  assert.deepEqual(await errors(settings("site: 7 7"), { config }), ["station.yaml:7", "user-config/station.yaml:4"]);
  assert.deepEqual(await errors(settings("fuse_limit_A: 32"), { config }), []);
});
