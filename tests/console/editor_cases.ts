import assert from "node:assert/strict";
import * as fc from "fast-check";
import { editorIn } from "../../src/cli/console/editing.ts";
import type { Edit } from "../../src/console/editor/edits.ts";
import { type AskEditor, editorRoutes } from "../../src/console/editor/routes.ts";
import { Vault } from "../../src/console/editor/vault.ts";
import type { Draft, Listing, OpenedConfig } from "../../src/console/protocol.ts";
import { assetPath, temporaryDirectory } from "../../src/platform/files.ts";
import { parseYaml } from "../../src/runtime/config/yaml_file.ts";
import { rewriteYaml } from "../../src/runtime/config/yaml_rewrite.ts";
import { requestFor } from "./bench.ts";

const DEMO = Deno.readTextFileSync(assetPath("demo/station.yaml"));

const LAID_OUT = `# A store, and nothing else.
active_modules:
    store:   # in memory
        module: 'Store'
'x-module-layout':
    store:
        position: { x: 3, y: 4 }   # top left
        terminals:
            top: [{id: main, interface: kvs, type: provide}]
`;

const WITH_SECRETS = `active_modules:
  security:
    module: EvseSecurity
    config_module:
      # private_key_password: older-secret
      private_key_password: "key-secret"
  console: { module: Console, config_module: { access_token: token-secret-of-length } }
x-module-layout:
  wiki: "https://user:url-secret@127.0.0.1/x"
`;

function editorWith(files: Record<string, string> = {}, running?: string) {
  const scratch = temporaryDirectory();
  const [outside, path] = [scratch.path, `${scratch.path}/configs`];
  Deno.mkdirSync(path);
  for (const [name, text] of Object.entries(files)) Deno.writeTextFileSync(`${path}/${name}`, text);
  const editor = editorIn(path);
  const call: AskEditor = (method, ...args) => Promise.try(() => Reflect.apply(editor[method], editor, args));
  const routes = editorRoutes(call, { runningFile: () => running });
  const ask = async <Answer>(route: string, body?: object): Promise<Answer> => {
    const request = requestFor(`/api/editor/${route}`, body);
    return JSON.parse(
      (await routes[`${request.method} ${request.target}`](request, new URLSearchParams())).body as string,
    );
  };
  return {
    ...{ path, outside, ask },
    open: (name: string) => ask<OpenedConfig>("open", { name }),
    edit: (text: string, edit?: Edit) => ask<Draft>("edit", { text, edit }),
    read: (name: string) => Deno.readTextFileSync(`${path}/${name}`),
    [Symbol.dispose]: scratch[Symbol.dispose],
  };
}

Deno.test("an edit changes its own lines, and leaves every comment and the layout as they were", async () => {
  using editor = editorWith();
  const limit = await editor.edit(DEMO, { do: "set", id: "fuse", path: ["config_module", "fuse_limit_A"], value: 63 });
  assert.equal(limit.text, DEMO.replace("fuse_limit_A: 125", "fuse_limit_A: 63"));
  const renamed = await editor.edit(DEMO, { do: "rename", id: "ac_breaker", to: "ac_fuse" });
  assert.deepEqual([renamed.text, renamed.problems], [DEMO.replaceAll("ac_breaker", "ac_fuse"), []]);
  const moved = await editor.edit(LAID_OUT, { do: "move", positions: { store: { x: 9, y: 4 } } });
  assert.equal(moved.text, LAID_OUT.replace("{ x: 3, y: 4 }   #", "{ x: 9, y: 4 } #"));
  assert.deepEqual(moved.modules[0].position, { x: 9, y: 4 });
  const kept = await editor.edit(LAID_OUT, { do: "rename", id: "store", to: "memory" });
  assert.match(kept.text, /memory:\s+# in memory[^]*layout':\n +memory:[^]*# top left[^]*interface: kvs/);
});

Deno.test("a list that two modules share by an anchor is changed for one of them only", async () => {
  using editor = editorWith();
  const target = { module_id: "dc_outlet", implementation_id: "evse" };
  for (const [id, counts] of Object.entries({ auth: [1, 2], ocpp: [2, 1] })) {
    const { modules } = await editor.edit(DEMO, { do: "disconnect", id, requirement: "evse_manager", target });
    assert.deepEqual(modules.flatMap(({ connections }) => connections.evse_manager?.length ?? []), counts);
  }
  const { modules } = await editor.edit(DEMO, { do: "remove", id: "auth" });
  assert.equal(modules.find(({ id }) => id === "ocpp")!.connections.evse_manager.length, 2);
  assert.ok(!JSON.stringify(modules).includes('"module_id":"auth"'));
});

Deno.test("a rewritten file says just what it was asked to, whatever was there", () => {
  const text =
    "# top\nbase: &b { a: 1, b: [x, y] }\nm:\n  <<: *b\n  c: 'q' # note\nlist:\n- *b\n- |\n  two\n  lines\nnone:";
  const before = parseYaml(text, "").data as Record<string, unknown>;
  const key = fc.constantFrom("base", "m", "list", "none", "a", "b", "c", "new: key");
  const leaf = fc.oneof(fc.integer(), fc.boolean(), fc.constantFrom("", "1", "true", "a: b", "#", "x\ny", null, 0.5));
  const value = fc.oneof(leaf, fc.array(leaf, { maxLength: 3 }), fc.dictionary(key, leaf, { noNullPrototype: true }));
  fc.assert(
    fc.property(key, fc.option(key), fc.option(value, { nil: undefined }), (outer, inner, wanted) => {
      const changed = inner === null ? wanted : { ...Object(before[outer]), [inner]: wanted };
      const data = JSON.parse(JSON.stringify({ ...before, [outer]: changed }));
      assert.deepEqual(parseYaml(rewriteYaml(text, data), "").data, data);
    }),
    { seed: 1, numRuns: 80 },
  );
});

Deno.test("only what fits is connected, and a bad edit says why", async () => {
  using editor = editorWith();
  const connect = (module_id: string, implementation_id: string) =>
    editor.edit(DEMO, { do: "connect", id: "ac_outlet", requirement: "bsp", target: { module_id, implementation_id } });
  await assert.rejects(connect("ac_board", "rcd"), /does not provide evse_board_support/);
  await assert.rejects(connect("nobody", "main"), /no module "nobody"/);
  const { modules: [{ connections }] } = await connect("dc_board", "board_support");
  assert.deepEqual(connections.bsp.map(({ module_id }) => module_id), ["dc_board"]);
  await assert.rejects(editor.edit(DEMO, { do: "rename", id: "fuse", to: "auth" }), /"auth" already/);
  await assert.rejects(editor.edit(DEMO, { do: "rename", id: "fuse", to: "1 a" }), /start with a letter/);
  await assert.rejects(editor.edit(DEMO, { do: "add", id: "x", module: "constructor", positions: {} }), /no kind/);
  await assert.rejects(editor.edit("a: [", undefined), /broken YAML/);
  for (const endless of ["active_modules: &a { x: *a }", "a: &a [[*a]]"]) {
    await assert.rejects(editor.edit(endless), /within its own anchor/);
  }
  const misshapen = await editor.edit("active_modules: { a: { module: { toString: 1 } } }");
  assert.match(misshapen.problems[0].cause, /must be text/);
  await assert.rejects(editor.edit(`# ${"x".repeat(140_000)}`), /up to 128 KiB/);
  const { problems } = await editor.edit(DEMO, {
    do: "set",
    id: "fuse",
    path: ["config_module", "phase_count"],
    value: 4,
  });
  assert.deepEqual(problems.map(({ path, fix }) => [path.at(-1), fix]), [["phase_count", "Make it at most 3."]]);
});

Deno.test("secrets never reach the page, and are back in the file that is saved", async () => {
  using editor = editorWith({ "a.yaml": WITH_SECRETS });
  const opened = await editor.open("a.yaml");
  assert.doesNotMatch(JSON.stringify(opened), /(older|key|token|url)-secret/);
  const { text } = await editor.edit(opened.draft.text, { do: "rename", id: "security", to: "store" });
  await editor.ask("save", { name: "b.yaml", text });
  assert.equal(editor.read("b.yaml"), WITH_SECRETS.replace("  security:", "  store:"));
  assert.equal(Deno.statSync(`${editor.path}/b.yaml`).mode! & 0o777, 0o600);

  const moved = text.replace("access_token:", "host_names:");
  await assert.rejects(editor.ask("save", { name: "c.yaml", text: moved }), /hidden value of "host_names"/);
  const typed = await editor.edit(text, {
    do: "set",
    id: "console",
    path: ["config_module", "access_token"],
    value: "new-secret",
  });
  assert.doesNotMatch(JSON.stringify(typed), /new-secret/);
  assert.equal(typed.problems.find(({ severity }) => severity === "error")!.cause, "the token is too short");
});

Deno.test("a URL that is too long to search for a secret is hidden, and a long comment is not", () => {
  const comment = `# ${"a".repeat(120_000)}`;
  const hidden = new Vault(new Uint8Array(8)).hide(`url: ws${"://".repeat(40_000)}\n${comment}`);
  assert.equal(hidden.replace(/\(hidden \w+\)/, "?"), `url: ?\n${comment}`);
});

Deno.test("nothing outside the config directory is listed, read, written or loaded", async () => {
  using editor = editorWith({ "a.yaml": LAID_OUT, "other.yaml": "password: x", "notes.txt": LAID_OUT });
  const { path, outside } = editor;
  Deno.writeTextFileSync(`${outside}/out.yaml`, LAID_OUT);
  Deno.writeTextFileSync(`${outside}/module.ts`, "throw new Error('it was loaded');");
  const links = { "link.yaml": "../out.yaml", "dangling.yaml": "../new.yaml", "text.yaml": "notes.txt", "up": ".." };
  for (const [name, target] of Object.entries({ ...links, "alias.yaml": "a.yaml" })) {
    Deno.symlinkSync(target, `${path}/${name}`);
  }
  Deno.mkdirSync(`${path}/folder.yaml`);

  assert.deepEqual((await editor.ask<Listing>("listing")).files, ["a.yaml", "alias.yaml", "other.yaml"]);
  const strays = [
    "../out.yaml",
    `${outside}/out.yaml`,
    "up/out.yaml",
    "folder.yaml",
    "notes.txt",
    "other.yaml",
    "a.yaml\0",
  ];
  for (const name of [...strays, ...Object.keys(links)]) {
    await assert.rejects(editor.open(name), { name: "InputError" }, name);
    await assert.rejects(editor.ask("save", { name, text: DEMO }), { name: "InputError" }, name);
  }
  assert.deepEqual([...Deno.readDirSync(outside)].map(({ name }) => name).sort(), ["configs", "module.ts", "out.yaml"]);
  assert.equal(editor.read("../out.yaml"), LAID_OUT);
  for (const module of ["../module.ts", "up/module.ts", `${outside}/module.ts#A`, "../out.yaml"]) {
    const { problems } = await editor.edit(`active_modules: { own: { module: "${module}" } }`);
    assert.match(problems[0].cause, /leads out of the config directory/);
  }
  Deno.renameSync(`${outside}/module.ts`, `${outside}/module.tsx`);
  const { problems } = await editor.edit('active_modules: { own: { module: "../module.tsx#a.ts" } }');
  assert.match(problems[0].cause, /^unknown module/);
  Deno.mkdirSync(`${path}/user-config`);
  Deno.symlinkSync("../../out.yaml", `${path}/user-config/a.yaml`);
  assert.match((await editor.open("a.yaml")).draft.problems[0].cause, /leads out of the config directory/);
});

Deno.test("a config is checked with its overlay, of which the page is told", async () => {
  using editor = editorWith({
    "a.yaml": "active_modules:\n  web: { module: Console, config_module: { address: 0.0.0.0 } }",
  });
  const check = async (overlay: string) => {
    Deno.writeTextFileSync(
      `${editor.path}/user-config/a.yaml`,
      `active_modules:\n  web: { config_module: { ${overlay} } }`,
    );
    const { text, problems } = (await editor.open("a.yaml")).draft;
    assert.deepEqual((await editor.ask<Draft>("edit", { name: "a.yaml", text })).problems, problems);
    return problems.map(({ severity, cause }) => `${severity}: ${cause}`).join("\n");
  };
  Deno.mkdirSync(`${editor.path}/user-config`);
  assert.match(
    await check("access_token: token-secret-of-length"),
    /^warning: user-config.a.yaml is laid over [^\n]*$/,
  );
  assert.match(await check("access_token: abc"), /^error: user-config.a.yaml:2: the token is too short/);
  assert.doesNotMatch(await check("access_token: 123456789"), /123456789/);
  assert.match(await check("port:\u00a08849"), /^error: user-config.a.yaml:2: broken YAML: here is a no-break space/);
});

Deno.test("case 71: a save writes a new file, and never into the config that a power cut would leave", async () => {
  using editor = editorWith({ "a.yaml": LAID_OUT });
  const { revision } = await editor.open("a.yaml");
  Deno.linkSync(`${editor.path}/a.yaml`, `${editor.path}/old`);
  await editor.ask("save", { name: "a.yaml", text: DEMO, revision });
  assert.deepEqual([editor.read("old"), editor.read("a.yaml")], [LAID_OUT, DEMO]);
});

Deno.test("a save overwrites no change made meanwhile, and leaves the firmware no config that cannot start", async () => {
  using editor = editorWith({ "a.yaml": LAID_OUT }, "a.yaml");
  const { revision } = await editor.open("a.yaml");
  const save = (text: string, revision?: string) => editor.ask<string>("save", { name: "a.yaml", text, revision });
  await assert.rejects(save(DEMO), /exists already/);
  await assert.rejects(save("active_modules: {}", revision), /could not start/);
  await save(DEMO, revision);
  await assert.rejects(save(LAID_OUT, revision), /has been changed since/);
  await assert.rejects(editor.ask("run", { name: "a.yaml" }), /only a simulation/);
  assert.equal(editor.read("a.yaml"), DEMO);
});
