/** Denali, installed by npm outside the checkout. */

import assert from "node:assert/strict";
import { cpSync } from "node:fs";
import { join } from "node:path";
import { temporaryDirectory } from "../../src/platform/files.ts";
import { PROJECT } from "../../tools/bundle/project.ts";
import { copyCheckout } from "../support/checkout.ts";
import { runCommand } from "../support/command.ts";

const SHORT_CHARGE = ["--token", "CARD", "--car", "iec_wait_pwr_ready; draw_power_regulated 32,3; sleep 30; unplug"];

const USER_OF_LIBRARIES = `
  ${Object.keys(PROJECT.exports).map((name) => `import "${join(PROJECT.name, name)}";`).join("\n")}
  import { decode } from "@denali/denali/exi";
  console.log(JSON.stringify(decode("app", Uint8Array.fromHex("80400040"))));
`;

/** Installs into a new project in `directory`, and gives the package's place. */
async function install(source: string, directory: string) {
  Deno.mkdirSync(directory);
  Deno.writeTextFileSync(join(directory, "package.json"), "{}");
  await runCommand(["npm", "install", "--prefer-offline", "--no-audit", source], { cwd: directory });
  return join(directory, "node_modules", PROJECT.name);
}

Deno.test("an install from git and one from the tarball of npm pack each charge a car, with no checkout", async () => {
  using work = temporaryDirectory();
  const checkout = await copyCheckout(join(work.path, "checkout"));
  const git = ["git", "-C", checkout, "-c", "user.name=test", "-c", "user.email=test@localhost"];
  const commit = [["init"], ["-c", "core.compression=0", "add", "--all"], ["commit", "--message", "All"]];
  for (const step of commit) await runCommand([...git, ...step]);
  const [fromGit, fromTarball] = ["from-git", "from-tarball"].map((name) => join(work.path, name));
  const installed = await install(`git+file://${checkout}`, fromGit);

  // npm has just run the package's build in a clone. To save a second run, the tarball is packed from that one.
  cpSync(join(installed, "dist"), join(checkout, "dist"), { recursive: true });
  await runCommand(["npm", "pack", "--ignore-scripts", "--pack-destination", work.path], { cwd: checkout });
  Deno.removeSync(checkout, { recursive: true });
  await install(join(work.path, `denali-denali-${PROJECT.version}.tgz`), fromTarball);

  for (const cwd of [fromGit, fromTarball]) {
    const env = { XDG_CACHE_HOME: join(work.path, "cache") };
    const printed = await runCommand([join(cwd, "node_modules/.bin/denali"), "sil", ...SHORT_CHARGE], { cwd, env });
    assert.match(printed, /billed +0\.18\d kWh[^]*no breach/);
  }
  Deno.writeTextFileSync(join(fromTarball, "main.ts"), USER_OF_LIBRARIES);
  const printed = await runCommand([Deno.execPath(), "run", "-A", "main.ts"], { cwd: fromTarball });
  assert.match(printed, /OK_SuccessfulNegotiation/);
});
