import assert from "node:assert/strict";
import * as fc from "fast-check";
import { seededRandom } from "../../src/runtime/random.ts";
import { Bench, gaps, oneOutlet } from "./bench.ts";

const DETECT = { link_status_detection: true };

Deno.test("the car announces three times and sounds ten times, 20 to 50 ms apart, counting down", async () => {
  const { outlet } = await oneOutlet();
  await outlet.match();
  const [announcements, sounds] = [
    outlet.sent("car", "CM_START_ATTEN_CHAR.IND"),
    outlet.sent("car", "CM_MNBC_SOUND.IND"),
  ];
  assert.equal(announcements.length, 3);
  assert.deepEqual(sounds.map(({ remaining }) => remaining), [9, 8, 7, 6, 5, 4, 3, 2, 1, 0]);
  assert.ok(gaps([...announcements, ...sounds]).every((gapMs) => gapMs >= 20 && gapMs <= 50));
  assert.deepEqual(outlet.sent("charger", "CM_ATTEN_CHAR.IND")[0].attenuationDb, new Array(58).fill(22));
  assert.equal(await outlet.car.trigger_matching(), false);
});

Deno.test("without a charger the car asks three times a run, rests 400 ms, and gives up after 10 s", async () => {
  const { bench, outlet } = await oneOutlet();
  outlet.cable.setPlugged(true);
  await outlet.car.trigger_matching();
  await bench.advance(9900);
  assert.equal(await outlet.car.trigger_matching(), false);
  await bench.advance(60_000);
  const requests = outlet.sent("car", "CM_SLAC_PARM.REQ");
  assert.deepEqual(gaps(requests).slice(0, 6), [200, 200, 600, 200, 200, 600]);
  assert.deepEqual([requests.length, new Set(requests.map(({ runId }) => runId)).size], [33, 11]);
  assert.deepEqual(outlet.seen("car", "state"), ["UNMATCHED", "MATCHING", "UNMATCHED"]);
  await outlet.match();
});

for (
  const name of [
    "CM_SLAC_PARM.REQ",
    "CM_SLAC_PARM.CNF",
    "CM_START_ATTEN_CHAR.IND",
    "CM_MNBC_SOUND.IND",
    "CM_ATTEN_CHAR.IND",
    "CM_ATTEN_CHAR.RSP",
    "CM_SLAC_MATCH.REQ",
    "CM_SLAC_MATCH.CNF",
  ] as const
) {
  Deno.test(`two lost ${name} cost no second run`, async () => {
    const { outlet } = await oneOutlet();
    outlet.lose(name, 2);
    await outlet.match();
    assert.ok(outlet.cable.joined);
    assert.equal(new Set(outlet.sent("car", "CM_SLAC_PARM.REQ").map(({ runId }) => runId)).size, 1);
  });
}

Deno.test("a car that never got the key starts over, though the charger took the link on trust", async () => {
  const { outlet } = await oneOutlet();
  outlet.lose("CM_SLAC_MATCH.CNF", 3);
  await outlet.match();
  assert.ok(outlet.cable.joined);
  assert.deepEqual(outlet.seen("charger", "dlink_ready"), [true, false, true]);
});

Deno.test("a reset stops the car in the middle of its sounds", async () => {
  const { bench, outlet } = await oneOutlet();
  await outlet.plugIn();
  await outlet.car.trigger_matching();
  await bench.until(() => outlet.sent("car", "CM_MNBC_SOUND.IND").length === 4);
  await outlet.car.reset();
  await bench.advance(20_000);
  assert.deepEqual([outlet.sent("car", "CM_MNBC_SOUND.IND").length, outlet.seen("car", "state").at(-1)], [
    4,
    "UNMATCHED",
  ]);
});

Deno.test("two cars that hear each other match their own outlets, whichever is first", async () => {
  for (const leadMs of [0, 1, 100, 300, 550, 2000]) {
    const bench = new Bench();
    const outlets = [bench.outlet(), bench.outlet()];
    // Both chargers are loud enough to be accepted, so only the comparison can decide.
    bench.powerline.couple(outlets[0].cable, outlets[1].cable, 6);
    outlets[0].cable.delayMs = 5;
    await bench.start();
    for (const outlet of outlets) await outlet.plugIn();
    for (const outlet of outlets) {
      await outlet.car.trigger_matching();
      await bench.advance(leadMs);
    }
    await bench.until(() => outlets.every(({ matched }) => matched));
    for (const outlet of outlets) {
      assert.deepEqual([outlet.cable.joined, outlet.seen("charger", "ev_mac_address")], [true, [outlet.macs.car]]);
    }
    assert.ok(outlets[1].sent("charger", "CM_ATTEN_CHAR.IND").some(({ to }) => to === outlets[0].macs.car));
  }
});

Deno.test("a car whose own outlet is not yet listening does not settle for the next one", async () => {
  const bench = new Bench();
  const [own, next] = [bench.outlet(), bench.outlet()];
  bench.powerline.couple(own.cable, next.cable);
  await bench.start();
  await next.plugIn();
  own.cable.setPlugged(true);
  await own.car.trigger_matching();
  await bench.advance(5000);
  assert.ok(next.sent("charger", "CM_ATTEN_CHAR.IND").length > 0);
  await own.plugIn();
  await bench.until(() => own.matched);
  assert.deepEqual([own.cable.joined, next.seen("charger", "ev_mac_address"), next.errorRoutines], [true, [], 0]);
});

Deno.test("on slow, lossy cables that hear each other, every car ends up in its own outlet's network", async () => {
  const conditions = fc.record({ seed: fc.nat(), lossPercent: fc.nat(20), delayMs: fc.nat(40), leadMs: fc.nat(1000) });
  await fc.assert(
    fc.asyncProperty(conditions, async ({ seed, lossPercent, delayMs, leadMs }) => {
      const bench = new Bench();
      const random = seededRandom(seed, "wire");
      const outlets = [1, 2, 3].map(() => bench.outlet(DETECT, DETECT));
      for (const [index, { cable }] of outlets.entries()) {
        Object.assign(cable, { delayMs, drops: () => random.fraction() * 100 < lossPercent });
        bench.powerline.couple(cable, outlets[(index + 1) % 3].cable);
      }
      await bench.start();
      for (const outlet of outlets) {
        await outlet.plugIn();
        await outlet.car.trigger_matching();
        await bench.advance(leadMs);
      }
      await bench.until(() => outlets.every(({ matched }) => matched), 15_000);
      assert.ok(outlets.every(({ cable }) => cable.joined));
    }),
    { seed: 1, numRuns: 30 },
  );
});
