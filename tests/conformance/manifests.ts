/** Every setting and requirement of EVerest's modules is honoured with its default, or declared not to be. */

import assert from "node:assert/strict";
import { parse } from "yaml";
import type { z } from "zod";
import { CATALOGUE } from "../../src/cli/catalogue.ts";
import type { Module } from "../../src/runtime/module.ts";
import { corpusFiles, corpusPath } from "../support/corpus.ts";

type Settings = Record<string, { default?: unknown }>;

interface Manifest {
  config?: Settings;
  provides?: Record<string, { interface: string; config?: Settings }>;
  requires?: Record<string, { interface: string }>;
}

function settingFaults(theirs: Settings = {}, ours: z.ZodObject | undefined, module: Module, prefix: string) {
  return Object.entries(theirs).flatMap(([name, { default: expected }]) => {
    if (`${prefix}${name}` in module.unhonoured) return [];
    if (ours?.shape[name] === undefined) return [`${prefix}${name} is unknown`];
    // A setting that is simply optional here takes its default from another.
    const actual = ours.shape[name].safeParse(undefined).data ?? expected;
    return expected === undefined || actual === expected
      ? []
      : [`${prefix}${name} defaults to ${actual}, not ${expected}`];
  });
}

for (const file of corpusFiles("everest/manifests")) {
  const name = file.replace(".yaml", "");
  Deno.test(`${name} is known, and takes all that EVerest's manifest names`, async () => {
    const entry = CATALOGUE[name];
    assert.ok(entry, "It is not in the catalogue.");
    if (!("load" in entry)) return;
    const module = await entry.load();
    const manifest: Manifest = parse(Deno.readTextFileSync(corpusPath("everest/manifests", file)), {
      uniqueKeys: false,
    });
    const provided = Object.entries(manifest.provides ?? {}).flatMap(([id, theirs]) => [
      ...module.provides[id]?.interface.name === theirs.interface ? [] : [`${id} does not provide ${theirs.interface}`],
      ...settingFaults(theirs.config, module.provides[id]?.config, module, `${id}.`),
    ]);
    const required = Object.entries(manifest.requires ?? {})
      .filter(([id, theirs]) => !(id in module.unconnected) && module.requires[id]?.interface.name !== theirs.interface)
      .map(([id]) => `${id} is not required`);
    assert.deepEqual([...settingFaults(manifest.config, module.config, module, ""), ...provided, ...required], []);
  });
}
