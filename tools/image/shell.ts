/** The programs and files that an image is built from. */

import { fileURLToPath } from "node:url";

/** What the user can mend. It is printed without a stack. */
export class BuildError extends Error {}

export function inCheckout(path: string): string {
  return fileURLToPath(new URL(`../../${path}`, import.meta.url));
}

const DEBIAN_PACKAGES: Readonly<Record<string, string>> = {
  mmdebstrap: "mmdebstrap",
  mke2fs: "e2fsprogs",
  "mkfs.vfat": "dosfstools",
  mcopy: "mtools",
  mkimage: "u-boot-tools",
  mksquashfs: "squashfs-tools",
  openssl: "openssl",
  rauc: "rauc",
  sfdisk: "fdisk",
  socat: "socat",
  "qemu-system-x86_64": "qemu-system-x86",
};

/** Names all that is missing at once, before any long work. */
export async function requirePrograms(...programs: string[]): Promise<void> {
  const found = await Promise.all(programs.map((name) => run("sh", "-c", 'command -v "$0" || true', name)));
  const missing = programs.filter((_, index) => found[index] === "");
  if (missing.length === 0) return;
  const packages = missing.map((name) => DEBIAN_PACKAGES[name]).join(" ");
  throw new BuildError(`this needs ${missing.join(", ")}. On Debian: apt-get install ${packages}`);
}

/** Gives what it has printed. If it fails, so does this, with the end of its output. */
export async function run(program: string, ...args: string[]): Promise<string> {
  const { success, stdout, stderr } = await new Deno.Command(program, { args, stdin: "null" }).output();
  const [printed, complaints] = [stdout, stderr].map((bytes) => new TextDecoder().decode(bytes).trim());
  if (!success) throw new BuildError(`${program} has failed:\n${`${printed}\n${complaints}`.trim().slice(-3000)}`);
  return printed;
}

/** A directory for work in progress, on the cache's file system so that files can be linked into it. */
export async function scratchDirectory(): Promise<{ readonly path: string } & AsyncDisposable> {
  const dir = inCheckout(".cache/image");
  await Deno.mkdir(dir, { recursive: true });
  const path = await Deno.makeTempDir({ dir, prefix: "work-" });
  return { path, [Symbol.asyncDispose]: () => Deno.remove(path, { recursive: true }) };
}
