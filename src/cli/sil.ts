import type { ConfigFiles } from "../contracts/ports/files.ts";
import { assetPath, claimDirectory } from "../platform/files.ts";
import { openSsl } from "../platform/openssl/library.ts";
import { onStopRequest, readingWouldSuspend, stderr, stdout } from "../platform/process.ts";
import { systemRandom } from "../platform/random.ts";
import { inlineStorage } from "../platform/storage/mod.ts";
import { systemTime, virtualTime } from "../platform/time.ts";
import { InputError } from "../runtime/input_error.ts";
import { describeThrown } from "../runtime/log.ts";
import { seededRandom } from "../runtime/random.ts";
import { CardId } from "../sim/devices/tokens.ts";
import { loadEmulators } from "../sim/emulators/table.ts";
import { neighbours, Site } from "../sim/site.ts";
import { choice, type Command, defineCommand, Exit, type ExitCode, type FlagValues, wholeNumber } from "./command.ts";
import type { SimulatedConsole } from "./console/simulated.ts";
import { printable } from "./output/format.ts";
import { jsonLines } from "./output/json_lines.ts";
import { LOG_LEVEL_FLAG, logLevelOf, logToStderr } from "./output/log_lines.ts";
import { printSummary } from "./output/summary.ts";
import { Timeline } from "./output/timeline.ts";
import { type BrokerChoice, brokerPort, chooseBroker } from "./station/broker.ts";
import { filesBeside, loadStation, type Plan } from "./station/config.ts";
import { DataDirectory } from "./station/data_directory.ts";
import { Director } from "./station/director.ts";
import { withCarsAtRealBoards } from "./station/emulated_cars.ts";
import { type Programme, programmeOf } from "./station/programme.ts";
import {
  firstTalkingOutlet,
  type OcppVersion,
  withApi,
  withBackend,
  withCardReader,
  withFollowingCar,
  withoutLocalContracts,
  withScreensOn,
  withSettings,
  withSpareReader,
  withStandInOcppConfig,
} from "./station/refit.ts";
import { Simulation, type SimulationSetup } from "./station/simulation.ts";
import { Terminal } from "./station/terminal.ts";
import { storesForTls, withoutIdleTls, withoutTls } from "./station/tls_fitting.ts";

const REBOOT_WAIT_MS = 15_000;

const FLAGS = {
  "config": { value: "FILE", help: "A station config in EVerest's format. Without it, the demo station." },
  "car": { value: '"CMDS"', help: "A script for the first car. The run ends with it." },
  "token": { value: "ID", help: "The card that is presented once a car is plugged in." },
  "scenario": { value: "FILE", help: "A YAML timeline of cars, cards, limits and faults." },
  "seed": { value: "N", help: "The same seed gives the same run. 1 if left out, but random with --csms." },
  "data-dir": { value: "DIR", help: "Keeps the station's files there. Otherwise they are temporary." },
  "json": { help: "Prints each variable and error as a line of JSON, in place of the timeline." },
  "log-level": LOG_LEVEL_FLAG,
  "live": {
    help: "Runs in real time, with the web console and typed commands, until it is stopped or --car's script ends.",
  },
  "csms": { value: "URL", help: "Bills to this backend; the URL ends in the station's id. Implies --live." },
  "ocpp": { value: "VERSION", help: "1.6, 2.0.1 or 2.1. Without --csms, it is spoken to the built-in backend." },
  "mqtt": { value: "URL", help: "Connects to this broker: mqtt://host or mqtts://user@host. Implies --live." },
  "external-ev": { value: "IFACE", help: "Serves a real EVCC on this network interface. Implies --live." },
  "port": { value: "N", help: "The web console's port, or 0 for any. Otherwise 8849, or any if that is taken." },
  "listen": { value: "ADDRESS", help: "The console's IP address, in place of 127.0.0.1. It then has a token." },
  "config-dir": { value: "DIR", help: "Where the console's editor works. Otherwise beside --config, or ./configs." },
} as const;

type Flags = FlagValues<typeof FLAGS>;

/** A station that is ready to be simulated. */
interface Prepared {
  readonly flags: Flags;
  readonly configPath: string;
  readonly files: ConfigFiles;
  readonly plan: Plan;
  readonly programme: Programme;
  readonly broker: BrokerChoice | undefined;
}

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
    const live = flags.live || (flags.csms ?? flags.mqtt) !== undefined || flags["external-ev"] !== undefined;
    for (const name of live ? [] : ["port", "listen", "config-dir"] as const) {
      if (flags[name] !== undefined) stderr.line(`warning: --${name} has no effect without --live.`);
    }
    await using web = live ? new (await import("./console/simulated.ts")).SimulatedConsole(flags) : undefined;
    const session: Session = { live, web, stopped: false };
    const first = await prepare(flags, live);
    const code = await simulate(first, session);
    return web ? Math.max(code, await simulateSuccessors(first, web, session)) as ExitCode : code;
  },
});

async function prepare(flags: Flags, live: boolean, files?: ConfigFiles): Promise<Prepared> {
  const configPath = flags.config ?? assetPath("demo/station.yaml");
  files ??= filesBeside(configPath);
  const { modules, broker: brokerSettings } = await loadStation(configPath, { files });
  const broker = flags.mqtt === undefined ? undefined : chooseBroker(flags.mqtt, brokerSettings, files);
  const configured = await withStandInOcppConfig(
    await withCarsAtRealBoards(modules),
    files,
    (line) => stderr.line(line),
  );
  const fitted = fitTls(await fitStation(configured, flags, live), flags);
  const programme = programmeOf(flags, new Site(fitted, virtualTime()), live);
  const needsReader = programme.cards.size > 0 || programme.steps.some(({ token }) => token !== undefined);
  const lit = flags["log-level"] === undefined ? withScreensOn(fitted) : fitted;
  const plan = needsReader ? withCardReader(lit) : live ? withSpareReader(lit) : lit;
  return { flags, configPath, files, plan, programme, broker };
}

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
  const random = flags.csms === undefined ? seededRandom(seed, "test hierarchy") : systemRandom;
  const carCredentials = storesForTls(plan).length === 0
    ? undefined
    : await (await import("./station/test_pki.ts")).furnishCertificates({ plan, data, time, random });
  const timeline = flags.json ? undefined : new Timeline(plan, time);
  const [log, logLevel] = [logToStderr(), logLevelOf(flags["log-level"], "warning")];
  await web?.listen(flags.json ? stderr : stdout);
  const storage = inlineStorage(data.place, { durable: !data.isTemporary });
  await using watch = web?.host.watch(plan, configPath, time, storage);
  const simulation = new Simulation({
    plan,
    configPath,
    files,
    time,
    data,
    ...wires,
    seed,
    carCredentials,
    emulators: await loadEmulators(plan),
    broker: broker && await brokerPort(broker, time, log, logLevel),
    log,
    logLevel,
    observers: [timeline ?? jsonLines(time), ...watch ? [watch.observer] : []],
    tap: watch?.trace.tap,
  });
  if (simulation.csms && carCredentials) {
    const { furnishBackend } = await import("./station/backend_pki.ts");
    const lack = furnishBackend(simulation.csms, { plan, data, time, random });
    if (lack !== undefined) stderr.line(`warning: the built-in backend does no Plug & Charge: ${lack}`);
  }
  const director = new Director(simulation, (news) => timeline?.backend(news));
  // The demo's later cars would drive off with one that a person has plugged in.
  if (watch) web!.attach(watch, simulation, director, () => flags.scenario ?? flags.car ?? director.dropSteps());
  const failures = await perform(simulation, director, programme, flags, session);

  if (!flags.json) printSummary(simulation.book.charges, simulation.csms?.bills);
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

function checkFlags({ token, ocpp, port }: Flags): void {
  if (token !== undefined && !CardId.safeParse(token).success) {
    throw new InputError("--token takes 1 to 20 characters.");
  }
  if (ocpp !== undefined) choice("ocpp", ocpp, ["1.6", "2.0.1", "2.1"]);
  if (port !== undefined) wholeNumber("port", port, 65_535);
}

async function fitStation(plan: Plan, flags: Flags, live: boolean): Promise<Plan> {
  if ((flags.csms ?? flags.ocpp) !== undefined) plan = await withBackend(plan, flags.csms, flags.ocpp as OcppVersion);
  if (flags.csms !== undefined && flags.config === undefined) plan = withoutLocalContracts(plan);
  if (flags["external-ev"] !== undefined) plan = withFollowingCar(plan, firstTalkingOutlet(plan));
  if (flags.mqtt !== undefined) plan = await withApi(plan);
  // The flags decide what the cars do, and a run in virtual time has to end.
  if (flags.car !== undefined || flags.scenario !== undefined) {
    return withSettings(plan, "EvManager", { auto_exec: false });
  }
  return live ? plan : withSettings(plan, "EvManager", { auto_exec_infinite: false });
}

/** The demo station does without TLS where there is no OpenSSL. Any other says what that means for it. */
function fitTls(plan: Plan, { config, car, scenario, json, "external-ev": device }: Flags): Plan {
  if (config !== undefined) return withoutIdleTls(plan);
  // A script alone moves only the first car, which does not talk.
  if (car !== undefined && scenario === undefined && device === undefined) return withoutTls(plan);
  try {
    openSsl();
    return plan;
  } catch (thrown) {
    (json ? stderr : stdout).line(`note: there is no TLS, and so no Plug & Charge: ${describeThrown(thrown)}`);
    return withoutTls(plan);
  }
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
      else if (card !== undefined) director.presentOnPlugIn(card, outlet);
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
