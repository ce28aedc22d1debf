/** `deno task image:test [STAGE...]`: builds the Debian image, and takes it through its life under QEMU. */

import assert from "node:assert/strict";
import { inCheckout, scratchDirectory } from "../../tools/image/shell.ts";
import { startBackend } from "./backend.ts";
import { Guest } from "./guest.ts";
import { buildReleases } from "./releases.ts";
import { commission, STAGES } from "./stages.ts";

const LOG = inCheckout(`.cache/image/serial-${Deno.pid}.log`);

async function timed<Result>(name: string, work: () => Promise<Result>) {
  const startMs = performance.now();
  const result = await work();
  console.log(`${name} ... ok (${Math.round((performance.now() - startMs) / 1000)} s)`);
  return result;
}

const names = Deno.args.length > 0 ? Deno.args : Object.keys(STAGES);
if (!names.every((name) => Object.hasOwn(STAGES, name))) {
  console.error(`Usage: deno task image:test [STAGE...]\nThe stages are: ${Object.keys(STAGES).join(", ")}.`);
  Deno.exit(2);
}

console.log(`The guest's serial port is copied to ${LOG}.`);
await using work = await scratchDirectory();
const releases = await timed("build", () => buildReleases(work.path));
await using backend = await startBackend();
await using guest = new Guest(releases.disk, backend, LOG);
const scene = { guest, backend, releases };
await timed("boot", () => commission(scene));
for (const [name, stage] of Object.entries(STAGES)) if (names.includes(name)) await timed(name, () => stage(scene));
assert.deepEqual(backend.csms.faults, []);
console.log(`ok | ${names.length} stages passed, in ${guest.boots.length} boots: ${guest.boots.join(" ")}`);
