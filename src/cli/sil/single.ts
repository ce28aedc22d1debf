/** One station, from its start to its summary. */

import { claimDirectory } from "../../platform/files.ts";
import { onStopRequest, readingWouldSuspend, stderr, stdout } from "../../platform/process.ts";
import { inlineStorage } from "../../platform/storage/mod.ts";
import { systemTime, virtualTime } from "../../platform/time.ts";
import { describeThrown } from "../../runtime/log.ts";
import { Exit, type ExitCode } from "../command.ts";
import type { SimulatedConsole } from "../console/simulated.ts";
import { printable } from "../output/format.ts";
import { jsonLines } from "../output/json_lines.ts";
import { logToStderr } from "../output/log_lines.ts";
import { printSummary } from "../output/summary.ts";
import { Timeline } from "../output/timeline.ts";
import { DataDirectory } from "../station/data_directory.ts";
import { Director } from "../station/director.ts";
import type { Programme } from "../station/programme.ts";
import type { Simulation } from "../station/simulation.ts";
import { Terminal } from "../station/terminal.ts";
import type { Flags } from "./flags.ts";
import { furnish, realWires, seedOf } from "./furnish.ts";
import type { Prepared } from "./prepare.ts";

const REBOOT_WAIT_MS = 15_000;

/** What outlasts a station. */
export interface Session {
  readonly live: boolean;
  readonly web: SimulatedConsole | undefined;
  terminal?: Terminal;
  stopped: boolean;
}

export async function simulate(prepared: Prepared, session: Session): Promise<ExitCode> {
  const { flags, configPath, plan, programme } = prepared;
  const { live, web } = session;
  using data = new DataDirectory(flags["data-dir"]);
  using _claim = claimDirectory(data.path);
  const wires = await realWires(flags, plan, data);
  const time = live ? systemTime() : virtualTime();
  const seed = seedOf(flags);
  const timeline = flags.json ? undefined : new Timeline(plan, time);
  await web?.listen(flags.json ? stderr : stdout);
  const storage = inlineStorage(data.place, { durable: !data.isTemporary });
  await using watch = web?.host.watch(plan, configPath, time, storage);
  const simulation = await furnish(flags, prepared, {
    ...wires,
    time,
    seed,
    data,
    log: logToStderr(),
    observers: [timeline ?? jsonLines(time), ...watch ? [watch.observer] : []],
    tap: watch?.trace.tap,
  });
  const director = new Director(simulation, (news) => timeline?.backend(news));
  // The demo's later cars would drive off with one that a person has plugged in.
  if (watch) web!.attach(watch, simulation, director, () => flags.scenario ?? flags.car ?? director.dropSteps());
  const failures = await perform(simulation, director, programme, flags, session);

  if (!flags.json) printSummary(simulation.book, simulation.csms?.bills);
  if (!flags.json && failures.length === 0) stdout.line("\nThe safety monitor saw no breach.");
  for (const failure of failures) stderr.line(`error: ${failure}`);
  return failures.length === 0 ? Exit.success : Exit.failed;
}

async function perform(
  simulation: Simulation,
  director: Director,
  { steps, cards, onRequest }: Programme,
  flags: Flags,
  session: Session,
): Promise<string[]> {
  const untilStopped = simulation.isLive && flags.car === undefined;
  const isEnded = (): boolean => session.stopped || session.web?.successor !== undefined;
  let starts = 0;
  const unlisten = onStopRequest(() => session.stopped = true);
  simulation.forEachStart(() => {
    starts++;
    for (const outlet of simulation.world.site.outlets) {
      const card = cards.get(outlet.number);
      if (card !== undefined && onRequest?.includes(outlet.number)) director.presentOnRequest(card, outlet);
      else if (card !== undefined) director.presentOnPlugIn(() => card, outlet);
    }
  });
  await simulation.station.start().catch((thrown) => {
    unlisten();
    throw thrown;
  });
  session.web?.settle();
  director.play(steps);
  if (simulation.isLive && !readingWouldSuspend()) takeCommands(simulation, director, flags, session);
  await simulation.runUntil(() => isEnded() || (!untilStopped && director.isOver()));
  // A reset ends the cars' scripts, and the backend that asked for it waits for the boot.
  const hasBooted = (): boolean => simulation.backends.every((backend) => backend.latest("boot_notification_response"));
  if (starts > 1) await simulation.runUntil(() => isEnded() || hasBooted(), REBOOT_WAIT_MS);
  unlisten(); // A second Ctrl-C ends the process at once.
  director.dropSteps();
  return [...isEnded() ? [] : director.failures, ...await simulation.finish()];
}

function takeCommands(simulation: Simulation, director: Director, { json, token }: Flags, session: Session): void {
  const reply = (line: string): void => (json ? stderr : stdout).line(line);
  const complain = (line: string): void => stderr.line(`error: ${printable(line)}`);
  const isListening = session.terminal !== undefined;
  session.terminal = new Terminal(simulation, director, {
    card: token,
    reply,
    complain,
    quit: () => session.stopped = true,
  });
  if (isListening) return;
  session.terminal.listen(() => session.terminal!)
    .catch((thrown) => stderr.line(`warning: no more commands are taken: ${describeThrown(thrown)}`));
}
