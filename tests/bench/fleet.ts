/** What a station costs in `sil --stations`, with a car charging at nearly every outlet. */

import { setTimeout as sleep } from "node:timers/promises";
import { startFleet } from "../support/fleet.ts";

/** By then every outlet's first car has come, and passed its cable check. */
const WARM_UP_MS = 45_000;
const WINDOW_MS = 15_000;
const TICK_MS = 10;

function cpuMs(pid: number) {
  const [user, system] = Deno.readTextFileSync(`/proc/${pid}/stat`).split(") ")[1].split(" ").slice(11, 13);
  return (Number(user) + Number(system)) * TICK_MS;
}

async function costOf(stations: number) {
  await using fleet = await startFleet(stations);
  const { backend, process } = fleet;
  await process.until(() => backend.stations.size === stations, 120);
  await sleep(WARM_UP_MS);
  const beforeMs = cpuMs(process.pid);
  await sleep(WINDOW_MS);
  const percent = (cpuMs(process.pid) - beforeMs) / WINDOW_MS * 100;
  const megabytes = Number(/VmRSS:\s+(\d+)/.exec(Deno.readTextFileSync(`/proc/${process.pid}/status`))![1]) / 1024;
  console.log(`${process.stdout.at(-1)}: ${percent.toFixed(1)} % of a core, ${megabytes.toFixed(0)} MB`);
  if (await process.stop() !== 0) throw new Error(process.lastWords);
  return { percent, megabytes };
}

export async function benchFleet() {
  console.log("Stations in one process, each with an AC and a DC outlet");
  const [few, many] = [await costOf(10), await costOf(100)];
  console.log(`CPU for each station, at 100 beside 10: ${(many.percent / few.percent / 10).toFixed(2)}×`);
  console.log(`Memory for each further station: ${((many.megabytes - few.megabytes) / 90).toFixed(1)} MB`);
}
