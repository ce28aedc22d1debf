/** The Yocto layer, as far as it can be checked without Yocto. docs/yocto.md says what BitBake has been run on. */

import assert from "node:assert/strict";
import { join } from "node:path";
import { DENO_VERSION } from "../../tools/bundle/packages.ts";
import { filesUnder, PROJECT, ROOT } from "../../tools/bundle/project.ts";
import { partitions } from "../../tools/image/disk.ts";
import { runCommand } from "../support/command.ts";
import { installCheckers } from "./bundle/tools.ts";

const LAYER = join(ROOT, "image/meta-denali");
const recipe = (path: string) => Deno.readTextFileSync(join(LAYER, path));

Deno.test("oelint-adv finds no fault with the layer", async () => {
  const files = filesUnder(LAYER).filter((path) => /\.(bb|bbappend|bbclass|conf)$/.test(path));
  assert.ok(files.length > 10);
  await runCommand([`${await installCheckers()}/oelint-adv`, "--quiet", "--jobs", "1", ...files], { cwd: LAYER });
});

Deno.test("the layer's versions, its user's id and its slots' size are those of the rest", () => {
  recipe(`recipes-devtools/deno/deno_${DENO_VERSION}.bb`);
  recipe(`recipes-denali/denali/denali_${PROJECT.version}.bb`);
  const [, id] = /^u denali (\d+)/m.exec(recipe("../common/rootfs/usr/lib/sysusers.d/denali.conf"))!;
  assert.match(recipe("recipes-denali/denali-system/denali-system_1.0.bb"), new RegExp(`--gid ${id} [^]*--uid ${id} `));
  const slotKiB = partitions().find(({ name }) => name === "root-a")!.sizeMiB * 1024;
  assert.match(recipe("recipes-core/images/denali-image.bb"), new RegExp(`IMAGE_ROOTFS_MAXSIZE = "${slotKiB}"`));
});
