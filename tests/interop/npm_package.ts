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

// npm builds and packs a clone in order to install it, so one build serves for both ways of getting the package.
Deno.test("an install from git charges and has the libraries, and npm pack makes the same package", async () => {
  using work = temporaryDirectory();
  const checkout = await copyCheckout(join(work.path, "checkout"));
  const git = ["git", "-C", checkout, "-c", "user.name=test", "-c", "user.email=test@localhost"];
  const commit = [["init"], ["-c", "core.compression=0", "add", "--all"], ["commit", "--message", "All"]];
  for (const step of commit) await runCommand([...git, ...step]);
  const cwd = join(work.path, "project");
  Deno.mkdirSync(cwd);
  Deno.writeTextFileSync(join(cwd, "package.json"), "{}");
  await runCommand(["npm", "install", "--prefer-offline", "--no-audit", `git+file://${checkout}`], { cwd });

  const installed = join(cwd, "node_modules", PROJECT.name);
  cpSync(join(installed, "dist"), join(checkout, "dist"), { recursive: true });
  const pack = ["npm", "pack", "--ignore-scripts", "--pack-destination", work.path];
  await runCommand(pack, { cwd: checkout });
  Deno.removeSync(checkout, { recursive: true });
  await runCommand(["tar", "-xzf", `denali-denali-${PROJECT.version}.tgz`], { cwd: work.path });
  await runCommand(["diff", "--recursive", "--brief", join(work.path, "package"), installed]);

  const env = { XDG_CACHE_HOME: join(cwd, "cache") };
  const printed = await runCommand([join(cwd, "node_modules/.bin/denali"), "sil", ...SHORT_CHARGE], { cwd, env });
  assert.match(printed, /billed +0\.18\d kWh[^]*no breach/);
  Deno.writeTextFileSync(join(cwd, "main.ts"), USER_OF_LIBRARIES);
  assert.match(await runCommand([Deno.execPath(), "run", "-A", "main.ts"], { cwd }), /OK_SuccessfulNegotiation/);
});
