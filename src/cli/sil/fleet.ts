/** Many stations in one process, against one backend: a load for that backend. */

import { join } from "node:path";
import { claimDirectory } from "../../platform/files.ts";
import { onStopRequest, stderr, stdout } from "../../platform/process.ts";
import { systemTime } from "../../platform/time.ts";
import { Clock, type TimeSource } from "../../runtime/clock.ts";
import { InputError } from "../../runtime/input_error.ts";
import { seededRandom } from "../../runtime/random.ts";
import { Exit, type ExitCode, wholeNumber } from "../command.ts";
import { logToStderr } from "../output/log_lines.ts";
import { DataDirectory } from "../station/data_directory.ts";
import { Director } from "../station/director.ts";
import { withBackend, withCardReader, withSettings } from "../station/refit.ts";
import type { Simulation } from "../station/simulation.ts";
import { withoutTls } from "../station/tls_fitting.ts";
import { Traffic } from "../station/traffic.ts";
import type { Flags } from "./flags.ts";
import { furnish, realWires, seedOf } from "./furnish.ts";
import { fitConfig, type Fitted } from "./prepare.ts";

const MOST_STATIONS = 1000;
const STAYS = { vacantS: [1, 30], chargeS: [60, 300] } as const;
const STATUS_EVERY_MS = 5000;
/** How soon a station notices a reset or the end. Each look wakes the process. */
const LOOK_MS = 500;
const FOR_ONE_STATION = ["car", "scenario", "json", "mqtt", "external-ev", "port", "listen", "config-dir"] as const;

interface Member {
  readonly name: string;
  readonly simulation: Simulation;
  readonly traffic: Traffic;
}

export async function simulateFleet(flags: Flags): Promise<ExitCode> {
  const count = wholeNumber("stations", flags.stations!, MOST_STATIONS, 1);
  if (flags.csms === undefined) throw new InputError("--stations needs --csms URL.");
  const stray = FOR_ONE_STATION.find((name) => flags[name] !== undefined);
  if (stray) throw new InputError(`--${stray} is for a single station, and does not go with --stations.`);
  const model = await fitModel(flags);

  using data = new DataDirectory(flags["data-dir"]);
  using _claim = claimDirectory(data.path);
  const clock = new Clock(systemTime());
  const members: Member[] = [];
  const runs: Promise<string[]>[] = [];
  let isStopped = false;
  const unlisten = onStopRequest(() => {
    isStopped = true;
    unlisten(); // A second Ctrl-C ends the process at once.
  });
  const status = clock.every(STATUS_EVERY_MS, () => stdout.line(statusOf(members)));
  for (let number = 1; number <= count && !isStopped; number++) {
    const member = await enlist(flags, model, number, data, clock);
    await member.simulation.station.start();
    members.push(member);
    runs.push(serve(member, () => isStopped));
    await clock.sleep(0); // The earlier ones have their turn.
  }
  const failures = (await Promise.all(runs)).flat();
  status.cancel();
  stdout.line(statusOf(members));
  for (const failure of failures) stderr.line(`error: ${failure}`);
  return failures.length === 0 ? Exit.success : Exit.failed;
}

/** What every station is made from. Its cars and cards are the traffic's. */
async function fitModel(flags: Flags): Promise<Fitted> {
  const { plan, ...rest } = await fitConfig(flags, true, {});
  const lean = flags.config ? plan : withoutTls(plan);
  return { ...rest, plan: withCardReader(withSettings(lean, "EvManager", { auto_exec: false })) };
}

/** The station's id is that of the URL, with its number after it. */
async function enlist(
  flags: Flags,
  model: Fitted,
  number: number,
  parent: DataDirectory,
  time: TimeSource,
): Promise<Member> {
  const url = new URL(flags.csms!);
  url.pathname += `-${number}`;
  const name = url.pathname.split("/").at(-1)!;
  const plan = await withBackend(model.plan, url.href);
  const data = new DataDirectory(join(parent.path, String(number)), parent.isTemporary);
  const [seed, log] = [seedOf(flags, number), logToStderr()];
  const simulation = await furnish(flags, { ...model, plan }, {
    ...await realWires(flags, plan, data),
    time,
    seed,
    data,
    lookMs: LOOK_MS,
    log: (entry) => log({ ...entry, module: `${name}/${entry.module}` }),
    observers: [],
  });
  const traffic = new Traffic(simulation, new Director(simulation), seededRandom(seed, "traffic"), {
    ...STAYS,
    cardAt: (outlet) => flags.token ?? `CARD-${number}-${outlet.number}`,
  });
  traffic.begin();
  return { name, simulation, traffic };
}

async function serve({ name, simulation, traffic }: Member, isStopped: () => boolean): Promise<string[]> {
  await simulation.runUntil(isStopped);
  traffic.end();
  return (await simulation.finish()).map((failure) => `${name}: ${failure}`);
}

function statusOf(members: readonly Member[]): string {
  const simulations = members.map(({ simulation }) => simulation);
  const online = simulations.filter(({ backends }) => backends.every((backend) => backend.latest("is_connected")));
  const bays = simulations.flatMap(({ world }) => world.site.outlets.map(({ bay }) => bay));
  const charging = bays.filter(({ flow }) => flow.carPowerW !== 0);
  const billed = simulations.reduce((sum, { book }) => sum + book.confirmedCount, 0);
  return `${online.length} of ${members.length} stations connected, ${charging.length} cars charging, ${billed} bills confirmed`;
}
