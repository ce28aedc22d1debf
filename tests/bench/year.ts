/**
 * A year of business at the demo station, under the safety monitor, with no restart (see `BusyStation`). At a lull
 * after each twelfth, what the process holds is sampled. That includes the simulator: cars, backend and monitor. It
 * fails if the most of the second half passes the most of the first by more than a column's slack.
 *
 * Most of its cost is an idle station, whose meters are read every second. `dense` leaves most of that out: the same
 * cars and orders come in two weeks.
 */

import process from "node:process";
import { setTimeout as sleep } from "node:timers/promises";
import { getHeapSpaceStatistics } from "node:v8";
import type { OcppVersion } from "../../src/cli/station/refit.ts";
import { DAY_MS } from "../../src/runtime/durations.ts";
import { BusyStation, type Pace } from "../support/busy_station.ts";

const MIB = 1 << 20;
const LEAST_CHARGES = 5000;
const chargeS = [20, 60] as const;
const USUAL: Pace = { dayMs: DAY_MS, vacantS: [1800, 18_000], chargeS };
const DENSE: Pace = { dayMs: DAY_MS * 14 / 365, vacantS: [80, 490], chargeS };
/** Logs are flushed in real time. */
const FLUSH_MS = 3000;

/**
 * The data's is for the authorisation cache and the error history, which a year does not fill. Two logs are open, each
 * in a file that is anything from empty to full.
 */
const SLACK = {
  "heap MiB": 1,
  "code MiB": 2,
  "resident MiB": 24,
  "descriptors": 1,
  "timers": 4,
  "data MiB": 1,
  "log MiB": 2,
};
type Sample = Record<keyof typeof SLACK, number>;

function* filesIn(directory: string): Generator<{ name: string; bytes: number }> {
  for (const { name, isDirectory } of Deno.readDirSync(directory)) {
    if (isDirectory) yield* filesIn(`${directory}/${name}`);
    else yield { name, bytes: Deno.statSync(`${directory}/${name}`).size };
  }
}

async function sample(station: BusyStation): Promise<Sample> {
  await station.awaitLull();
  await sleep(FLUSH_MS);
  (globalThis as unknown as { gc(): void }).gc();
  const { heapUsed, rss } = Deno.memoryUsage();
  // V8 goes on compiling what runs only now and then, and keeps that in its heap.
  const codeBytes = getHeapSpaceStatistics().filter(({ space_name }) => /code|trusted/.test(space_name))
    .reduce((sum, { space_used_size }) => sum + space_used_size, 0);
  const disk = Object.groupBy(filesIn(station.data.path), ({ name }) => /\.(log|html)$/.test(name) ? "logs" : "data");
  const mibOf = (files: { bytes: number }[] = []) => files.reduce((sum, { bytes }) => sum + bytes, 0) / MIB;
  return {
    "heap MiB": (heapUsed - codeBytes) / MIB,
    "code MiB": codeBytes / MIB,
    "resident MiB": rss / MIB,
    "descriptors": [...Deno.readDirSync("/proc/self/fd")].length,
    "timers": station.time.pendingTimers,
    "data MiB": mibOf(disk.data),
    "log MiB": mibOf(disk.logs),
  };
}

function* growthIn(samples: readonly Sample[]) {
  const most = (column: keyof Sample, from: number, to?: number) =>
    Math.max(...samples.slice(from, to).map((sample) => sample[column]));
  for (const [column, slack] of Object.entries(SLACK) as [keyof Sample, number][]) {
    const growth = most(column, 6) - most(column, 0, 6);
    if (growth > slack) yield `${column}: up by ${growth.toFixed(2)} in the second half, where ${slack} is allowed.`;
  }
}

function printRow(cells: readonly (string | number)[]) {
  const shown = cells.map((cell) => typeof cell === "string" || Number.isInteger(cell) ? cell : cell.toFixed(2));
  console.log(shown.map((cell) => String(cell).padStart(13)).join(""));
}

export async function benchYear(ocpp: OcppVersion, dense: boolean) {
  console.log(`A year at an AC and a DC outlet, over OCPP ${ocpp}${dense ? ", in two weeks" : ""}`);
  const pace = dense ? DENSE : USUAL;
  using station = await BusyStation.start(ocpp, pace);
  const samples: Sample[] = [];
  for (let month = 1; month <= 12; month++) {
    await station.pass(month / 12 * 365 * pace.dayMs - station.time.now());
    samples.push(await sample(station));
    if (month === 1) printRow(["month", "charges", ...Object.keys(samples[0]), "CPU s"]);
    const { user, system } = process.cpuUsage();
    printRow([month, station.charges, ...Object.values(samples.at(-1)!), Math.round((user + system) / 1e6)]);
  }
  console.log(Object.entries(station.counts).map(([what, count]) => `${count} ${what}`).join(", "));
  const failures = [...await station.finish(), ...growthIn(samples)];
  if (station.charges < LEAST_CHARGES) failures.push(`There were only ${station.charges} charges.`);
  if (failures.length > 0) throw new Error(failures.join("\n"));
  console.log("All of it has levelled off, and the safety monitor saw no breach.");
}
