import assert from "node:assert/strict";
import { Kvs } from "../../src/contracts/kvs.ts";
import { temporaryDirectory } from "../../src/platform/files.ts";
import { inlineStorage } from "../../src/platform/storage/mod.ts";
import type { Module } from "../../src/runtime/module.ts";
import { PersistentStore } from "../../src/system/stores/persistent_store.ts";
import { Store } from "../../src/system/stores/store.ts";
import { Rig } from "../support/rig.ts";

async function start(module: Module, directory: string) {
  const rig = new Rig().add("store", module);
  rig.ports.push(inlineStorage((path) => `${directory}/${path}`, { durable: false }));
  await rig.start();
  return { kvs: rig.connect("store", Kvs), [Symbol.asyncDispose]: () => rig.station.halt() };
}

for (const module of [Store, PersistentStore]) {
  Deno.test(`${module.name} gives back each kind of value, until it is replaced or deleted`, async () => {
    using directory = temporaryDirectory();
    await using store = await start(module, directory.path);
    const key = "__proto__";
    for (const value of [0, 1.5, "", "7", false, [1, null], { a: { b: "ü" } }, null]) {
      store.kvs.store({ key, value });
      assert.deepEqual([await store.kvs.load({ key }), await store.kvs.exists({ key })], [value, true]);
    }
    store.kvs.delete({ key });
    assert.deepEqual([await store.kvs.load({ key }), await store.kvs.exists({ key })], [null, false]);
  });

  Deno.test(`${module.name} ${module === Store ? "forgets" : "keeps"} its values over a power cut`, async () => {
    using directory = temporaryDirectory();
    {
      await using store = await start(module, directory.path);
      await store.kvs.store({ key: "session", value: "abc" });
    }
    await using store = await start(module, directory.path);
    assert.equal(await store.kvs.load({ key: "session" }), module === Store ? null : "abc");
  });
}
