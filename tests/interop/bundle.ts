/** The bundle, as a charger runs it: without a network or a module cache, on a read-only root. */

import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { temporaryDirectory } from "../../src/platform/files.ts";
import { writeArchives } from "../../tools/bundle/archive.ts";
import { buildBundle } from "../../tools/bundle/bundle.ts";
import { filesUnder, ROOT } from "../../tools/bundle/project.ts";
import { measureBundle } from "../bench/bundle.ts";
import { copyCheckout } from "../support/checkout.ts";
import { runCommand } from "../support/command.ts";
import { installDebian } from "../support/install.ts";
import { Namespace } from "../support/namespace.ts";
import { WatchedProcess } from "../support/watched_process.ts";
import { installCheckers } from "./bundle/tools.ts";

const work = temporaryDirectory();
addEventListener("unload", () => work[Symbol.dispose]());
const peer = (name: string) => fileURLToPath(new URL(`bundle/${name}`, import.meta.url));
const sha256 = (path: string) => createHash("sha256").update(Deno.readFileSync(path)).digest("hex");

const built = new Map<string, Promise<string>>();
function bundle(arch = process.arch as "x64" | "arm64") {
  const out = join(work.path, `denali-${arch}`);
  return built.getOrInsertComputed(arch, () => buildBundle({ arch, out }).then(() => out));
}

/** A new directory with these files in it. */
function folderOf(files: Record<string, string> = {}) {
  const folder = Deno.makeTempDirSync({ dir: work.path });
  for (const [name, text] of Object.entries(files)) Deno.writeTextFileSync(join(folder, name), text);
  return folder;
}

/** The command for a Denali to which only `writable` is. Its root, and with it every cache, is read-only. */
async function onReadOnlyRoot(writable: string, env: string[], ...args: string[]) {
  const script =
    'mount --bind "$0" "$0" && mount -o remount,bind,ro "$1" && mount -o remount,bind,ro / && shift && exec "$@"';
  const mountOfBundle = (await runCommand(["findmnt", "-no", "TARGET", "-T", work.path])).trim();
  return [
    ...["unshare", "--mount", "sh", "-c", script, writable, mountOfBundle],
    ...["env", "-i", "PATH=/usr/bin:/bin", ...env, join(await bundle(), "bin/denali"), ...args],
  ];
}

Deno.test("the demo runs as in a checkout, with TLS, Plug & Charge and billing", async () => {
  await using namespace = await Namespace.create();
  const data = folderOf();
  const printed = await namespace.run(...await onReadOnlyRoot(data, [], "sil", "--data-dir", data));
  assert.equal(printed.match(/billed +[\d.]+ kWh over OCPP/g)?.length, 3);
  assert.match(printed, /DEDNLC12345678[^]*no breach/);
});

Deno.test("every file of the code loads, with nothing but the bundle", async () => {
  const root = await bundle();
  const files = filesUnder(join(root, "lib/js")).filter((name) => /\.c?js$/.test(name) && name !== "main.js");
  const script =
    `for (const name of Deno.args) await import("${root}/lib/js/" + name); console.log("loaded"); Deno.exit()`;
  const folder = folderOf({ "load.js": script });
  const deno = [join(root, "libexec/deno"), "run", "-A", "--no-config", "--no-npm", "--no-remote"];
  assert.equal(
    await runCommand([...deno, join(folder, "load.js"), ...files], { env: { DENO_DIR: folder } }),
    "loaded\n",
  );
});

Deno.test("storm finds its worker, and a maker's test finds the probe", async () => {
  const [root, cwd] = [await bundle(), folderOf({ "probe.js": 'import "@denali/denali/testing";' })];
  const options = { cwd, env: { CACHE_DIRECTORY: cwd, DENO_DIR: cwd } };
  assert.match(await runCommand([join(root, "bin/denali"), "storm", "--seeds", "1"], options), /1 of 1 seeds pass/);
  const imports = ["--no-config", "--no-npm", "--no-remote", "--import-map", join(root, "lib/imports.json")];
  await runCommand([join(root, "libexec/deno"), "run", "-A", ...imports, "probe.js"], options);
});

const MAKERS_MODULE = `
  import { defineModule, Kvs, one, z } from "@denali/denali";
  export const Prober = defineModule({
    name: "Prober",
    summary: "Tries what it should not be able to.",
    config: z.object({ elsewhere: z.string() }),
    requires: { store: one(Kvs) },
    start: ({ config, requires: { store }, log }) => ({
      async ready() {
        await store.store({ key: "k", value: "kept" });
        log.warning("store: " + await store.load({ key: "k" }));
        const outcome = (attempt: Promise<unknown>) => attempt.then(() => "allowed", (error) => error.name);
        const path = config.elsewhere.replace("at ", "");
        log.warning("write: " + await outcome(Deno.writeTextFile(path, "")));
        log.warning("read: " + await outcome(Deno.readTextFile(path)));
        Deno.addSignalListener("SIGUSR2", () => { for (console.error("hanging");;); });
      },
    }),
  });
`;

const STORE = "active_modules:\n  store: { module: PersistentStore }\n";

Deno.test("a station with a maker's module keeps to its files, and feeds the watchdog until it hangs", async () => {
  const writable = folderOf({ "secret": "" });
  const config = folderOf({
    "prober.ts": MAKERS_MODULE,
    "station.yaml": `${STORE}  prober:
    module: ./prober.ts
    config_module: { elsewhere: at ${writable}/secret }
    connections: { store: [{ module_id: store, implementation_id: main }] }\n`,
  });
  await using namespace = await Namespace.create();
  await using systemd = new WatchedProcess(namespace, ["python3", peer("notify_socket.py"), "@notify"]);
  await systemd.until(() => systemd.stdout.includes("listening"));
  const env = ["NOTIFY_SOCKET=@notify", "WATCHDOG_USEC=80000"];
  const flags = ["--config", `${config}/station.yaml`, "--data-dir", `${writable}/data`];
  await using station = new WatchedProcess(namespace, await onReadOnlyRoot(writable, env, "run", ...flags));

  await station.until(() => station.stderr.some((line) => line.includes("read: ")));
  assert.match(station.stderr.join("\n"), /store: kept[^]*write: NotCapable[^]*read: NotCapable/);
  await systemd.until(() => systemd.stdout.length > 6);
  assert.deepEqual(systemd.stdout.slice(1, 4), ["READY=1", "WATCHDOG=1", "WATCHDOG=1"]);

  station.stop("SIGUSR2");
  await station.until(() => station.stderr.includes("hanging"));
  // A datagram of our own follows all that were sent before the hang. None may come between it and the next.
  const mark = async (text: string) => {
    const send = `import socket; socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM).sendto(b"${text}", "\\0notify")`;
    await namespace.run("python3", "-c", `${send}; import time; time.sleep(0.2)`);
    await systemd.until(() => systemd.stdout.includes(text));
  };
  await mark("first");
  await mark("second");
  assert.deepEqual(systemd.stdout.slice(-2), ["first", "second"]);
});

Deno.test("the permissions follow the config, and SIGTERM reaches the station itself", async () => {
  const [config, writable] = [folderOf(), folderOf()];
  await using namespace = await Namespace.create();
  await using systemd = new WatchedProcess(namespace, ["python3", peer("notify_socket.py"), `${writable}/notify`]);
  await systemd.until(() => systemd.stdout.includes("listening"));
  const powersWith = async (yaml: string) => {
    Deno.writeTextFileSync(`${config}/station.yaml`, yaml);
    systemd.stdout.length = 0;
    const env = [`CACHE_DIRECTORY=${writable}/cache`, `NOTIFY_SOCKET=${writable}/notify`];
    const flags = [`--config=${config}/station.yaml`, "--data-dir", `${writable}/a b*`];
    await using station = new WatchedProcess(namespace, await onReadOnlyRoot(writable, env, "run", ...flags));
    await station.until(() => systemd.stdout.includes("READY=1"));
    assert.equal(await station.stop(), 0);
    await systemd.until(() => systemd.stdout.includes("STOPPING=1"));
    return Deno.readTextFileSync(`${writable}/cache/permissions`).match(/(?<=--allow-)(net|ffi|run)/g);
  };
  assert.deepEqual(await powersWith(STORE), ["ffi"]);
  assert.deepEqual(await powersWith(STORE), ["ffi"]);
  assert.deepEqual(await powersWith(`${STORE}  system: { module: System }\n`), ["net", "ffi", "run"]);
});

Deno.test("the drivers of two DC outlets reach their devices, through the serial addon that it carries", async () => {
  const { statuses, log } = await measureBundle(await bundle(), { starts: 1, idleS: 0 });
  assert.deepEqual(statuses, ["Available", "Available"], log.join("\n"));
});

Deno.test("the console serves its pages", async () => {
  const writable = folderOf();
  const config = folderOf({ "station.yaml": "active_modules:\n  console: { module: Console }\n" });
  await using namespace = await Namespace.create();
  const flags = ["--config", `${config}/station.yaml`, "--data-dir", writable];
  await using station = new WatchedProcess(namespace, await onReadOnlyRoot(writable, [], "run", ...flags));
  const [url] = await station.until(() => /(?<=Console: )\S+/.exec(station.stderr.join("\n")));
  const script = `console.log(await (await fetch(new URL("console.js", "${url}"))).text())`;
  const served = await namespace.runDeno("eval", script);
  assert.equal(served.trim(), Deno.readTextFileSync(join(ROOT, "assets/console/console.js")).trim());
});

Deno.test("a bad config is named once, and ends the launcher with 2", async () => {
  const config = folderOf({ "station.yaml": "active_modules:\n  store: { module: Stor }\n" });
  const args = ["run", "--config", `${config}/station.yaml`, "--data-dir", config];
  const env = { CACHE_DIRECTORY: join(config, "cache") };
  const { code, stderr } = await new Deno.Command(join(await bundle(), "bin/denali"), { args, env }).output();
  assert.equal(code, 2);
  assert.equal(new TextDecoder().decode(stderr).match(/unknown module "Stor"/g)?.length, 1);
  assert.ok(!existsSync(join(config, "cache/permissions")));
});

Deno.test("the launcher does not read a config that has no end", async () => {
  const folder = folderOf();
  const args = ["run", "--config", "/dev/zero", "--data-dir", folder];
  const run = runCommand([join(await bundle(), "bin/denali"), ...args], { env: { XDG_CACHE_HOME: folder } });
  await assert.rejects(run, /error: \/dev\/zero: this is a device, not a file/);
});

Deno.test("another checkout, at another time and under another umask, builds the same bytes", async () => {
  const ours = await bundle("arm64");
  const [archive] = await writeArchives("arm64", ours);
  const cwd = await copyCheckout(folderOf());
  const build = [Deno.execPath(), "task", "bundle", "--arch", "arm64", "--archives"];
  await runCommand(["sh", "-c", 'umask 077 && exec "$@"', "sh", ...build], { cwd });
  const contents = (root: string) =>
    filesUnder(root).map((path) => [path, Deno.statSync(join(root, path)).mode, sha256(join(root, path))]);
  assert.deepEqual(contents(join(cwd, "dist/denali-arm64")), contents(ours));
  assert.equal(sha256(join(cwd, "dist/denali-arm64.tar.gz")), sha256(archive));

  const recipe = Deno.readTextFileSync(join(ROOT, "image/meta-denali/recipes-devtools/deno/deno_2.9.6.bb"));
  const tarballs = filesUnder(join(cwd, "dist")).filter((name) => name.endsWith(".tgz"));
  assert.deepEqual(tarballs.map((name) => recipe.includes(sha256(join(cwd, "dist", name)))), [true, true]);
});

Deno.test("the bill of materials is CycloneDX, and each part's licence is there", async () => {
  const root = await bundle();
  await runCommand([`${await installCheckers()}/python`, peer("validate_bill.py"), join(root, "sbom.cdx.json")]);
  const { components } = JSON.parse(Deno.readTextFileSync(join(root, "sbom.cdx.json")));
  const names = components.map(({ name }) => name);
  for (const name of [`@deno/linux-${process.arch}-glibc`, "zod", "pkijs", "fast-uri"]) {
    assert.ok(names.includes(name), name);
  }
  for (const name of ["esbuild", "ocpp-rpc", "fast-check"]) assert.ok(!names.includes(name), name);

  const texts = Deno.readTextFileSync(join(root, "THIRD_PARTY_LICENSES.txt"));
  const recipe = Deno.readTextFileSync(join(ROOT, "image/meta-denali/recipes-denali/denali/denali_0.1.0.bb"));
  const declared = /^LICENSE = "(.*)"/m.exec(recipe)![1].split(" & ");
  for (const { name, version, licenses: [{ license }] } of components) {
    assert.ok(texts.includes(`${name} ${version} (${license.id})`), name);
    assert.ok(declared.includes(license.id), `The recipe lacks ${license.id}, of ${name}.`);
  }
});

Deno.test("the arm64 bundle charges a car and opens a serial port, on a CM4's processor in qemu-user", async () => {
  await installDebian("qemu-user", "libc6-arm64-cross", "libstdc++6-arm64-cross");
  const root = join(folderOf(), "denali");
  await runCommand(["cp", "-al", await bundle("arm64"), root]);
  Deno.renameSync(join(root, "libexec/deno"), join(root, "libexec/deno.arm64"));
  const emulated = '#!/bin/sh\nexec qemu-aarch64 -cpu cortex-a72 -L /usr/aarch64-linux-gnu "$0.arm64" "$@"\n';
  Deno.writeTextFileSync(join(root, "libexec/deno"), emulated, { mode: 0o755 });
  const car = "iec_wait_pwr_ready; draw_power_regulated 32,3; sleep 30; unplug";
  const env = { CACHE_DIRECTORY: folderOf() };
  const printed = await runCommand([join(root, "bin/denali"), "sil", "--token", "CARD", "--car", car], { env });
  assert.match(printed, /billed +0\.18\d kWh over OCPP[^]*no breach/);

  const opensPort = `const { LinuxBinding } = (await import("${root}/lib/js/serialport-bindings-cpp.cjs")).default;`;
  const script =
    `${opensPort} console.log(process.arch, (await LinuxBinding.open({ path: "/dev/ptmx", baudRate: 9600 })).isOpen)`;
  assert.match(await runCommand([join(root, "libexec/deno"), "eval", "--no-config", script]), /arm64.*true/);
});
