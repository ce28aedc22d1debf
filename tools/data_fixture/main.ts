/**
 * Adds this release's data directories to tests/fixtures/data, one for each version of OCPP. Run it once, as a release
 * is made: `deno run -A tools/data_fixture/main.ts`. An archive has `station.yaml`, `data/` and `facts.json`.
 */

import { execFileSync } from "node:child_process";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import project from "../../deno.json" with { type: "json" };
import { makeDirectory, temporaryDirectory } from "../../src/platform/files.ts";
import { liveUntilPowerCut } from "./life.ts";
import { stationConfig } from "./station.ts";

const release = fileURLToPath(new URL(`../../tests/fixtures/data/${project.version}`, import.meta.url));
if (existsSync(release)) {
  console.error(`error: ${release} exists. Stations in the field have such data, so it is never made again.`);
  Deno.exit(1);
}
for (const ocpp of ["1.6", "2.0.1", "2.1"] as const) {
  using work = temporaryDirectory();
  const configPath = join(work.path, "station.yaml");
  Deno.writeTextFileSync(configPath, stationConfig(ocpp));
  const facts = await liveUntilPowerCut(ocpp, configPath, join(work.path, "data"));
  Deno.writeTextFileSync(join(work.path, "facts.json"), JSON.stringify(facts, undefined, 2));
  makeDirectory(release);
  const archive = join(release, `ocpp${ocpp}.tar.gz`);
  execFileSync("tar", [
    "--sort=name",
    "--owner=0",
    "--group=0",
    "--numeric-owner",
    "-czf",
    archive,
    "-C",
    work.path,
    ".",
  ]);
  console.log(archive);
}
