import assert from "node:assert/strict";
import { Energy } from "../../src/contracts/energy.ts";
import { EnergyManager } from "../../src/energy/energy_manager.ts";
import { EnergyNode } from "../../src/energy/energy_node.ts";
import { planStation } from "../../src/runtime/config/plan.ts";
import { defineModule } from "../../src/runtime/module.ts";

const Outlet = defineModule({ name: "Outlet", summary: "", provides: { energy_grid: Energy }, start() {} });
const catalogue = Object.fromEntries([EnergyManager, EnergyNode, Outlet].map((m) => [m.name, { load: () => m }]));

function plan(trunk: string, nodes: Record<string, string[]>) {
  const to = (ids: string[]) => ids.map((module_id) => ({ module_id, implementation_id: "energy_grid" }));
  const entries = Object.entries(nodes).map(([id, below]) => [
    id,
    { module: "EnergyNode", config_module: { fuse_limit_A: 32 }, connections: { energy_consumer: to(below) } },
  ]);
  const manager = { module: "EnergyManager", connections: { energy_trunk: to([trunk]) } };
  const active_modules = { manager, outlet: { module: "Outlet" }, ...Object.fromEntries(entries) };
  return planStation(JSON.stringify({ active_modules }, null, 2), "site.yaml", catalogue);
}

Deno.test("a proper tree passes the check", async () => {
  assert.deepEqual((await plan("grid", { grid: ["garage"], garage: ["outlet"] })).warnings, []);
});

Deno.test("a cycle in the energy tree is refused, and spelt out", async () => {
  await assert.rejects(plan("a", { a: ["b"], b: ["outlet", "a"] }), /cycle: a feeds b feeds a/);
  await assert.rejects(plan("a", { a: ["outlet", "a"] }), /cycle: a feeds a/);
});

Deno.test("an outlet or a node with two parents is refused", async () => {
  await assert.rejects(plan("a", { a: ["outlet", "b"], b: ["outlet"] }), /outlet has two parents .*: a and b/);
  await assert.rejects(plan("a", { a: ["b", "c"], b: ["c"], c: ["outlet"] }), /c has two parents .*: a and b/);
});

Deno.test("a fuse that no manager stands above is refused, since its outlets would never charge", async () => {
  await assert.rejects(plan("outlet", { a: ["b"], b: ["outlet"] }), /nothing feeds a/);
});
