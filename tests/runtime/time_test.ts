import assert from "node:assert/strict";
import * as fc from "fast-check";
import { Clock, seededRandom, systemTime, virtualTime } from "../../src/mod.ts";
import { type Machine, MachineRunner } from "../../src/runtime/machine.ts";

Deno.test("virtual timers fire at their time, ties in the order of their making, and cancelled ones never", async () => {
  const timers = fc.array(fc.record({ delayMs: fc.nat(50), cancelled: fc.boolean() }), { maxLength: 60 });
  await fc.assert(
    fc.asyncProperty(timers, async (wanted) => {
      const time = virtualTime();
      const fired: number[][] = [];
      wanted.forEach(({ delayMs, cancelled }, index) => {
        const timer = time.after(delayMs, () => fired.push([time.now(), index]));
        if (cancelled) timer.cancel();
      });
      await time.advance(50);
      const expected = wanted.flatMap(({ delayMs, cancelled }, index) => cancelled ? [] : [[delayMs, index]]);
      assert.deepEqual(fired, expected.sort((a, b) => a[0] - b[0]));
    }),
    { seed: 1 },
  );
});

Deno.test("virtual time does not leap while a promise can still make progress", async () => {
  const time = virtualTime();
  const clock = new Clock(time);
  clock.every(1, () => {});
  const work = (async () => {
    for (let leap = 0; leap < 1500; leap++) {
      await clock.sleep(1);
      for (let hop = 0; hop < 20; hop++) await null;
    }
    return time.now();
  })();
  assert.equal(await time.resolve(work), 1500);
});

Deno.test("a jump of the wall clock moves no deadline", async () => {
  const time = virtualTime();
  const clock = new Clock(time);
  const slept = clock.sleep(1000);
  time.setWallTime(0);
  await time.resolve(slept);
  assert.deepEqual([clock.now(), clock.timestamp()], [1000, "1970-01-01T00:00:01.000Z"]);
});

Deno.test("a real timer does not fire before it is due, however long its delay", async () => {
  const clock = new Clock(systemTime());
  const distant = clock.after(2 ** 40, () => assert.fail("fired at once"));
  const dueMs = clock.now() + 5.5;
  await clock.sleep(5.5);
  assert.ok(clock.now() >= dueMs);
  distant.cancel();
});

Deno.test("a machine gets one timeout, at its latest deadline, and no input in the middle of a step", async () => {
  type Input = { type: "extend"; toMs: number };
  const machine: Machine<number | undefined, Input, string> = {
    step: (_, input, nowMs) =>
      input.type === "timeout"
        ? { state: undefined, effects: [`timeout at ${nowMs}`] }
        : { state: input.toMs, effects: ["a", "b"] },
    deadline: (state) => state,
  };
  const time = virtualTime();
  const story: string[] = [];
  const runner: MachineRunner<number | undefined, Input, string> = new MachineRunner(machine, 100, time, (effect) => {
    if (story.push(effect) === 1) runner.send({ type: "extend", toMs: 300 });
  });
  runner.send({ type: "extend", toMs: 50 });
  await time.advance(1000);
  assert.deepEqual(story, ["a", "b", "a", "b", "timeout at 300"]);
});

Deno.test("a seed and a stream's name decide its numbers, which are spread evenly", () => {
  const draw = (seed: number, stream: string) => seededRandom(seed, stream).uuid();
  assert.equal(draw(1, "a"), draw(1, "a"));
  assert.equal(new Set([draw(1, "a"), draw(2, "a"), draw(1, "b"), draw(2 ** 32 + 1, "a")]).size, 4);
  const random = seededRandom(1, "dice");
  const counts = Object.values(Object.groupBy(Array.from({ length: 6000 }, () => random.integer(1, 6)), (n) => n));
  assert.ok(counts.length === 6 && counts.every((rolls) => Math.abs(rolls!.length - 1000) < 100));
});

Deno.test("a timestamp is the wall time in RFC 3339, wherever that jumps", () => {
  const time = virtualTime();
  const clock = new Clock(time);
  fc.assert(
    fc.property(fc.integer({ min: -1e12, max: 1e13 }), fc.nat(70_000), (wallTime, stepMs) => {
      for (const at of [wallTime, wallTime + stepMs]) {
        time.setWallTime(at);
        assert.equal(clock.timestamp(), new Date(at).toISOString());
      }
    }),
    { seed: 1 },
  );
});
