/**
 * How much faster than real time a whole station runs: outlet, board, meter, Auth, energy tree, car, safety monitor
 * and, on DC, every V2G message in EXI. Each is one long charge, timed from its first current; best of three.
 */

import { AC, CHARGE_AC, CHARGE_DC, DC, type Entries, merged, planOf } from "../support/simulated_station.ts";
import { DataDirectory } from "../../src/cli/station/data_directory.ts";
import { Director } from "../../src/cli/station/director.ts";
import { Simulation } from "../../src/cli/station/simulation.ts";
import { virtualTime } from "../../src/platform/time.ts";

const BIG_BATTERY = { car: { config: { dc_energy_capacity: 200_000, soc: 5 } } };

async function speedOf(entries: Entries, car: string, durationMs: number) {
  using data = new DataDirectory();
  const time = virtualTime();
  const plan = await planOf(merged(entries, BIG_BATTERY));
  const simulation = new Simulation({
    plan,
    configPath: "",
    time,
    seed: 1,
    data,
    log() {},
    logLevel: "warning",
    observers: [],
  });
  await simulation.station.start();
  new Director(simulation).play([{ at: 0, car }, { at: 500, token: "CARD" }]);
  const [{ bay }] = simulation.world.site.outlets;
  await time.runUntil(() => bay.flow.carPowerW > 0);
  const startMs = performance.now();
  await time.advance(durationMs);
  const speed = durationMs / (performance.now() - startMs);
  if (bay.flow.carPowerW === 0 || (await simulation.finish()).length > 0) throw new Error("The charge did not last.");
  return speed;
}

export async function benchVirtualTime() {
  console.log("A whole station in virtual time");
  for (const [name, entries, car, hours] of [["AC", AC, CHARGE_AC, 6], ["DC", DC, CHARGE_DC, 2]] as const) {
    let best = 0;
    for (let round = 0; round < 3; round++) best = Math.max(best, await speedOf(entries, car, hours * 3_600_000));
    console.log(`  ${name}, ${hours} hours: ${Math.round(best).toLocaleString("en")} times real time`);
  }
}
