import assert from "node:assert/strict";
import { emulate } from "../../src/cli/emulate.ts";
import { assetPath, temporaryDirectory } from "../../src/platform/files.ts";
import { temporaryFile } from "../support/cli.ts";

Deno.test("emulate refuses a step that could only act inside the station", async () => {
  using directory = temporaryDirectory();
  for (const step of ["disk: full", "clock: 60", "throw: yeti", "power_cut: 5s", "next_car: A"]) {
    using scenario = temporaryFile(`timeline: [{ at: 0, ${step} }]`);
    const args = [
      "--config",
      assetPath("stations/belaybox.yaml"),
      "--dir",
      directory.path,
      "--scenario",
      scenario.path,
    ];
    await assert.rejects(emulate(args), new RegExp(`"${step.split(":")[0]}" acts inside the station`));
  }
});
