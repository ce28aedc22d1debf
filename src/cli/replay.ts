import { assetPath } from "../platform/files.ts";
import { stderr, stdout } from "../platform/process.ts";
import { virtualTime } from "../platform/time.ts";
import type { TimeSource } from "../runtime/clock.ts";
import { planModule } from "../runtime/config/plan.ts";
import type { LogLevel } from "../runtime/log.ts";
import { neighbours } from "../sim/site.ts";
import { counted, escaped } from "../trace/mod.ts";
import {
  describeCar,
  type RecordedCar,
  type RecordedConnection,
  type Recording,
  type ReplayedExchange,
  replayModule,
  type ReplayOutcome,
  type ReplayReport,
} from "../v2g/replay/mod.ts";
import { type Command, defineCommand, Exit, type ExitCode } from "./command.ts";
import { clockTime, kilo } from "./output/format.ts";
import { LOG_LEVEL_FLAG, logLevelOf, logToStderr } from "./output/log_lines.ts";
import { loadRecording } from "./recording_file.ts";
import { loadConfig, type Plan } from "./station/config.ts";
import { DataDirectory } from "./station/data_directory.ts";
import { firstTalkingOutlet, withFollowingCar, withSettings } from "./station/refit.ts";
import { Simulation } from "./station/simulation.ts";

export const replay: Command = defineCommand({
  usage: "replay FILE [--json]",
  description: "Plays the car's side of a capture (pcap or pcapng) or a session file against a simulated station,\n" +
    "in virtual time. Exit code 0 means that it ran to its end with no FAILED answer.",
  flags: {
    "json": { help: 'Prints a line {"request","response","code"} for each exchange.' },
    "log-level": LOG_LEVEL_FLAG,
  },
  operands: { min: 1, max: 1 },
  async run(flags, [file]): Promise<ExitCode> {
    const logLevel = logLevelOf(flags["log-level"], "warning");
    const { recording, damage } = loadRecording(file);
    const time = virtualTime();
    const printer = flags.json ? undefined : new ExchangePrinter(() => time.now());
    const onExchange = (exchange: ReplayedExchange): void =>
      printer ? printer.add(exchange) : stdout.line(JSON.stringify(exchange));
    let receivedWh = 0;
    for (const visit of visitsOf(recording)) {
      const result = await play(visit, time, logLevel, onExchange);
      printer?.flush();
      for (const failure of result.failures) stderr.line(`error: ${escaped(failure)}`);
      if (result.failures.length > 0) return Exit.failed;
      receivedWh += result.receivedWh;
    }
    if (damage) throw damage;
    if (printer) {
      stdout.line(`\nReplayed to its end: ${counted(printer.total, "exchange")}, and no FAILED answer.`);
      stdout.line(`The car received ${kilo(receivedWh, "Wh")}.`);
    }
    return Exit.success;
  },
});

/** A recording in parts that one station can serve. The next begins where the protocol changes, or AC and DC do. */
function visitsOf(recording: Recording): Recording[] {
  const visits: RecordedConnection[][] = [];
  let known: RecordedCar | undefined;
  for (const connection of recording) {
    const car = describeCar([connection]);
    // A conversation that ends before the car states its limits suits a station of either kind.
    const statesMode = car.maxVoltageV !== undefined;
    const switchesMode = statesMode && known?.maxVoltageV !== undefined && car.chargeMode !== known.chargeMode;
    const isNew = car.protocol !== known?.protocol || switchesMode;
    if (isNew) visits.push([]);
    if (isNew || statesMode) known = car;
    visits.at(-1)!.push(connection);
  }
  return visits;
}

async function play(
  recording: Recording,
  time: TimeSource,
  logLevel: LogLevel,
  exchange: ReplayReport["exchange"],
): Promise<{ failures: string[]; receivedWh: number }> {
  let outcome: ReplayOutcome | undefined;
  const station = await stationFor(recording, { exchange, outcome: (result) => outcome = result });
  using data = new DataDirectory();
  const simulation = new Simulation({ ...station, time, seed: 1, data, log: logToStderr(), logLevel, observers: [] });
  await simulation.station.start();
  await simulation.runUntil(() => outcome !== undefined || simulation.station.failedModules.length > 0);
  const failures = [
    ...outcome?.completed === false ? [`The replay broke off: ${outcome.why}`] : [],
    ...await simulation.finish(),
  ];
  return { failures, receivedWh: simulation.world.site.outlets[0].bay.totalsWh.carReceived };
}

/** A station of the kind that the car was recorded at, which speaks only the protocol of the recording. */
async function stationFor(recording: Recording, report: ReplayReport): Promise<{ configPath: string; plan: Plan }> {
  const { chargeMode, protocol } = describeCar(recording);
  const configPath = assetPath(`replay/${chargeMode.toLowerCase()}.yaml`);
  const protocols = {
    supported_DIN70121: protocol === "DIN70121",
    supported_ISO15118_2: protocol === "ISO15118D2",
    supported_ISO15118_20: protocol === "ISO15118D20",
  };
  const station = withSettings(withSettings(await loadConfig(configPath), "EvseV2G", protocols), "EvseManager", {
    supported_iso_ac_bpt: true,
  });
  const outlet = firstTalkingOutlet(station);
  const slac = neighbours(outlet, "slac").map((module_id) => ({ module_id, implementation_id: "ev" }));
  const player = planModule("replay", replayModule(recording, report), { connections: { slac } });
  return { configPath, plan: [...withFollowingCar(station, outlet), player] };
}

/** Folds a run of like exchanges into one line. */
class ExchangePrinter {
  total = 0;
  #run: { atMs: number; text: string; count: number } | undefined;

  constructor(private readonly now: () => number) {}

  add({ request, response, code }: ReplayedExchange): void {
    const text = `${request.padEnd(28)} ${response.padEnd(28)} ${code}`;
    if (text !== this.#run?.text) this.flush();
    this.#run ??= { atMs: this.now(), text, count: 0 };
    this.#run.count++;
    this.total++;
  }

  flush(): void {
    const run = this.#run;
    if (run) stdout.line(`${clockTime(run.atMs)}  ${run.text}${run.count > 1 ? `, ${run.count} times` : ""}`);
    this.#run = undefined;
  }
}
