/** Denali as it goes onto a charger: one directory that needs no network, no module cache and no writing to. */

import { createHash } from "node:crypto";
import { cpSync, existsSync, rmSync } from "node:fs";
import { join } from "node:path";
import { buildCode } from "./code.ts";
import { billOfMaterials, thirdPartyLicences } from "./inventory.ts";
import { type Architecture, fetchDeno, type Package, packagesOf, stageSources } from "./packages.ts";
import { filesUnder, ROOT } from "./project.ts";

const LAUNCHER = "bin/denali";
const BILL = "sbom.cdx.json";

interface Options {
  /** An earlier bundle there is replaced. */
  readonly out: string;
  /** They change no other file, so a build with them explains a stack trace of one without. */
  readonly sourceMaps?: boolean;
}

export async function buildBundle({ arch, out, sourceMaps }: Options & { readonly arch: Architecture }): Promise<void> {
  const deno = await fetchDeno(arch);
  await buildPortablePart({ out, sourceMaps }, [`linux-${arch}`], [deno]);
  Deno.copyFileSync(deno.binary, join(out, "libexec/deno"));
  Deno.chmodSync(join(out, "libexec/deno"), 0o755);
}

/** All but Deno. The code lies two folders deep, as `assetPath` does in a checkout. */
export async function buildPortablePart(
  { out, sourceMaps }: Options,
  platforms: string[],
  beside: Package[] = [],
): Promise<void> {
  clear(out);
  using stage = await stageSources();
  const { directory, inputs, exports } = await buildCode(stage.path, platforms);
  cpSync(directory, join(out, "lib/js"), { recursive: true, filter: (path) => sourceMaps || !path.endsWith(".map") });
  const imports = Object.fromEntries(Object.entries(exports).map(([name, file]) => [name, `./js/${file}`]));
  Deno.writeTextFileSync(join(out, "lib/imports.json"), `${JSON.stringify({ imports }, null, 2)}\n`);
  cpSync(join(ROOT, "assets"), join(out, "assets"), { recursive: true });
  const packages = [...beside, ...packagesOf(stage.path, inputs)];
  Deno.writeTextFileSync(join(out, BILL), billOfMaterials(packages));
  Deno.writeTextFileSync(join(out, "THIRD_PARTY_LICENSES.txt"), thirdPartyLicences(packages));
  Deno.copyFileSync(join(ROOT, "LICENSE"), join(out, "LICENSE"));
  for (const folder of ["bin", "libexec"]) Deno.mkdirSync(join(out, folder));
  const launcher = Deno.readTextFileSync(new URL("launcher.sh", import.meta.url));
  Deno.writeTextFileSync(join(out, LAUNCHER), launcher.replace("@BUILD@", digestOf(directory)));
  for (const path of filesUnder(out)) Deno.chmodSync(join(out, path), path === LAUNCHER ? 0o755 : 0o644);
}

/** The bill is written first, empty, so that what a failed build has left is known for ours as well. */
function clear(out: string): void {
  if (existsSync(out) && !existsSync(join(out, BILL)) && [...Deno.readDirSync(out)].length > 0) {
    throw new Error(`${out} holds something other than a bundle. Name a new or an empty directory.`);
  }
  rmSync(out, { recursive: true, force: true });
  Deno.mkdirSync(out, { recursive: true });
  Deno.writeTextFileSync(join(out, BILL), "");
}

function digestOf(directory: string): string {
  const hash = createHash("sha256");
  for (const path of filesUnder(directory)) hash.update(`${path}\0`).update(Deno.readFileSync(join(directory, path)));
  return hash.digest("hex").slice(0, 16);
}
