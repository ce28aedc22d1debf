import assert from "node:assert/strict";
import { startSite } from "./site.ts";

/** A car charges on three phases, and then meets each of the limits for 40 s. Gives its phases after each. */
async function phasesUnder(watts: number[], settings: Record<string, unknown>, canSwitch = true) {
  const config = Object.entries({ while_charging_mode: "Both", time_hysteresis_s: 0, ...settings })
    .map(([name, value]) => [`switch_3ph1ph_${name}`, value]);
  const [site, { a }] = await startSite({ fuseA: 32, below: { a: { canSwitch } } }, Object.fromEntries(config));
  a.plug();
  await site.run(20);
  const seen = [];
  for (const limitW of watts) {
    await site.limit("solar", { watts: limitW });
    await site.run(40);
    seen.push(`${a.activePhases} x ${a.amps}`);
  }
  return seen;
}

Deno.test("case 64: phases are not switched unless the config asks for it and the outlet can", async () => {
  const [site, { a }] = await startSite({ fuseA: 32, below: { a: { canSwitch: true } } });
  a.plug();
  await site.run(20);
  await site.limit("solar", { watts: 2300, phases: 1 });
  await site.run(60);
  assert.deepEqual([a.history(0, "ac_max_phase_count"), a.amps], [[3], 0]);
  assert.deepEqual(await phasesUnder([2300], {}, false), ["3 x 0"]);
});

Deno.test("an outlet that cannot switch keeps its phases under a limit of one, and the current holds", async () => {
  const [site, { a }] = await startSite({ fuseA: 20, config: { phase_count: 1 }, below: { a: {} } });
  a.plug();
  await site.run(5);
  assert.deepEqual([a.history(0, "ac_max_phase_count"), a.amps], [[3], 20]);
});

Deno.test("a car goes to one phase under 4140 W, and back only above the power hysteresis", async () => {
  assert.deepEqual(
    await phasesUnder([4140, 2300, 4255, 4830, 4140], {}),
    ["3 x 6", "1 x 10", "1 x 18.5", "3 x 7", "3 x 6"],
  );
});

Deno.test("a car is not switched when even one phase would get nothing", async () => {
  assert.deepEqual(await phasesUnder([1000, 6900], {}), ["3 x 0", "3 x 10"]);
});

Deno.test("the way back to three phases opens only after power has been enough for the whole time", async () => {
  assert.deepEqual(
    await phasesUnder([2300, 6900, 2300, 6900, 6900], { time_hysteresis_s: 60 }),
    ["1 x 10", "1 x 30", "1 x 10", "1 x 30", "3 x 10"],
  );
});

Deno.test("Oneway never goes back to three phases", async () => {
  assert.deepEqual(await phasesUnder([2300, 6900], { while_charging_mode: "Oneway" }), ["1 x 10", "1 x 30"]);
});

Deno.test("when the switches of a session are used up, the outlet stays where its stickiness says", async () => {
  const counts = async (max_nr_of_switches_per_session: number, switch_limit_stickyness: string) => {
    const seen = await phasesUnder([2300, 6900, 2300, 6900], {
      max_nr_of_switches_per_session,
      switch_limit_stickyness,
    });
    return seen.map((text) => text[0]).join("");
  };
  assert.deepEqual([await counts(2, "DontChange"), await counts(3, "DontChange")], ["1333", "1311"]);
  assert.deepEqual([await counts(2, "SinglePhase"), await counts(3, "SinglePhase")], ["1111", "1311"]);
  assert.deepEqual([await counts(2, "ThreePhase"), await counts(3, "ThreePhase")], ["1333", "1333"]);
});

Deno.test("two cars both charge on one phase where only one could on three; the next session starts anew", async () => {
  const below = { a: { canSwitch: true }, b: { canSwitch: true } };
  const [site, { a, b }] = await startSite({ fuseA: 32, below }, { switch_3ph1ph_while_charging_mode: "Oneway" });
  await site.limit("solar", { watts: 4600 });
  a.plug();
  await site.run(20);
  b.plug();
  await site.run(40);
  assert.deepEqual([a.activePhases, a.amps, b.activePhases, b.amps], [1, 10, 1, 10]);
  a.unplug();
  b.unplug();
  await site.run(1);
  a.plug();
  await site.run(20);
  assert.deepEqual([a.activePhases, a.amps], [3, 6.666]);
});

Deno.test("a limit on the number of phases switches the outlet, and is named", async () => {
  const config = { switch_3ph1ph_while_charging_mode: "Both" };
  const [site, { a }] = await startSite({ fuseA: 32, below: { a: { canSwitch: true } } }, config);
  a.plug();
  await site.run(20);
  await site.limit("ocpp", { amps: 16, phases: 1 });
  await site.run(20);
  assert.deepEqual([a.budget.limits_root_side.ac_max_phase_count, a.amps], [{ value: 1, source: "ocpp" }, 16]);
});

Deno.test("an outlet that does not switch when told is counted on three phases again", async () => {
  const config = { switch_3ph1ph_while_charging_mode: "Both" };
  const [site, { a }] = await startSite({ fuseA: 32, below: { a: { canSwitch: true } } }, config);
  a.plug();
  await site.run(20);
  a.stuckSwitch = true;
  await site.limit("solar", { watts: 2300 });
  await site.run(120);
  assert.deepEqual(a.history(), [32, 10, 0]);
});
