import assert from "node:assert/strict";
import { command, CommandError, defineInterface, defineModule, many, one, optional, z } from "../../src/mod.ts";
import { Rig } from "../support/rig.ts";

const Counter = defineInterface({
  name: "counter",
  commands: { add: command({ amount: z.int() }, { result: z.int(), deadlineMs: 2000 }) },
  variables: { total: z.int() },
});

function counter(add: (amount: number, publish: (total: number) => void) => number | Promise<number>) {
  return defineModule({
    name: "Counter",
    summary: "",
    provides: { main: Counter },
    start({ provides: { main } }) {
      main.serve({ add: ({ amount }) => add(amount, (total) => main.publish("total", total)) });
    },
  });
}

Deno.test("modules that require each other are all wired before any hears a thing, and ready comes last", async () => {
  const story: string[] = [];
  const peer = defineModule({
    name: "Peer",
    summary: "",
    provides: { main: Counter },
    requires: { other: one(Counter) },
    start({ id, provides: { main }, requires: { other } }) {
      story.push(`${id} starts`);
      main.serve({ add: ({ amount }) => amount });
      other.on("total", (total) => story.push(`${id} hears ${total}`));
      main.publish("total", 1);
      main.publish("total", 2);
      return { ready: () => story.push(`${id} is ready`) };
    },
  });
  await new Rig().add("a", peer, { connections: { other: "b" } }).add("b", peer, { connections: { other: "a" } })
    .start();
  assert.deepEqual(story, [
    "a starts",
    "b starts",
    "b hears 1",
    "b hears 2",
    "a hears 1",
    "a hears 2",
    "a is ready",
    "b is ready",
  ]);
});

Deno.test("a requirement is one connection, perhaps none, or a list", async () => {
  let seen: unknown;
  const user = defineModule({
    name: "User",
    summary: "",
    requires: { single: one(Counter), spare: optional(Counter), all: many(Counter, 1) },
    start({ requires: { single, spare, all } }) {
      seen = [single.origin.module_id, spare, all.map(({ origin }) => origin.module_id)];
    },
  });
  const rig = new Rig().add("a", counter((n) => n)).add("b", counter((n) => n));
  await rig.add("user", user, { connections: { single: "b", all: ["b", "a"] } }).start();
  assert.deepEqual(seen, ["b", undefined, ["b", "a"]]);
});

Deno.test("delivery is in order and never re-entrant", async () => {
  const story: string[] = [];
  const rig = await new Rig().add(
    "a",
    counter((amount, publish) => {
      publish(amount);
      story.push(`added ${amount}`);
      return amount;
    }),
  ).start();
  const a = rig.connect("a", Counter);
  a.on("total", (total) => {
    if (total === 1) a.add({ amount: 3 });
    story.push(`heard ${total}`);
  });
  a.add({ amount: 1 });
  a.add({ amount: 2 });
  assert.deepEqual(story, []);
  await rig.advance(0);
  assert.deepEqual(story, ["added 1", "added 2", "heard 1", "heard 2", "added 3", "heard 3"]);
  assert.equal(a.latest("total"), 3);
});

Deno.test("a command that is not answered fails at its deadline, and is logged even if nobody waits", async () => {
  const rig = await new Rig().add("a", counter(() => new Promise(() => {}))).start();
  await assert.rejects(rig.time.resolve(rig.connect("a", Counter).add({ amount: 1 })), CommandError);
  assert.equal(rig.time.now(), 2000);
  rig.connect("a", Counter).add({ amount: 1 });
  await rig.advance(120_000);
  await rig.station.halt();
  assert.deepEqual(rig.logs.map(({ message }) => message), [
    "a.main.add gave no answer within 2 s",
    "a.main.add gave no answer within 2 s (1 more time)",
  ]);
});

Deno.test("a module that throws raises an error that it cannot clear, and its caller is not blamed", async () => {
  const caller = defineModule({
    name: "Caller",
    summary: "",
    requires: { counter: one(Counter) },
    start: ({ requires }) => ({ ready: async () => void await requires.counter.add({ amount: 0 }) }),
  });
  const rig = new Rig().add("a", counter((amount) => amount || assert.fail("a bug"))).add("caller", caller, {
    connections: { counter: "a" },
  });
  await assert.rejects(rig.start(), /a bug/);
  assert.deepEqual(rig.station.failedModules, ["a"]);
  assert.ok(
    rig.connect("a", Counter).errors.active().some(({ sub_type, message }) =>
      sub_type === "ModuleFailed" && message === "a bug"
    ),
  );
  assert.equal(await rig.connect("a", Counter).add({ amount: 5 }), 5);
});

Deno.test("a throw is contained wherever it happens, and the module is told once", async () => {
  const fail = () => assert.fail("a bug");
  for (const place of ["timer", "listener", "spawn", "ready"]) {
    let told = 0;
    const brittle = defineModule({
      name: "Brittle",
      summary: "",
      requires: { counter: one(Counter) },
      start({ clock, requires, spawn }) {
        if (place === "timer") clock.every(10, fail);
        if (place === "listener") requires.counter.on("total", () => Promise.reject(new Error("a bug")));
        if (place === "spawn") spawn(() => clock.sleep(10).then(fail));
        requires.counter.add({ amount: 1 });
        return { ready: () => place === "ready" && fail(), failed: () => void told++ };
      },
    });
    const rig = new Rig().add("a", counter((n, publish) => (publish(n), n))).add("b", brittle, {
      connections: { counter: "a" },
    });
    await assert.rejects(rig.start().then(() => rig.advance(100)), /a bug/);
    await rig.time.advance(100);
    assert.deepEqual([rig.station.failedModules, told], [["b"], 1], place);
  }
});

Deno.test("a module that serves no commands has failed, and calls to it do not hang", async () => {
  const rig = new Rig().add("a", defineModule({ name: "Mute", summary: "", provides: { main: Counter }, start() {} }));
  await assert.rejects(rig.start(), /"main" does not serve add/);
  await assert.rejects(rig.connect("a", Counter).add({ amount: 1 }), /not running/);
});

Deno.test("in tests, arguments, results and variables are held to their schemas", async () => {
  const rig = await new Rig().add("a", counter((amount) => amount / 2)).start();
  assert.throws(() => rig.connect("a", Counter).add({ amount: 0.5 }), /add breaks its contract/);
  await assert.rejects(rig.connect("a", Counter).add({ amount: 1 }), /the result of add breaks its contract/);
});

Deno.test("modules that switch power stop first and together, a slow one is not waited for, and no timer survives", async () => {
  const story: string[] = [];
  const module = (stopsFirst: boolean) =>
    defineModule({
      name: "Stopper",
      summary: "",
      stopsFirst,
      start({ id, clock }) {
        clock.after(60_000, () => story.push("too late"));
        return { stop: () => (story.push(id), stopsFirst ? new Promise(() => {}) : undefined) };
      },
    });
  const rig = await new Rig().add("backend", module(false)).add("outlet", module(true)).add("outlet2", module(true))
    .start();
  await rig.time.resolve(rig.station.stop(), 10_000);
  await rig.advance(100_000);
  assert.deepEqual(story, ["outlet", "outlet2", "backend"]);
  assert.match(rig.logs[0].message, /did not stop within 10 s/);
});

Deno.test("each module logs at its own level", async () => {
  const talker = defineModule({
    name: "Talker",
    summary: "",
    start: ({ log }) => (log.debug("detail"), log.info("news")),
  });
  const rig = await new Rig().add("a", talker, { logLevel: "debug" }).add("b", talker).add("c", talker, {
    logLevel: "off",
  }).start();
  assert.deepEqual(rig.logs.map(({ module, message }) => `${module} ${message}`), ["a detail", "a news", "b news"]);
});
