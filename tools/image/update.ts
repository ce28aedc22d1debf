import type { Keys } from "./keys.ts";
import { COMPATIBLE } from "./root_slot.ts";
import { run, scratchDirectory } from "./shell.ts";

/** Writes a signed RAUC bundle, in the verity format, that puts `rootSlot` into the slot that is not running. */
export async function buildUpdate(rootSlot: string, version: string, keys: Keys, out: string): Promise<void> {
  await using work = await scratchDirectory();
  const manifest = [
    "[update]",
    `compatible=${COMPATIBLE}`,
    `version=${version}`,
    "[bundle]",
    "format=verity",
    "[image.rootfs]",
    "filename=rootfs.ext4",
  ];
  await Deno.writeTextFile(`${work.path}/manifest.raucm`, `${manifest.join("\n")}\n`);
  await run("cp", rootSlot, `${work.path}/rootfs.ext4`);
  await run("rm", "-f", out);
  const signing = [`--key=${keys.key}`, `--cert=${keys.cert}`];
  await run("rauc", "bundle", ...signing, "--mksquashfs-args=-comp zstd -Xcompression-level 3", work.path, out);
}
