import assert from "node:assert/strict";
import { parseScript } from "../../src/sim/car/script.ts";
import { AC, assertNear, CHARGE_AC, CHARGE_DC, DC, SimulatedStation } from "../support/simulated_station.ts";

const parse = (text: string, talks = true) => parseScript(text, { pluginCommands: "sleep 2;pause", talks });

Deno.test("a script may use any case, spaces, new lines and a last semicolon", () => {
  assert.deepEqual(parse(" SLEEP 1.5 ;\ndraw_power_regulated 16, 3;plugin;iso_start_v2g_session DC 3600 5000;"), [
    { name: "sleep", args: [1.5] },
    { name: "draw_power_regulated", args: [16, 3] },
    { name: "sleep", args: [2] },
    { name: "pause", args: [] },
    { name: "iso_start_v2g_session", args: ["dc", "auto", 3600, 5000] },
  ]);
});

Deno.test("a bad script is refused with the word that is wrong", () => {
  for (
    const [script, message] of [
      ["slep 1", /unknown car command "slep". Did you mean "sleep"/],
      ["sleep", /sleep takes one argument/],
      ["unplug now", /unplug takes no arguments/],
      ["sleep -1", /"-1" should be a number of seconds/],
      ["draw_power_regulated 16,2", /"2" should be 1 or 3 phases/],
      ["iso_start_bcb_toggle 0", /"0" should be 1, 2 or 3 toggles/],
      ["iso_start_bcb_toggle 1.5", /"1.5" should be 1, 2 or 3 toggles/],
      ["iso_start_v2g_session WPT", /"wpt" should be AC or DC/],
      ["iso_start_v2g_session", /takes AC or DC/],
    ] as const
  ) assert.throws(() => parse(script), message);
  assert.throws(() => parse("iso_wait_slac_matched", false), /needs a car that can talk/);
});

Deno.test("an AC car draws volts times amperes times phases, and its battery gains just that", async () => {
  for (const phases of [1, 3]) {
    await using station = await SimulatedStation.start(AC);
    await station.charge(`iec_wait_pwr_ready;draw_power_regulated 16,${phases};sleep 360;pause`);
    await station.wait(400);
    assertNear(station.bay.totalsWh.carReceived, 368 * phases, 0.2);
    assertNear(station.bay.battery.storedWh, 18_000 + 368 * phases, 0.2);
  }
});

Deno.test("an AC car tapers, and goes to state B when it is full", async () => {
  await using station = await SimulatedStation.start(AC, { car: { config: { dc_energy_capacity: 2000, soc: 70 } } });
  await station.charge(CHARGE_AC);
  await station.until(() => station.bay.battery.soc > 95, 600);
  assert.ok(station.bay.flow.gridCurrentA < 12);
  await station.until(() => station.bay.car.pilot === "B", 600);
  assertNear(station.bay.totalsWh.carReceived, 600, 2);
});

Deno.test("a DC converter takes its losses from the grid", async () => {
  await using station = await SimulatedStation.start(DC);
  await station.charge(CHARGE_DC);
  await station.wait(60);
  const { carReceived, gridImport } = station.bay.totalsWh;
  assertNear(carReceived / gridImport, 0.95, 1e-9);
});

Deno.test("a script whose conversation fails gives up and says where", async () => {
  await using station = await SimulatedStation.start(DC, { imd: { main: { selftest_success: false } } });
  await station.step({ car: CHARGE_DC, token: "CARD" });
  await station.until(() => station.bay.script.state === "failed");
  assert.match((station.bay.script as { why: string }).why, /^iso_dc_power_on/);
});
