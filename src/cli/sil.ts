import { claimDirectory } from "../platform/files.ts";
import { onStopRequest, readingWouldSuspend, stderr, stdout } from "../platform/process.ts";
import { systemRandom } from "../platform/random.ts";
import { inlineStorage } from "../platform/storage/mod.ts";
import { systemTime, virtualTime } from "../platform/time.ts";
import { InputError } from "../runtime/input_error.ts";
import { describeThrown } from "../runtime/log.ts";
import { neighbours } from "../sim/site.ts";
import { type Command, defineCommand, Exit, type ExitCode, wholeNumber } from "./command.ts";
import type { SimulatedConsole } from "./console/simulated.ts";
import { printable } from "./output/format.ts";
import { jsonLines } from "./output/json_lines.ts";
import { logLevelOf, logToStderr } from "./output/log_lines.ts";
import { printSummary } from "./output/summary.ts";
import { Timeline } from "./output/timeline.ts";
import { checkFlags, FLAGS, type Flags, withSettingOfScenario } from "./sil/flags.ts";
import { prepare, type Prepared } from "./sil/prepare.ts";
import { brokerPort } from "./station/broker.ts";
import type { Plan } from "./station/config.ts";
import { DataDirectory } from "./station/data_directory.ts";
import { Director } from "./station/director.ts";
import { furnishedSimulation } from "./station/furnished.ts";
import type { Programme } from "./station/programme.ts";
import { firstTalkingOutlet } from "./station/refit.ts";
import type { Simulation, SimulationSetup } from "./station/simulation.ts";
import { Terminal } from "./station/terminal.ts";

const REBOOT_WAIT_MS = 15_000;

/** What outlasts a station. */
interface Session {
  readonly live: boolean;
  readonly web: SimulatedConsole | undefined;
  terminal?: Terminal;
  stopped: boolean;
}

export const sil: Command = defineCommand({
  usage: "sil [flags]",
  description: "Runs a simulated station under the safety monitor. With no flags, the demo: three cars on one fuse.",
  flags: FLAGS,
  async run(flags): Promise<ExitCode> {
    checkFlags(flags);
    if (flags.stations !== undefined) return await (await import("./sil/fleet.ts")).simulateFleet(flags);
    const live = flags.live || (flags.csms ?? flags.mqtt) !== undefined || flags["external-ev"] !== undefined;
    for (const name of live ? [] : ["port", "listen", "config-dir"] as const) {
      if (flags[name] !== undefined) stderr.line(`warning: --${name} has no effect without --live.`);
    }
    await using web = live ? new (await import("./console/simulated.ts")).SimulatedConsole(flags) : undefined;
    const session: Session = { live, web, stopped: false };
    const first = await prepare(withSettingOfScenario(flags), live);
    const code = await simulate(first, session);
    return web ? Math.max(code, await simulateSuccessors(first, web, session)) as ExitCode : code;
  },
});

async function simulate(prepared: Prepared, session: Session): Promise<ExitCode> {
  const { flags, configPath, files, plan, programme, broker } = prepared;
  const { live, web } = session;
  using data = new DataDirectory(flags["data-dir"]);
  using _claim = claimDirectory(data.path);
  const wires = await realWires(flags, plan, data);
  const time = live ? systemTime() : virtualTime();
  // A real backend must not be sent the transaction ids of the run before.
  const defaultSeed = flags.csms === undefined ? 1 : systemRandom.integer(2, 2 ** 31 - 1);
  const seed = wholeNumber("seed", flags.seed ?? String(defaultSeed));
  // The hierarchy has a root for backends too. With a real one, nobody must be able to guess its key.
  const random = flags.csms === undefined ? undefined : systemRandom;
  const timeline = flags.json ? undefined : new Timeline(plan, time);
  const [log, logLevel] = [logToStderr(), logLevelOf(flags["log-level"], "warning")];
  await web?.listen(flags.json ? stderr : stdout);
  const storage = inlineStorage(data.place, { durable: !data.isTemporary });
  await using watch = web?.host.watch(plan, configPath, time, storage);
  const simulation = await furnishedSimulation(
    {
      plan,
      configPath,
      files,
      time,
      data,
      ...wires,
      seed,
      broker: broker && await brokerPort(broker, time, log, logLevel),
      log,
      logLevel,
      observers: [timeline ?? jsonLines(time), ...watch ? [watch.observer] : []],
      tap: watch?.trace.tap,
    },
    (warning) => stderr.line(`warning: ${warning}`),
    random,
  );
  const director = new Director(simulation, (news) => timeline?.backend(news));
  // The demo's later cars would drive off with one that a person has plugged in.
  if (watch) web!.attach(watch, simulation, director, () => flags.scenario ?? flags.car ?? director.dropSteps());
  const failures = await perform(simulation, director, programme, flags, session);

  if (!flags.json) printSummary(simulation.book, simulation.csms?.bills);
  if (!flags.json && failures.length === 0) stdout.line("\nThe safety monitor saw no breach.");
  for (const failure of failures) stderr.line(`error: ${failure}`);
  return failures.length === 0 ? Exit.success : Exit.failed;
}

/** Runs each config that the console asks for. If one does not start, the station before it comes back. */
async function simulateSuccessors(sound: Prepared, web: SimulatedConsole, session: Session): Promise<ExitCode> {
  const codes: ExitCode[] = [Exit.success];
  while (web.successor !== undefined && !session.stopped) {
    const { path: config } = web.successor;
    const flags = { ...sound.flags, config, car: undefined, scenario: undefined, token: undefined };
    (flags.json ? stderr : stdout).line(`\nStarting ${printable(config)}`);
    try {
      const next = await prepare(flags, true, web.files);
      codes.push(await simulate(next, session));
      sound = next;
    } catch (thrown) {
      if (!(thrown instanceof InputError)) throw thrown;
      web.settle(thrown);
      codes.push(await simulate(sound, session));
    }
  }
  return Math.max(...codes) as ExitCode;
}

/** Only a flag makes `sil` touch the host's network. */
async function realWires(
  flags: Flags,
  plan: Plan,
  data: DataDirectory,
): Promise<Pick<SimulationSetup, "backend" | "transfers" | "realIp">> {
  const backend = flags.csms === undefined ? undefined : (await import("../platform/websocket.ts")).webSocketBackend();
  const transfers = backend && (await import("../platform/transfer/mod.ts")).networkTransfers(data.transfers);
  const device = flags["external-ev"];
  if (device === undefined) return { backend, transfers };
  const { openIp, whyUnusable } = await import("../platform/network/ip.ts");
  const problem = await whyUnusable(device);
  if (problem !== undefined) throw new InputError(`--external-ev: ${problem}`);
  const [v2g] = neighbours(firstTalkingOutlet(plan), "hlc");
  return { backend, transfers, realIp: (user) => user.id === v2g ? openIp(device, user) : undefined };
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
