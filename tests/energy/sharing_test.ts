import assert from "node:assert/strict";
import { startSite } from "./site.ts";

Deno.test("two cars share a fuse equally, and each budget names it", async () => {
  const [site, { a, b }] = await startSite({ fuseA: 20, below: { a: {}, b: {} } });
  a.plug();
  b.plug();
  await site.run(30);
  assert.deepEqual([a.amps, b.amps], [10, 10]);
  assert.deepEqual([a.source, b.source], ["grid/fuse_limit_A", "grid/fuse_limit_A"]);
});

Deno.test("what a small fuse or a weak outlet cannot pass goes to the others", async () => {
  const below = { carport: { fuseA: 16, below: { a: {}, b: {} } }, c: { maxA: 10 }, d: {} };
  const [site, { a, b, c, d }] = await startSite({ fuseA: 50, below });
  for (const outlet of [a, b, c, d]) outlet.plug();
  await site.run(30);
  assert.deepEqual([a, b, c, d].map(({ amps, source }) => [amps, source]), [
    [8, "carport/fuse_limit_A"],
    [8, "carport/fuse_limit_A"],
    [10, "c/hardware"],
    [24, "grid/fuse_limit_A"],
  ]);
});

Deno.test("a lone 16 A car on a 32 A outlet keeps the whole offer, without a flicker", async () => {
  const [site, { a, b }] = await startSite({ fuseA: 40, meter: "a", below: { a: {}, b: {} } });
  a.plug({ wantsA: 16 }, "WaitForAuth");
  await site.run(1);
  const authorisedAtMs = site.nowMs;
  a.enter("WaitForEnergy");
  await site.run(600);
  assert.deepEqual(a.history(authorisedAtMs), [32]);
  assert.deepEqual(b.history(authorisedAtMs), [8]);
});

Deno.test("idle outlets get only what is left over, so their offers together fit the fuse", async () => {
  const [site, { a, b, c }] = await startSite({ fuseA: 36, below: { a: {}, b: {}, c: {} } });
  assert.deepEqual([a.amps, b.amps, c.amps], [12, 12, 12]);
  a.plug();
  await site.run(1);
  assert.deepEqual([a.amps, b.amps, c.amps], [32, 0, 0]);
  b.plug(undefined, "WaitForAuth");
  await site.run(30);
  assert.deepEqual([a.amps, b.amps], [32, 0]);
});

Deno.test("what a car does not use is handed on, and given back when it wants more", async () => {
  const [site, { a, b }] = await startSite({ fuseA: 32, below: { a: {}, b: {} } });
  a.plug({ wantsA: 8 });
  b.plug();
  await site.run(60);
  assert.deepEqual([a.amps, b.amps], [9.5, 22.5]);
  const settledAtMs = site.nowMs;
  await site.run(300);
  assert.deepEqual([a.history(settledAtMs), b.history(settledAtMs)], [[9.5], [22.5]]);
  a.car!.wantsA = 32;
  await site.run(15);
  assert.deepEqual([a.amps, b.amps], [16, 16]);
});

Deno.test("a car that stays a tenth under every offer is not ratcheted down", async () => {
  const [site, { a, b }] = await startSite({ fuseA: 60, below: { a: {}, b: {} } });
  a.plug({ wantsA: 0 });
  b.plug();
  for (let second = 0; second < 200; second++) {
    a.car!.wantsA = 0.9 * a.amps;
    await site.run(1);
  }
  assert.deepEqual([a.amps, b.amps], [30, 30]);
});

Deno.test("with too little for all, the last to come waits at 0 A until another leaves", async () => {
  const [site, { a, b, c }] = await startSite({ fuseA: 16, below: { a: {}, b: {}, c: {} } });
  for (const outlet of [c, b, a]) {
    outlet.plug();
    await site.run(20);
  }
  const fullAtMs = site.nowMs;
  await site.run(300);
  assert.deepEqual([a, b, c].map((outlet) => outlet.history(fullAtMs)), [[0], [8], [8]]);
  assert.equal(a.source, "grid/fuse_limit_A");
  c.unplug();
  await site.run(1);
  assert.deepEqual([a.amps, b.amps, c.amps], [8, 8, 0]);
});

Deno.test("a full car gives its place to a waiting one, and gets its minimum back afterwards", async () => {
  const [site, { a, b }] = await startSite({ fuseA: 10, below: { a: {}, b: {} } });
  a.plug();
  await site.run(10);
  b.plug();
  a.enter("PausedEV");
  await site.run(80);
  const swappedAtMs = site.nowMs;
  await site.run(200);
  assert.deepEqual([a.history(swappedAtMs), b.history(swappedAtMs)], [[0], [10]]);
  b.unplug();
  await site.run(1);
  assert.equal(a.amps, 10);
});

Deno.test("one-phase cars on different phases each get the whole fuse, once their meters show it", async () => {
  const [site, { a, b }] = await startSite({ fuseA: 20, below: { a: {}, b: {} } });
  a.plug({ wantsA: 32, phases: [0] });
  b.plug({ wantsA: 32, phases: [1] });
  await site.run(10);
  assert.deepEqual([a.amps, b.amps], [10, 10]);
  await site.run(30);
  assert.deepEqual([a.amps, b.amps], [20, 20]);
  a.unplug();
  await site.run(1);
  assert.deepEqual([a.amps, b.amps], [0, 20]);
});

Deno.test("a car that starts its other phases late is counted on all three from then on", async () => {
  const [site, { a }] = await startSite({ fuseA: 32, below: { a: {} } });
  await site.limit("roof", { watts: 6900 });
  a.plug({ wantsA: 32, phases: [0] });
  await site.run(40);
  assert.equal(a.amps, 30);
  a.car!.phases = [0, 1, 2];
  await site.run(2);
  assert.equal(a.amps, 10);
  a.car!.phases = [0];
  await site.run(100);
  assert.equal(a.amps, 10);
});

Deno.test("a DC car keeps its share through a long cable check, in which it draws nothing", async () => {
  const [site, { ac, dc }] = await startSite({ fuseA: 40, below: { ac: {}, dc: { maxA: 200, dcW: 50_000 } } });
  ac.plug();
  dc.plug(undefined, "PrepareCharging");
  await site.run(90);
  assert.deepEqual([ac.amps, dc.amps, dc.watts], [20, 20, 13_800]);
});

Deno.test("a DC car that can use little leaves the rest, and its budget names the car's side", async () => {
  const [site, { ac, dc }] = await startSite({ fuseA: 40, below: { ac: {}, dc: { maxA: 200, dcW: 6900 } } });
  ac.plug();
  dc.plug();
  await site.run(20);
  assert.deepEqual([ac.amps, dc.watts, dc.source], [30, 6900, "dc/supply"]);
});

Deno.test("a DC car's draw is read from the car's side if the outlet's other meter does not see it", async () => {
  const dcOutlet = { maxA: 200, dcW: 50_000, meter: "car side" } as const;
  const [site, { ac, dc }] = await startSite({ fuseA: 40, below: { ac: {}, dc: dcOutlet } });
  ac.plug();
  dc.plug({ wantsA: 10 });
  await site.run(70);
  assert.deepEqual([ac.amps, dc.amps], [28.5, 11.5]);
});

Deno.test("a discharging car gets a negative budget, and makes no room for a charging one", async () => {
  const [site, { ac, dc }] = await startSite({ fuseA: 20, below: { ac: {}, dc: { maxA: 200, dcW: 50_000 } } });
  dc.discharging = true;
  dc.plug();
  ac.plug();
  await site.run(20);
  assert.deepEqual([ac.amps, dc.amps, dc.watts], [20, -20, -13_800]);
});
