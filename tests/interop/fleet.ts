import assert from "node:assert/strict";
import { denali } from "../support/cli.ts";
import { startFleet } from "../support/fleet.ts";

Deno.test("each station of a fleet boots under its own id, and every charge is billed before the process ends", async () => {
  await using fleet = await startFleet(3);
  const { backend, process } = fleet;
  await process.until(() => backend.payloads("StartTransaction").length > 0 && backend.stations.size === 3, 120);
  assert.equal(await process.stop(), 0, process.lastWords);
  assert.deepEqual([...backend.stations].sort(), ["CP-1", "CP-2", "CP-3"]);
  const { length } = backend.payloads("StartTransaction");
  assert.deepEqual([backend.payloads("StopTransaction").length, backend.faults], [length, []]);
  assert.match(
    process.stdout.at(-1)!,
    new RegExp(`of 3 stations connected, 0 cars charging, ${length} bills confirmed`),
  );
});

Deno.test("a fleet needs a backend, and takes no flag that is for one station", async () => {
  assert.match((await denali(["sil", "--stations", "2"])).stderr, /needs --csms URL/);
  const { code, stderr } = await denali(["sil", "--stations", "2", "--csms", "ws://csms.invalid/CP", "--car", "pause"]);
  assert.deepEqual([code, /--car is for a single station/.test(stderr)], [2, true]);
});
