/** What goes into a root slot: Debian, the files shared with the Yocto layer, and Denali's bundle. */

import { buildBundle } from "../bundle/bundle.ts";
import { debianRoot } from "./debian.ts";
import { partitions } from "./disk.ts";
import { BuildError, inCheckout, requirePrograms, run, scratchDirectory } from "./shell.ts";

export const COMPATIBLE = "denali-debian-qemu-x86-64";
const UNITS = ["denali.service", "denali-machine-id.service"];
const TEMPORARY_MOUNTS = ["/tmp", "/var/tmp"].map((path) => `tmpfs ${path} tmpfs nodev,nosuid,size=32M\n`).join("");

export interface RootOrder {
  readonly keyring: string;
  /** Directories that are copied over the root, in this order. */
  readonly overlays: readonly string[];
}

export async function requireBuildTools(): Promise<void> {
  if (Deno.build.target !== "x86_64-unknown-linux-gnu") throw new BuildError("the image is built on x86-64 Linux.");
  if (Deno.uid() !== 0) throw new BuildError("only root can install Debian's packages with their owners. Use sudo.");
  const disk = ["mke2fs", "mkfs.vfat", "mcopy", "mkimage", "sfdisk"];
  await requirePrograms("mmdebstrap", "openssl", "rauc", "mksquashfs", ...disk);
}

/** Writes an ext4 file system that is little larger than its files. */
export async function buildRootSlot({ keyring, overlays }: RootOrder, out: string): Promise<void> {
  await using work = await scratchDirectory();
  const root = `${work.path}/root`;
  // These are links into the cache, so a file is replaced and never written to.
  await run("cp", "--archive", "--link", await debianRoot(), root);
  const replace = async (path: string, text: string): Promise<void> => {
    await run("rm", "-f", `${root}/${path}`);
    await Deno.writeTextFile(`${root}/${path}`, text);
    await Deno.chmod(`${root}/${path}`, 0o644);
  };
  const read = (path: string): Promise<string> => Deno.readTextFile(path);

  await buildBundle({ arch: "x64", out: `${root}/usr/lib/denali` });
  await run("chmod", "-R", "a+rX", `${root}/usr/lib/denali`);
  await Deno.symlink("../lib/denali/bin/denali", `${root}/usr/bin/denali`);
  await run("ln", "-sf", "/etc/machine-id", `${root}/var/lib/dbus/machine-id`);
  for (const files of ["common", "debian"]) await layOver(inCheckout(`image/${files}/rootfs`), root);
  const raucConfig = await read(`${root}/etc/rauc/system.conf`);
  await replace("etc/rauc/system.conf", raucConfig.replace("@COMPATIBLE@", COMPATIBLE));
  await replace("etc/rauc/keyring.pem", await read(keyring));
  await replace("etc/fstab", await read(inCheckout("image/common/fstab")) + TEMPORARY_MOUNTS);
  for (const overlay of overlays) await layOver(overlay, root);
  await run("chroot", root, "systemd-sysusers");
  await run("chroot", root, "systemctl", "enable", ...UNITS);

  const sizeMiB = Math.ceil(parseInt(await run("du", "-sm", root)) * 1.05) + 24;
  const roomMiB = partitions().find(({ name }) => name === "root-a")!.sizeMiB;
  if (sizeMiB > roomMiB) throw new BuildError(`the root needs ${sizeMiB} MiB, and a slot has ${roomMiB} MiB.`);
  await run("mke2fs", "-q", "-F", "-t", "ext4", "-O", "^has_journal", "-m", "0", "-d", root, out, `${sizeMiB}M`);
}

/** Whatever their owner and the umask were, the files are root's, and readable. /lib and the like stay links. */
async function layOver(directory: string, root: string): Promise<void> {
  await using work = await scratchDirectory();
  const archive = `${work.path}/files.tar`;
  await run("tar", "-cf", archive, "--owner=0", "--group=0", "--mode=u+rw,go=rX", "-C", directory, ".");
  await run("tar", "-xpf", archive, "--keep-directory-symlink", "--no-overwrite-dir", "-C", root);
}
