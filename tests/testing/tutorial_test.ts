/** Follows docs/modules.md, with the files that it gives. */

import assert from "node:assert/strict";
import { fileURLToPath } from "node:url";
import { temporaryDirectory } from "../../src/platform/files.ts";
import { denali } from "../support/cli.ts";
import { runCommand } from "../support/command.ts";

const root = fileURLToPath(new URL("../../", import.meta.url));

function tutorial() {
  const folder = temporaryDirectory();
  const page = Deno.readTextFileSync(`${root}docs/modules.md`);
  for (const [, text, name] of page.matchAll(/```\w+\n((?:\/\/|#) (\S+)\n[^]*?)```/g)) {
    Deno.writeTextFileSync(`${folder.path}/${name}`, text);
  }
  return folder;
}

Deno.test("the tutorial's station lights its lamp, and its tests pass", async () => {
  using folder = tutorial();
  const { code, stderr } = await denali(["sil", "--config", `${folder.path}/station.yaml`]);
  assert.equal(code, 0, stderr);
  assert.match(stderr, /The lamp is blue[^]*The lamp is green/);
  const tests = [Deno.execPath(), "test", "-A", "--no-check", "--config", `${root}deno.json`, folder.path];
  assert.match(await runCommand(tests, { env: { NO_COLOR: "1" } }), /ok \| 2 passed/);
  const described = await denali(["modules", `${folder.path}/charge_light.ts`]);
  assert.match(
    described.stdout,
    /lamp: lamp; exactly 1\n[^]*linger_s: number from 0; default 30\n +How long it stays green/,
  );
});

Deno.test("a module's file that cannot serve is refused at its line, with the cause", async () => {
  using folder = tutorial();
  const files = {
    "empty.ts": "export const answer = 42;",
    "broken.ts": "export const = ;",
    "both.ts": 'export * from "./lamp.ts"; export * from "./charge_light.ts";',
    "bad.yaml": `active_modules:\n${
      ["missing.ts", "empty.ts", "broken.ts", "both.ts", "both.ts#LoggedLamp"]
        .map((path, index) => `  m${index}: { module: "./${path}" }\n`).join("")
    }`,
  };
  for (const [name, text] of Object.entries(files)) Deno.writeTextFileSync(`${folder.path}/${name}`, text);
  const { code, stderr } = await denali(["check", `${folder.path}/bad.yaml`]);
  assert.equal(code, 2);
  assert.match(stderr, /:2: error: there is no file .*missing.ts/);
  assert.match(stderr, /:3: error: .\/empty.ts exports nothing that defineModule has made/);
  assert.match(stderr, /:4: error: .\/broken.ts does not load: /);
  assert.match(stderr, /:5: error: name one of .*both.ts#ChargeLight, .\/both.ts#LoggedLamp/);
  assert.doesNotMatch(stderr, /yaml:6:/);
});
