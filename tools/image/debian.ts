/** Debian's root file system, without Denali. It is built once for each recipe, and cached. */

import { createHash } from "node:crypto";
import { existsSync } from "node:fs";
import { inCheckout, run, scratchDirectory } from "./shell.ts";

const SUITE = "bookworm";
const PACKAGES = [
  "linux-image-amd64",
  "initramfs-tools",
  "systemd-sysv",
  "udev",
  "dbus",
  "polkitd",
  "e2fsprogs",
  "rauc-service",
  "libubootenv-tool",
  "libssl3",
  "libstdc++6",
];

/** Gives its directory, which must not be changed. */
export async function debianRoot(): Promise<string> {
  const script = inCheckout("image/debian/customize.sh");
  const recipe = JSON.stringify([SUITE, PACKAGES, await Deno.readTextFile(script)]);
  const cached = inCheckout(`.cache/image/debian-${createHash("sha256").update(recipe).digest("hex").slice(0, 12)}`);
  if (existsSync(cached)) return cached;
  console.error(`Installing Debian ${SUITE} into ${cached}. This takes some minutes, once.`);
  await using work = await scratchDirectory();
  await run(
    "env",
    "INITRD=No", // The kernel's package would build an initramfs with every module.
    "mmdebstrap",
    "--variant=essential",
    "--architectures=amd64",
    `--include=${PACKAGES.join(",")}`,
    `--customize-hook=upload '${script}' /tmp/customize.sh`,
    '--customize-hook=chroot "$1" sh /tmp/customize.sh',
    SUITE,
    `${work.path}/root`,
  );
  await Deno.rename(`${work.path}/root`, cached);
  return cached;
}
