/** `Site.run` fails whenever the true current exceeds a fuse, so each of these also asserts that it never does. */

import assert from "node:assert/strict";
import { type Random, seededRandom } from "../../src/runtime/random.ts";
import { type NodeSpec, type OutletSpec, startSite, type TestOutlet } from "./site.ts";

Deno.test("a second car starts as soon as the first one's meter shows the cut", async () => {
  const [site, { a, b }] = await startSite({ fuseA: 32, below: { a: {}, b: {} } });
  a.plug();
  await site.run(30);
  b.plug();
  await site.run(5);
  assert.deepEqual([a.currentsA[0], b.amps], [32, 0]);
  await site.run(1);
  assert.deepEqual([a.currentsA[0], b.amps], [16, 16]);
});

Deno.test("without meters, a second car waits out the first one's reaction time", async () => {
  const [site, { a, b }] = await startSite({ fuseA: 32, below: { a: { meter: false }, b: { meter: false } } });
  a.plug();
  await site.run(30);
  b.plug();
  await site.run(10);
  assert.deepEqual([a.amps, b.amps], [16, 0]);
  await site.run(1);
  assert.equal(b.amps, 16);
});

Deno.test("a car that was under its new budget all along may still rise, so its old one is waited out", async () => {
  const [site, { a, b }] = await startSite({ fuseA: 32, below: { a: {}, b: {} } });
  a.plug({ wantsA: 10 });
  await site.run(15);
  b.plug();
  await site.run(2);
  a.car!.wantsA = 32;
  await site.run(20);
  assert.deepEqual([a.amps, b.amps], [16, 16]);
});

Deno.test("a car whose charge has ended keeps its share until it has stopped drawing", async () => {
  const [site, { a, b }] = await startSite({ fuseA: 32, below: { a: {}, b: {} } });
  a.plug();
  b.plug();
  await site.run(30);
  a.enter("Finished");
  await site.run(4);
  assert.equal(b.amps, 16);
  await site.run(3);
  assert.equal(b.amps, 32);
});

Deno.test("a car that had not begun to draw when its offer ended may still do so, and is waited out", async () => {
  const [site, { a, b }] = await startSite({ fuseA: 32, below: { a: {}, b: {} } });
  b.plug();
  a.plug({ wantsA: 0 });
  await site.run(15);
  a.enter("PausedEVSE");
  await site.run(2);
  a.car!.wantsA = 16;
  await site.run(12);
  assert.deepEqual([a.amps, b.amps], [0, 32]);
});

Deno.test("a priority request is answered at once, even if nothing changes", async () => {
  const [site, { a }] = await startSite({ fuseA: 32, below: { a: {} } });
  const before = a.budgets.length;
  a.request(true);
  await site.rig.advance(0);
  assert.equal(a.budgets.length, before + 1);
});

Deno.test("in a steady state a budget is only renewed, half way through its life", async () => {
  const [site, { a }] = await startSite({ fuseA: 32, below: { a: {} } }, { update_interval: 2 });
  a.plug();
  await site.run(30);
  const before = a.budgets.length;
  await site.run(100);
  assert.deepEqual([a.budgets.length - before, a.budget.valid_for], [10, 20]);
});

Deno.test("an outlet that is cut off keeps its share until its budget has lapsed, and gets it back", async () => {
  const [site, { a, b }] = await startSite({ fuseA: 32, below: { far: { fuseA: 32, below: { a: {} } }, b: {} } });
  a.plug();
  await site.run(30);
  a.cutOff = true;
  b.plug();
  await site.run(20);
  assert.equal(b.amps, 0);
  await site.run(2);
  assert.equal(b.amps, 32);
  assert.ok(site.rig.logs.some(({ message }) => message.startsWith("a takes no budgets")));
  a.cutOff = false;
  await site.run(30);
  assert.deepEqual([a.amps, b.amps], [16, 16]);
});

Deno.test("when an outlet falls silent, what its meter once showed is no longer relied on", async () => {
  const [site, { a, b }] = await startSite({ fuseA: 32, below: { a: {}, b: {} } });
  a.plug({ wantsA: 8, phases: [0] });
  b.plug({ wantsA: 32, phases: [1] });
  await site.run(60);
  assert.equal(b.amps, 32);
  a.mute = true;
  await site.run(50);
  assert.deepEqual([a.amps, b.amps], [16, 16]);
});

Deno.test("a silent outlet that last said Unplugged may have a car by now, so its offer is waited out", async () => {
  const [site, { a, b }] = await startSite({ fuseA: 32, below: { a: {}, b: {} } });
  a.mute = true;
  a.plug();
  await site.run(10);
  assert.deepEqual(a.currentsA, [16, 16, 16]);
  b.plug();
  await site.run(20);
  assert.deepEqual([a.amps, b.amps], [0, 32]);
});

function randomTree(random: Random, name: string, depth: number): NodeSpec {
  const child = (id: string): NodeSpec | OutletSpec => {
    if (depth < 2 && random.fraction() < 0.35) return randomTree(random, id, depth + 1);
    if (random.fraction() < 0.25) return { maxA: 80, dcW: random.integer(10, 50) * 1000 };
    return {
      maxA: random.integer(1, 2) * 16,
      canSwitch: random.fraction() < 0.3,
      meter: random.integer(0, 4) ? undefined : false,
    };
  };
  const ids = Array.from({ length: random.integer(2, 3) }, (_, index) => `${name}${index}`);
  const meter = random.fraction() < 0.5 ? "all" : undefined;
  const below = Object.fromEntries(ids.map((id) => [id, child(id)]));
  return { fuseA: random.integer(10, 63 - 15 * depth), meter, meterLagMs: random.integer(0, 3) * 500, below };
}

function disturb(random: Random, outlet: TestOutlet) {
  const choice = random.integer(0, 5);
  if (!outlet.car) {
    outlet.discharging = outlet.spec.dcW !== undefined && choice === 0;
    const phases = outlet.spec.dcW || choice < 4 ? undefined : [outlet.spec.canSwitch ? 0 : random.integer(0, 2)];
    outlet.plug({ wantsA: random.integer(6, 60), phases }, choice === 1 ? "WaitForAuth" : "WaitForEnergy");
  } else if (choice === 0 || outlet.state === "Finished") outlet.unplug();
  else if (outlet.state === "PausedEV") outlet.enter("Charging");
  else if (outlet.state === "WaitForAuth" || outlet.state === "PausedEVSE") outlet.enter("WaitForEnergy");
  else if (outlet.state === "Charging" && choice < 3) {
    outlet.enter((["PausedEV", "PausedEVSE", "Finished"] as const)[random.integer(0, 2)]);
  } else outlet.car.wantsA = random.integer(0, 60);
}

Deno.test("on random trees with cars that come, go and change their minds, no fuse is ever overloaded", async () => {
  for (let seed = 1; seed <= 8; seed++) {
    const random = seededRandom(seed, "site");
    const config = { switch_3ph1ph_while_charging_mode: "Both", switch_3ph1ph_time_hysteresis_s: 10 };
    const [site, byName] = await startSite(randomTree(random, "n", 0), config);
    const outlets = Object.values(byName);
    for (let event = 0; event < 50; event++) {
      if (random.fraction() < 0.1) await site.limit("solar", { watts: random.integer(0, 30_000) });
      else disturb(random, outlets[random.integer(0, outlets.length - 1)]);
      await site.run(random.integer(0, 16) / 2).catch((error) => assert.fail(`seed ${seed}: ${error.message}`));
    }
    for (const outlet of outlets.filter(({ spec }) => !spec.dcW)) {
      assert.deepEqual(outlet.history().filter((amps) => amps !== 0 && !(amps >= 6 && amps <= outlet.spec.maxA!)), []);
    }
  }
});
