/** The disk and the bundles of the test, built as `deno task image` builds them. */

import { buildDisk } from "../../tools/image/disk.ts";
import { trialKeys } from "../../tools/image/keys.ts";
import { buildRootSlot, requireBuildTools } from "../../tools/image/root_slot.ts";
import { inCheckout } from "../../tools/image/shell.ts";
import { buildUpdate } from "../../tools/image/update.ts";

export async function buildReleases(directory: string) {
  await requireBuildTools();
  const [disk, slot] = [`${directory}/denali.img`, `${directory}/root.ext4`];
  const [good, broken, foreign] = ["good", "broken", "foreign"].map((name) => `${directory}/${name}.raucb`);
  const [maker, stranger] = [await trialKeys(`${directory}/maker`), await trialKeys(`${directory}/stranger`)];
  const overlay = (name: string) => inCheckout(`tests/firmware/overlays/${name}`);

  await buildRootSlot({ keyring: maker.keyring, overlays: ["can", "impatient"].map(overlay) }, slot);
  await buildDisk(slot, disk);
  await buildUpdate(slot, "2.0", maker, good);
  await buildRootSlot({ keyring: maker.keyring, overlays: [overlay("broken")] }, slot);
  await buildUpdate(slot, "3.0", maker, broken);
  // Its content is never looked at, and a small one is quickly downloaded.
  await Deno.writeFile(slot, crypto.getRandomValues(new Uint8Array(1 << 16)));
  await buildUpdate(slot, "4.0", stranger, foreign);
  return { disk, good, broken, foreign };
}

export type Releases = Awaited<ReturnType<typeof buildReleases>>;
