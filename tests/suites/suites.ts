/**
 * `deno task test` runs the tests in a few suites, each in one isolate. To load and warm up a station anew for every
 * file would cost as much as the tests do. A file or a folder can still be run by itself, by its path.
 */

import { readdirSync } from "node:fs";

/** The folders of each suite. `units` has all others. */
const FOLDERS = {
  commands: ["cli", "console", "testing"],
  ocpp: ["ocpp"],
  plug_and_charge: ["plug_and_charge", "iso20", "v2g"],
  stations: ["drivers", "evse", "remote", "sim", "storm", "system"],
};

const root = new URL("../", import.meta.url);

function suiteOf(path: string) {
  return Object.entries(FOLDERS).find(([, folders]) => folders.includes(path.split("/")[0]))?.[0] ?? "units";
}

export async function loadSuite(name: keyof typeof FOLDERS | "units") {
  const paths = (readdirSync(root, { recursive: true }) as string[])
    .filter((path) => path.endsWith("_test.ts") && !path.startsWith("suites/") && suiteOf(path) === name);
  for (const path of paths.sort()) await import(new URL(path, root).href);
}
