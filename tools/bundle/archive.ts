/** What the Yocto layer builds from, so that BitBake needs neither Deno nor npm. */

import { createHash } from "node:crypto";
import { basename, dirname, join } from "node:path";
import { type Architecture, fetchDeno } from "./packages.ts";
import { runTool } from "./project.ts";

/** Writes, beside the bundle at `out`, an archive of it without Deno, its checksum, and npm's own archives of Deno. */
export async function writeArchives(arch: Architecture, out: string): Promise<string[]> {
  const archive = join(dirname(out), `denali-${arch}.tar.gz`);
  const alwaysAlike = ["--sort=name", "--mtime=@0", "--owner=0", "--group=0", "--numeric-owner", "--mode=go=rX"];
  await runTool("tar", ["-czf", archive, "--format=gnu", ...alwaysAlike, "--exclude=./libexec", "-C", out, "."]);
  const checksum = createHash("sha256").update(Deno.readFileSync(archive)).digest("hex");
  Deno.writeTextFileSync(`${archive}.sha256`, `${checksum}  ${basename(archive)}\n`);
  const copies = (await fetchDeno(arch)).tarballs.map((tarball) => {
    const copy = join(dirname(out), basename(tarball));
    Deno.copyFileSync(tarball, copy);
    return copy;
  });
  return [archive, `${archive}.sha256`, ...copies];
}
