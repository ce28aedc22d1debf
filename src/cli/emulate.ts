import { join, resolve } from "node:path";
import { claimDirectory, fileExists, makeDirectory, readUserText, writeUserText } from "../platform/files.ts";
import { serveLoopback } from "../platform/loopback_server.ts";
import { openFrames } from "../platform/network/frames.ts";
import { openIp, whyUnusable } from "../platform/network/ip.ts";
import { onStopRequest, stdout } from "../platform/process.ts";
import { systemTime } from "../platform/time.ts";
import type { TimeSource } from "../runtime/clock.ts";
import { InputError } from "../runtime/input_error.ts";
import type { PlannedModule } from "../runtime/module.ts";
import type { Sandbox } from "../runtime/sandbox.ts";
import { isEmulated, loadEmulators } from "../sim/emulators/table.ts";
import { modulesNamed, neighbours, type SimulatedOutlet, Site } from "../sim/site.ts";
import { type Command, defineCommand, Exit, type ExitCode, wholeNumber } from "./command.ts";
import { tellOfBay } from "./emulate/bay_news.ts";
import { bridgePowerline, bridgeSerial, bridgeTcp, type Cable, parseCables } from "./emulate/bridges.ts";
import { ptyPath, rewired } from "./emulate/rewiring.ts";
import { logToStderr } from "./output/log_lines.ts";
import { filesBeside, loadConfig, type Plan, readConfigFile } from "./station/config.ts";
import { DataDirectory } from "./station/data_directory.ts";
import { CARD_AFTER_PLUG_MS, Director } from "./station/director.ts";
import { withCarsAtRealBoards } from "./station/emulated_cars.ts";
import { handFor } from "./station/hand.ts";
import { type Programme, programmeOf } from "./station/programme.ts";
import { Simulation } from "./station/simulation.ts";
import { checkTokenFlag } from "./station/token_flag.ts";

/** From the station's first byte, for its drivers to reset their devices. */
const START_MS = 2000;
const INSIDE_THE_STATION = [
  "limit",
  "command",
  "call",
  "backend",
  "disk",
  "clock",
  "throw",
  "power_cut",
  "next_car",
] as const;

export const emulate: Command = defineCommand({
  usage: "emulate --config FILE --dir DIR [flags]",
  description: "Puts the emulators of a station's devices on ptys, with a car at each outlet, until Ctrl-C.\n" +
    "It writes DIR/station.yaml, a copy of the config that uses them, for `denali run` and `denali device`.",
  flags: {
    "config": { value: "FILE", help: "A station config with the drivers of real devices." },
    "dir": { value: "DIR", help: "Where the copy and the links to the ptys go." },
    "car": { value: '"CMDS"', help: "A script for the first car. It starts once the station has." },
    "token": { value: "ID", help: "The card that is held to the reader once that car is plugged in." },
    "scenario": { value: "FILE", help: "A YAML timeline of cars, cards and faults." },
    "powerline": { value: "EVSE:CAR,...", help: "The two ends of a veth pair, for each outlet that talks to cars." },
    "seed": { value: "N", help: "For the faults of the wires. 1 if left out." },
  },
  async run(flags): Promise<ExitCode> {
    const { config, dir, token } = flags;
    if (config === undefined || dir === undefined) throw new InputError("give both --config FILE and --dir DIR.");
    checkTokenFlag(token);
    const seed = wholeNumber("seed", flags.seed ?? "1");
    const time = systemTime();
    const original = await loadConfig(config);
    if (!original.some(isEmulated)) throw new InputError(`${config} has no driver that has an emulator.`);
    const site = new Site(await withCarsAtRealBoards(original), time);
    const programme = checked(programmeOf(flags, site, true));
    const talking = site.outlets.filter(({ talks, manager }) => talks && isOnRealModem(manager, original));
    const cables = await usable(parseCables(flags.powerline, talking.length));
    const cableOf = (id: string): Cable | undefined => cables[talking.findIndex(({ bay }) => bay === site.findBay(id))];

    const directory = resolve(dir);
    const copyPath = join(directory, "station.yaml");
    makeDirectory(directory);
    using _claim = claimDirectory(directory);
    await using hands = new AsyncDisposableStack();
    const hand = (id: string): Sandbox => hands.adopt(handFor(id, time), (used) => used.close());
    const ptys = new Map<string, string>();
    const text = rewired(readConfigFile(config).data, original, filesBeside(config), ({ id }) => ({
      pty: () => ptys.set(id, ptyPath(directory, id)).get(id)!,
      powerline: () => cableOf(id)?.charger ?? "none",
      tcpPort(): number {
        const user = hand(id);
        const port: number = serveLoopback(user, (stream) => bridgeTcp(simulation.bench, port, stream, user));
        return port;
      },
    }));
    writeCopy(copyPath, text);

    const rewiredPlan = await loadConfig(copyPath, { quiet: true });
    const plan = await withCarsAtRealBoards(rewiredPlan);
    using data = new DataDirectory();
    const simulation: Simulation = new Simulation({
      plan,
      hosted: plan.slice(rewiredPlan.length).map(withoutBoard),
      configPath: copyPath,
      emulators: await loadEmulators(plan),
      realIp: (user) => cableOf(user.id) && openIp(cableOf(user.id)!.car, user),
      time,
      seed,
      data,
      log: logToStderr(),
      logLevel: "warning",
      observers: [],
    });
    const { promise: stationIsThere, resolve: heard } = Promise.withResolvers<void>();
    for (const module of plan.filter(({ id }) => ptys.has(id))) {
      bridgeSerial(simulation.bench, module, ptys.get(module.id)!, hand(module.id), heard);
    }
    for (const { id } of modulesNamed(plan, "EvseSlac").filter(({ id }) => cableOf(id))) {
      const [user, { car }] = [hand(id), cableOf(id)!];
      bridgePowerline(simulation.world.openFrames(car, user), openFrames(car, user), (cause) => user.log.error(cause));
    }
    stationIsThere.then(() => time.after(START_MS, () => play(programme, simulation, time)));

    const { promise: stopRequested, resolve: stop } = Promise.withResolvers<void>();
    const unlisten = onStopRequest(stop);
    await simulation.station.start();
    stdout.line(`The devices are ready for: denali run --config ${copyPath}`);
    for (const outlet of simulation.world.site.outlets) tellOfBay(outlet, time);
    await stopRequested;
    unlisten();
    await simulation.station.halt();
    return Exit.success;
  },
});

function isOnRealModem(outlet: PlannedModule, plan: Plan): boolean {
  return modulesNamed(plan, "EvseSlac").some(({ id }) => neighbours(outlet, "slac").includes(id));
}

async function usable(cables: Cable[]): Promise<Cable[]> {
  for (const { car } of cables) {
    const problem = await whyUnusable(car);
    if (problem !== undefined) throw new InputError(`--powerline: ${problem}`);
  }
  return cables;
}

function checked(programme: Programme): Programme {
  for (const action of INSIDE_THE_STATION) {
    if (programme.steps.every((step) => step[action] === undefined)) continue;
    throw new InputError(`a scenario's "${action}" acts inside the station, which runs in a process of its own here.`);
  }
  return programme;
}

const COPY_MARK = "# Written by `denali emulate`, which overwrites it.\n";

function writeCopy(path: string, text: string): void {
  if (fileExists(path) && !readUserText(path).startsWith(COPY_MARK)) {
    throw new InputError(`${path} would be overwritten. Give another --dir.`);
  }
  writeUserText(path, COPY_MARK + text);
}

/** The board's driver runs in the other process. */
function withoutBoard(module: PlannedModule): PlannedModule {
  return { ...module, connections: { ...module.connections, board: [] } };
}

function play({ steps, cards }: Programme, simulation: Simulation, time: TimeSource): void {
  const director = new Director(simulation);
  const presentOnPlugIn = ({ bay, number }: SimulatedOutlet): void => {
    let plugged = false;
    bay.watchForGood(() => {
      const token = bay.plugged && !plugged ? cards.get(number) : undefined;
      if (token !== undefined) time.after(CARD_AFTER_PLUG_MS, () => director.perform({ token }));
      plugged = bay.plugged;
    });
  };
  simulation.world.site.outlets.forEach(presentOnPlugIn);
  director.play(steps.map((step) => ({ ...step, at: step.at + time.now() })));
}
