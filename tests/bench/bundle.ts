/** What the bundle costs a charger: two DC outlets with their real drivers, each device answering, and OCPP. */

import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { temporaryDirectory } from "../../src/platform/files.ts";
import { buildBundle } from "../../tools/bundle/bundle.ts";
import type { Architecture } from "../../tools/bundle/packages.ts";
import { filesUnder } from "../../tools/bundle/project.ts";
import { runCommand } from "../support/command.ts";
import { Namespace } from "../support/namespace.ts";

/** Long enough for garbage to pile up until V8 collects it, so that the most memory is seen. */
const IDLE_S = 300;

export async function measureBundle(root: string, { starts, idleS }: { starts: number; idleS: number }) {
  await using namespace = await Namespace.create();
  const script = fileURLToPath(new URL("bundle/measure.ts", import.meta.url));
  return JSON.parse(await namespace.runDeno("run", "-A", "--cached-only", script, root, `${starts}`, `${idleS}`));
}

export async function benchBundle() {
  console.log("The bundle, with two DC outlets and OCPP");
  if (Deno.uid() !== 0) return console.log("  left out: its network namespace needs root");
  using work = temporaryDirectory();
  const out = join(work.path, "denali");
  await buildBundle({ arch: process.arch as Architecture, out });
  const bytes = filesUnder(out).filter((path) => path !== "libexec/deno")
    .reduce((sum, path) => sum + Deno.statSync(join(out, path)).size, 0);
  // As after a boot. Of a file that has just been written, the kernel maps more than is used.
  await runCommand(["dd", `of=${out}/libexec/deno`, "oflag=nocache", "conv=notrunc,fdatasync", "count=0"]);
  const { starts: [first, ...later], statuses, ...idle } = await measureBundle(out, { starts: 8, idleS: IDLE_S });
  if (statuses.join() !== "Available,Available") throw new Error(`The outlets were ${statuses}.`);
  const median = (key: string) => Math.round(later.map((run) => run[key]).sort((a, b) => a - b)[later.length >> 1]);
  console.log(`  ready in ${median("readyMs")} ms, with ${median("processorMs")} ms of processor time`);
  console.log(`  at the backend in ${median("registeredMs")} ms`);
  console.log(
    `  ready in ${Math.round(first.readyMs)} ms at the first start, from the disk, with no cache and no databases`,
  );
  const [resident, own, peak] = [idle.residentMb, idle.ownMb, idle.peakMb].map((mb) => mb.toFixed(1));
  console.log(
    `  ${resident} MB resident at most when idle, of which ${own} MB are not mapped files; ${peak} MB at the peak`,
  );
  console.log(`  ${idle.idlePercent.toFixed(2)} % of a core when idle`);
  console.log(`  ${(bytes / 1e6).toFixed(2)} MB beside the Deno binary`);
}
