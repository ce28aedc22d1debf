/** The whole disk, as image/common/denali.wks lays it out. */

import { inCheckout, run, scratchDirectory } from "./shell.ts";

const MIB = 2 ** 20;
/** Before the first partition and after the last, for the partition table and its copy. */
const MARGIN_MIB = 4;

export interface Partition {
  readonly name: string;
  readonly startMiB: number;
  readonly sizeMiB: number;
}

export function partitions(): Partition[] {
  const layout = Deno.readTextFileSync(inCheckout("image/common/denali.wks"));
  let endMiB = MARGIN_MIB;
  return layout.split("\n").filter((line) => line.startsWith("part ")).map((line) => {
    const [name, sizeMiB] = [/--part-name[ =](\S+)/.exec(line)![1], Number(/--fixed-size[ =](\d+)M/.exec(line)![1])];
    return { name, sizeMiB, startMiB: (endMiB += sizeMiB) - sizeMiB };
  });
}

/** A sparse file. Slot A holds `rootSlot`; slot B, the boot state and the data partition are empty. */
export async function buildDisk(rootSlot: string, out: string): Promise<void> {
  await using work = await scratchDirectory();
  const table = partitions();
  const { boot, "root-a": root, data } = Object.fromEntries(table.map((partition) => [partition.name, partition]));
  const fill = ({ startMiB }: Partition, file: string): Promise<string> =>
    run("dd", `if=${file}`, `of=${out}`, "bs=1M", `seek=${startMiB}`, "conv=notrunc,sparse");

  await Deno.writeFile(out, new Uint8Array());
  await Deno.truncate(out, (table.at(-1)!.startMiB + table.at(-1)!.sizeMiB + MARGIN_MIB) * MIB);
  const rows = table.map(({ name, startMiB, sizeMiB }) => `start=${startMiB}MiB, size=${sizeMiB}MiB, name=${name}`);
  await run("sh", "-c", 'printf %s "$0" | sfdisk --quiet "$1"', ["label: gpt", ...rows, ""].join("\n"), out);

  const [script, fat, ext4] = ["boot.scr", "boot.vfat", "data.ext4"].map((name) => `${work.path}/${name}`);
  await run("mkimage", "-T", "script", "-C", "none", "-A", "x86", "-d", inCheckout("image/common/boot.cmd"), script);
  await run("mkfs.vfat", "-C", "-n", "boot", fat, String(boot.sizeMiB * 1024));
  await run("mcopy", "-i", fat, script, "::");
  await run("mke2fs", "-q", "-t", "ext4", "-L", "data", ext4, `${data.sizeMiB}M`);
  await fill(boot, fat);
  await fill(root, rootSlot);
  await fill(data, ext4);
}
