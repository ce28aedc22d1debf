/** Denali, installed by npm outside the checkout. */

import assert from "node:assert/strict";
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

/** Gives the directory of a new project that has installed `source`. */
async function projectWith(source: string, parent: string) {
  const cwd = join(parent, "project");
  Deno.mkdirSync(cwd);
  Deno.writeTextFileSync(join(cwd, "package.json"), "{}");
  await runCommand(["npm", "install", "--prefer-offline", source], { cwd });
  return cwd;
}

async function assertCharges(cwd: string) {
  const env = { XDG_CACHE_HOME: join(cwd, "cache") };
  const printed = await runCommand([join(cwd, "node_modules/.bin/denali"), "sil", ...SHORT_CHARGE], { cwd, env });
  assert.match(printed, /billed +0\.18\d kWh[^]*no breach/);
}

Deno.test("the tarball of npm pack gives a denali that charges, and the libraries", async () => {
  using work = temporaryDirectory();
  const checkout = await copyCheckout(join(work.path, "checkout"));
  await runCommand(["npm", "pack", "--pack-destination", work.path], { cwd: checkout });
  Deno.removeSync(checkout, { recursive: true });
  const cwd = await projectWith(join(work.path, `denali-denali-${PROJECT.version}.tgz`), work.path);
  await assertCharges(cwd);
  Deno.writeTextFileSync(join(cwd, "main.ts"), USER_OF_LIBRARIES);
  assert.match(await runCommand([Deno.execPath(), "run", "-A", "main.ts"], { cwd }), /OK_SuccessfulNegotiation/);
});

Deno.test("an install from git gives a denali that charges", async () => {
  using work = temporaryDirectory();
  const checkout = await copyCheckout(join(work.path, "checkout"));
  const git = ["git", "-C", checkout, "-c", "user.name=test", "-c", "user.email=test@localhost"];
  for (const step of [["init"], ["add", "--all"], ["commit", "--message", "All"]]) await runCommand([...git, ...step]);
  const cwd = await projectWith(`git+file://${checkout}`, work.path);
  Deno.removeSync(checkout, { recursive: true });
  await assertCharges(cwd);
});
