/**
 * Builds what package.json ships. npm runs it for `npm pack`, and for an install from git.
 * package.json lists its dependencies as optional ones, which Deno ignores: a checkout goes by deno.json alone.
 */

import { join } from "node:path";
import { buildPortablePart } from "./bundle.ts";
import { ARCHITECTURES } from "./packages.ts";
import { ROOT } from "./project.ts";

const out = join(ROOT, "dist/npm");
await buildPortablePart({ out }, ARCHITECTURES.map((arch) => `linux-${arch}`));
Deno.copyFileSync(new URL("find_deno.cjs", import.meta.url), join(out, "libexec/find_deno.cjs"));
