import assert from "node:assert/strict";
import { EnergyPriceInformation } from "../../src/contracts/energy_price.ts";
import { VIRTUAL_EPOCH } from "../../src/runtime/virtual_time.ts";
import { Rig } from "../support/rig.ts";
import { entry, limitsOf, Site, stamp, startSite } from "./site.ts";

const setpoint = (source: string, priority: number, value: { ac_current_A?: number; total_power_W?: number }) => ({
  schedule_setpoints: [{ timestamp: stamp(), setpoint: { source, priority, ...value } }],
});

Deno.test("case 54: a limit of 0 A that is set at boot is never overtaken by a first offer", async () => {
  const site = new Site({ fuseA: 32, below: { a: {} } });
  await site.rig.start();
  await site.limit("ocpp", { amps: 0 });
  site.outlets.a.plug();
  await site.run(30);
  assert.deepEqual(site.outlets.a.history(), [0]);
  assert.equal(site.outlets.a.source, "ocpp");
});

Deno.test("case 62: a step of the wall clock neither ends a budget nor disturbs it", async () => {
  const [site, { a }] = await startSite({ fuseA: 20, below: { a: {} } });
  a.plug();
  for (const days of [4000, -9000]) {
    await site.run(20);
    site.rig.time.setWallTime(VIRTUAL_EPOCH + days * 86_400_000);
    await site.run(20);
    assert.ok(Math.abs(Date.parse(a.budget.schedule[0].timestamp) - site.rig.time.wallTime()) < 3_600_000);
  }
  assert.deepEqual(a.history(), [20]);
  a.budgets.slice(1).forEach(({ atMs }, index) => assert.ok(atMs - a.budgets[index].atMs <= 5000));
});

Deno.test("case 63: amperes and watts each hold, with the phases that the car really uses", async () => {
  const [site, { a }] = await startSite({ fuseA: 32, below: { a: {} } });
  await site.limit("station maximum", { amps: 16 });
  await site.limit("transaction", { watts: 4830 });
  a.plug({ wantsA: 32, phases: [0] });
  await site.run(10);
  assert.deepEqual([a.amps, a.source], [7, "transaction"]);
  await site.run(30);
  assert.deepEqual([a.amps, a.source], [16, "station maximum"]);
  await site.limit("transaction", { watts: 2300 });
  await site.run(1);
  assert.deepEqual([a.amps, a.watts, a.source], [10, 2300, "transaction"]);
});

Deno.test("case 65: each source keeps its own limit, and the lowest holds", async () => {
  const [site, { a }] = await startSite({ fuseA: 32, below: { a: {} } });
  a.plug();
  const after = async (change: Promise<void>) => {
    await change;
    await site.run(1);
    return [a.amps, a.source];
  };
  assert.deepEqual(await after(site.limit("ocpp", { amps: 10 })), [10, "ocpp"]);
  assert.deepEqual(await after(site.limit("api", { amps: 20 })), [10, "ocpp"]);
  assert.deepEqual(await after(site.limit("ocpp", { amps: 25 })), [20, "api"]);
  assert.deepEqual(await after(site.setLimits("grid", {})), [20, "api"]);
  assert.match(site.rig.logs.at(-1)!.message, /name no source/);
  assert.deepEqual(await after(site.setLimits("grid", {}, "api")), [25, "ocpp"]);
  assert.deepEqual(await after(site.limit("ocpp", { amps: 99 })), [32, "a/hardware"]);
});

Deno.test("case 66: there is no ceiling, on a site of 1811 A or for an outlet of 270 kW", async () => {
  const big = { maxA: 2000, dcW: 1_500_000 };
  const [site, { a, b }] = await startSite({ fuseA: 1811, below: { a: { maxA: 500, dcW: 270_000 }, b: big } });
  b.plug();
  await site.run(2);
  assert.equal(b.amps, 1811);
  a.plug();
  await site.run(60);
  assert.deepEqual([a.watts, b.watts], [270_000, 1811 * 690 - 270_000]);
});

Deno.test("a limit under the minimum gives 0 A, and so does a negative one, with a warning", async () => {
  const [site, { a }] = await startSite({ fuseA: 32, below: { a: {} } });
  a.plug();
  for (const amps of [5.9, -16]) {
    await site.limit("api", { amps });
    await site.run(1);
    assert.deepEqual([a.amps, a.source], [0, "api"]);
  }
  assert.match(site.rig.logs.at(-1)!.message, /-16 from "api" is negative/);
});

Deno.test("a scheduled limit starts on the second, and the forecast shows it beforehand", async () => {
  const config = { schedule_interval_duration: 15, schedule_total_duration: 1 };
  const [site, { a }] = await startSite({ fuseA: 20, below: { a: {} } }, config);
  a.plug();
  const outOfOrder = [entry("ocpp", { amps: 8 }, 63), entry("ocpp", { amps: 16 }, 30), entry("ocpp", {}, 1800)];
  await site.setLimits("grid", { schedule_import: outOfOrder });
  await site.run(1);
  assert.deepEqual(
    a.budget.schedule.map(({ timestamp, limits_to_root }) => [timestamp, limits_to_root.ac_max_current_A!.value]),
    [[0, 16], [63, 8], [900, 8], [1800, 20], [2700, 20], [3600, 20]].map(([atS, amps]) => [stamp(atS), amps]),
  );
  await site.run(70);
  assert.equal(a.budgets.find(({ limits_root_side }) => limits_root_side.ac_max_current_A!.value === 8)!.atMs, 63_000);
  assert.equal(a.budget.schedule[0].timestamp, stamp(63));
});

Deno.test("a price comes down with the forecast, from the nearest node that has one", async () => {
  const rig = new Rig();
  const [tariff, solar] = [rig.fake("tariff", EnergyPriceInformation), rig.fake("solar", EnergyPriceInformation)];
  const below = { a: {}, roof: { fuseA: 32, prices: "solar", below: { b: {} } } };
  const site = await new Site({ fuseA: 32, prices: "tariff", below }, {}, rig).start();
  const price = (atS: number, value: number) => ({ timestamp: stamp(atS), value, currency: "EUR" });
  tariff.publish("energy_pricing", { schedule_import: [price(0, 0.3), price(600, 0.2)], schedule_export: [] });
  solar.publish("energy_pricing", { schedule_import: [price(0, 0.1)], schedule_export: [] });
  await site.run(1);
  const prices = (id: string) => site.outlets[id].budget.schedule.map(({ price_per_kwh }) => price_per_kwh?.value);
  assert.deepEqual([prices("a"), prices("b")], [[0.3, 0.2, 0.2], [0.1, 0.1, 0.1]]);
});

Deno.test("import and export have limits of their own, and losses count against each", async () => {
  const [site, { dc }] = await startSite({ fuseA: 63, below: { dc: { maxA: 200, dcW: 50_000 } } });
  const lossy = (watts: number) => [{ ...entry("dso", { watts }), conversion_efficiency: 0.9 }];
  await site.setLimits("grid", { schedule_import: lossy(9000), schedule_export: lossy(5000) });
  dc.plug();
  await site.run(5);
  assert.equal(dc.watts, 10_000);
  dc.discharging = true;
  await site.run(5);
  assert.deepEqual([dc.watts, dc.budget.schedule[0].limits_to_root.total_power_W!.value], [-4500, -4500]);
});

Deno.test("a setpoint is shared by the outlets below it, within the fuse, and forbids the other way", async () => {
  const [site, { a, b }] = await startSite({ fuseA: 32, below: { a: {}, b: {} } });
  a.plug();
  b.plug();
  for (const [total_power_W, amps] of [[13_800, 10], [99_000, 16], [-5000, 0]]) {
    await site.setLimits("grid", setpoint("solar", 5, { total_power_W }));
    await site.run(15);
    assert.deepEqual([a.amps, b.amps], [amps, amps]);
  }
});

Deno.test("of the setpoints above an outlet, the one with the highest priority holds", async () => {
  const [site, { a }] = await startSite({ fuseA: 32, below: { sink: { fuseA: 32, below: { a: {} } } } });
  a.plug();
  await site.setLimits("grid", setpoint("site", 10, { ac_current_A: 8 }));
  await site.setLimits("sink", setpoint("driver", 5, { ac_current_A: 20 }));
  await site.setLimits("sink", setpoint("app", 7, { ac_current_A: 12 }));
  await site.run(1);
  assert.deepEqual([a.amps, a.source], [20, "driver"]);
  await site.setLimits("grid", setpoint("site", 0, { ac_current_A: 8 }));
  await site.run(1);
  assert.deepEqual([a.amps, a.source], [8, "site"]);
});

Deno.test("enhance_external_schedule gives a limit in watts a current as well", async () => {
  const config = { enhance_external_schedule: true, nominal_voltage_V: 200 };
  const [site, { a }] = await startSite({ fuseA: 32, config, below: { a: {} } });
  await site.setLimits("grid", {
    schedule_import: [{ timestamp: stamp(), limits_to_root: limitsOf("api", { watts: 6000 }), limits_to_leaves: {} }],
  });
  a.plug({ wantsA: 32, phases: [0] });
  await site.run(40);
  assert.equal(a.amps, 10);
});
