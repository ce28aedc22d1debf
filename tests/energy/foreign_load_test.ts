import assert from "node:assert/strict";
import { startSite } from "./site.ts";

Deno.test("load that no outlet explains comes off the fuse, without hunting, and is given back", async () => {
  const [site, { a }] = await startSite({ fuseA: 32, meter: "all", meterLagMs: 1000, below: { a: {} } });
  a.plug();
  await site.run(20);
  const startMs = site.nowMs;
  site.foreignA = [12, 3, 0];
  site.excuse(12);
  await site.run(120);
  assert.equal(a.source, "grid/fuse_limit_A");
  site.foreignA = [0, 0, 0];
  await site.run(20);
  assert.deepEqual(a.history(startMs), [32, 20, 32]);
});

Deno.test("foreign load on one phase does not slow a car on another", async () => {
  const [site, { a }] = await startSite({ fuseA: 32, meter: "all", below: { a: {} } });
  site.foreignA = [0, 20, 0];
  await site.run(6);
  a.plug({ wantsA: 32, phases: [0] });
  await site.run(10);
  assert.equal(a.amps, 12);
  await site.run(30);
  assert.equal(a.amps, 32);
});

Deno.test("a car that starts and stops is not taken for foreign load, whichever meter is ahead", async () => {
  for (const meterLagMs of [0, 500, 1500]) {
    const [site, { a }] = await startSite({ fuseA: 32, meter: "all", meterLagMs, below: { a: {} } });
    a.plug();
    for (let turn = 0; turn < 20; turn++) {
      a.car!.wantsA = turn % 2 ? 0 : 32;
      await site.run(0.5 + turn / 2);
    }
    assert.deepEqual(a.history(), [32]);
  }
});

Deno.test("a node's meter that sees only one outlet never enlarges a budget", async () => {
  const [site, { a, b }] = await startSite({ fuseA: 20, meter: "a", below: { a: {}, b: {} } });
  b.plug();
  await site.run(60);
  assert.deepEqual([a.amps, b.amps], [0, 20]);
  a.plug();
  await site.run(60);
  assert.deepEqual([a.amps, b.amps], [10, 10]);
});

Deno.test("foreign load is found even if the outlet has no meter", async () => {
  const [site, { a }] = await startSite({ fuseA: 32, meter: "all", below: { a: { meter: false } } });
  a.plug({ wantsA: 24 });
  await site.run(20);
  site.foreignA = [16, 16, 16];
  site.excuse(45);
  await site.run(120);
  assert.equal(a.amps, 16);
  site.foreignA = [0, 0, 0];
  await site.run(30);
  assert.equal(a.amps, 32);
});

Deno.test("a limit on the outlets' side of a node is not reduced by foreign load", async () => {
  const [site, { a }] = await startSite({ fuseA: 32, meter: "all", below: { a: {} } });
  site.foreignA = [10, 10, 10];
  await site.limit("ocpp", { amps: 16 });
  a.plug();
  await site.run(30);
  assert.deepEqual([a.amps, a.source], [16, "ocpp"]);
});
