/** The npm packages that go into a bundle. */

import { createHash } from "node:crypto";
import { cpSync, existsSync } from "node:fs";
import { join } from "node:path";
import { temporaryDirectory } from "../../src/platform/files.ts";
import { ROOT, runTool } from "./project.ts";

export const ARCHITECTURES = ["x64", "arm64"] as const;
export type Architecture = typeof ARCHITECTURES[number];

export interface Package {
  readonly name: string;
  readonly version: string;
  readonly licence: string;
  /** Of its tarball, as npm writes it: `sha512-` and base64. */
  readonly integrity: string;
  /** Where its files lie, and with them its licence. */
  readonly directory: string;
}

export const DENO_VERSION = "2.9.6";

const DENO_INTEGRITY: Readonly<Record<string, string>> = {
  "deno": "sha512-cr16GxYiUeH1juNvFTMOxt99V5QRVmANfy5UsZvE5hjC6P/o4Op/MBbRhLeBOL8WJpV6tr9hb+Kjb1MW0nEoVg==",
  "@deno/linux-x64-glibc":
    "sha512-3md4TKLCuzsLDmfOoC5KN7NAZaxSVkMgm64vg6foD00JBADCpYS2/5QqXfzgnP5ZQz3iLP9vBQJtEgc116OAoQ==",
  "@deno/linux-arm64-glibc":
    "sha512-poqhoH9B3nYloigEMPT5t8HY+wBeiuea1An5Q7fqgJzP0SYmWsoS/oUnWO/pEiA4ofzIBy1Elt/in58xKtxEoQ==",
};

const CACHE = join(ROOT, ".cache/bundle");

/**
 * A copy of the sources, beside a `node_modules` of just what deno.lock pins: esbuild cannot read Deno's cache.
 * Every path within it is the same on every machine, and with them the names of the chunks.
 */
export async function stageSources(): Promise<Disposable & { readonly path: string }> {
  const stage = temporaryDirectory();
  for (const name of ["deno.json", "deno.lock", "src"]) {
    cpSync(join(ROOT, name), join(stage.path, name), { recursive: true });
  }
  await runTool(Deno.execPath(), ["install", "--quiet", "--frozen", "--node-modules-dir=auto"], stage.path);
  return { ...stage, path: Deno.realPathSync(stage.path) };
}

/** The packages that these files, given from `stage`, belong to. */
export function packagesOf(stage: string, files: readonly string[]): Package[] {
  const pinned = Object.entries(readJson<{ npm: Record<string, { integrity: string }> }>(join(ROOT, "deno.lock")).npm);
  const directories = files.flatMap((path) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? []);
  return [...new Set(directories)].sort().map((path) => {
    const directory = join(stage, path);
    const { name, version, license } = readJson<Record<string, string>>(join(directory, "package.json"));
    // A key goes on with the versions of the package's peers.
    const [, { integrity }] = pinned.find(([key]) => `${key}_`.startsWith(`${name}@${version}_`))!;
    return { name, version, licence: license, integrity, directory };
  });
}

export interface DenoBinary extends Package {
  readonly binary: string;
  /** As npm has them: the binary, and the package with its licence. */
  readonly tarballs: readonly string[];
}

export async function fetchDeno(arch: Architecture): Promise<DenoBinary> {
  const name = `@deno/linux-${arch}-glibc`;
  using _turn = await takeTurn();
  const [own, withLicence] = [await unpack(name), await unpack("deno")];
  return {
    name,
    version: DENO_VERSION,
    licence: "MIT",
    integrity: DENO_INTEGRITY[name],
    directory: withLicence,
    binary: join(own, "deno"),
    tarballs: [`${own}.tgz`, `${withLicence}.tgz`],
  };
}

async function unpack(name: string): Promise<string> {
  const directory = join(CACHE, `${name.replace("@", "").replace("/", "-")}-${DENO_VERSION}`);
  if (existsSync(directory)) return directory;
  await runTool("npm", ["pack", "--silent", `${name}@${DENO_VERSION}`], CACHE);
  const integrity = `sha512-${createHash("sha512").update(Deno.readFileSync(`${directory}.tgz`)).digest("base64")}`;
  if (integrity !== DENO_INTEGRITY[name]) throw new Error(`${name} is not what was pinned: it has ${integrity}`);
  await runTool("tar", ["-xzf", `${directory}.tgz`], CACHE);
  Deno.renameSync(join(CACHE, "package"), directory);
  return directory;
}

/** Builds may run side by side. */
async function takeTurn(): Promise<Disposable> {
  Deno.mkdirSync(CACHE, { recursive: true });
  const lock = await Deno.open(join(CACHE, "lock"), { create: true, write: true });
  await lock.lock(true);
  return lock;
}

function readJson<T>(path: string): T {
  return JSON.parse(Deno.readTextFileSync(path));
}
