import assert from "node:assert/strict";
import { permissionsFor, permissionsOfConfig } from "../../src/cli/station/permissions.ts";
import { loadModule } from "../../src/cli/catalogue.ts";
import { temporaryDirectory } from "../../src/platform/files.ts";
import { defineModule, definePort, InputError, planModule } from "../../src/mod.ts";

const planned = async (name: string, config = {}) => planModule(name, await loadModule(name), { config });

function granted(...plan: Parameters<typeof permissionsFor>[0]) {
  const flags = permissionsFor(plan, "/station/config.yaml", "/station-data");
  const paths = (kind: string) => flags.find((flag) => flag.startsWith(`--allow-${kind}=`))!.split("=")[1].split(",");
  return {
    read: paths("read"),
    write: paths("write"),
    powers: flags.join().match(/(?<=--allow-)(net|ffi|run)/g) ?? [],
  };
}

Deno.test("a station without wires gets its data directory, and neither network, native code nor programs", async () => {
  const { read, write, powers } = granted(await planned("PersistentStore"));
  assert.deepEqual([write, powers], [["/station-data"], []]);
  assert.ok(read.includes("/station") && !read.includes("/"));
});

Deno.test("a file that a setting names, or its default, may be read but not written", async () => {
  const list = (config = {}) => planned("LocalAllowlistTokenValidator", config);
  assert.ok(granted(await list()).read.includes("/mnt/user_data/etc/allowlist_rfid.txt"));
  const { read, write } = granted(await list({ allowlist_file: "../cards/list.txt" }));
  assert.deepEqual([read.includes("/cards/list.txt"), write], [true, ["/station-data"]]);
});

Deno.test("a certificate store that lies elsewhere may be written", async () => {
  const store = await planned("EvseSecurity", {
    v2g_ca_bundle: "/pki/ca/v2g.pem",
    secc_leaf_key_directory: "/pki/keys",
  });
  assert.deepEqual(granted(store).write.sort(), ["/pki/ca", "/pki/keys", "/station-data"]);
});

Deno.test("a maker's module, or a port that is not known, gets every power", async () => {
  const own = defineModule({ name: "Own", summary: "A maker's.", start() {} });
  const withNewPort = { ...await loadModule("Store"), ports: { wire: definePort("new wire") } };
  for (const module of [own, withNewPort]) {
    assert.deepEqual(granted(planModule("id", module)).powers, ["net", "ffi", "run"]);
  }
});

Deno.test("a data directory with a comma is refused, since Deno would take it for two", () => {
  assert.throws(() => permissionsFor([], "/station/config.yaml", "/data,/etc"), InputError);
});

Deno.test("the console may listen, and write beside the config only as its editor", async () => {
  const viewer = granted(await planned("Console"));
  assert.deepEqual([viewer.powers, viewer.write], [["net"], ["/station-data"]]);
  assert.deepEqual(granted(await planned("Console", { config_editor: true })).write, ["/station-data", "/station"]);
});

Deno.test("the folder of a maker's module may be read, wherever it lies", async () => {
  using root = temporaryDirectory();
  for (const folder of ["config", "own"]) Deno.mkdirSync(`${root.path}/${folder}`);
  const module = `import { defineModule } from "@denali/denali";
    export const Light = defineModule({ name: "Light", summary: "Shines.", start() {} });`;
  Deno.writeTextFileSync(`${root.path}/own/light.ts`, module);
  Deno.writeTextFileSync(`${root.path}/config/station.yaml`, "active_modules: { light: { module: ../own/light.ts } }");
  const [read] = await permissionsOfConfig(`${root.path}/config/station.yaml`, "/station-data");
  assert.ok(read.split(",").includes(`${root.path}/own`), read);
});
