import { assetPath, readUserText } from "../platform/files.ts";
import { stderr, stdout } from "../platform/process.ts";
import { virtualTime } from "../platform/time.ts";
import { planModule } from "../runtime/config/plan.ts";
import { neighbours } from "../sim/site.ts";
import {
  describeCar,
  readRecording,
  type Recording,
  type ReplayedExchange,
  replayModule,
  type ReplayOutcome,
  type ReplayReport,
} from "../v2g/replay/mod.ts";
import { type Command, defineCommand, Exit, type ExitCode } from "./command.ts";
import { clockTime } from "./output/format.ts";
import { LOG_LEVEL_FLAG, logLevelOf, logToStderr } from "./output/log_lines.ts";
import { loadConfig, type Plan } from "./station/config.ts";
import { DataDirectory } from "./station/data_directory.ts";
import { firstTalkingOutlet, withFollowingCar, withSettings } from "./station/refit.ts";
import { Simulation } from "./station/simulation.ts";

const MAX_RECORDING_BYTES = 64 << 20;

export const replay: Command = defineCommand({
  usage: "replay FILE [--json]",
  description: "Plays the car's side of a recorded conversation against a simulated station, in virtual time.\n" +
    "Exit code 0 means that it ran to its end with no FAILED answer.",
  flags: {
    "json": { help: 'Prints a line {"request","response","code"} for each exchange.' },
    "log-level": LOG_LEVEL_FLAG,
  },
  operands: { min: 1, max: 1 },
  async run(flags, [file]): Promise<ExitCode> {
    const recording = readRecording(readUserText(file, MAX_RECORDING_BYTES), file);
    const time = virtualTime();
    const printer = new ExchangePrinter(() => time.now());
    let outcome: ReplayOutcome | undefined;
    const { configPath, plan } = await stationFor(recording, {
      exchange: (exchange) => flags.json ? stdout.line(JSON.stringify(exchange)) : printer.add(exchange),
      outcome: (result) => outcome = result,
    });

    using data = new DataDirectory();
    const logLevel = logLevelOf(flags["log-level"], "warning");
    const simulation = new Simulation({
      plan,
      configPath,
      time,
      seed: 1,
      data,
      log: logToStderr(),
      logLevel,
      observers: [],
    });
    await simulation.station.start();
    await simulation.runUntil(() => outcome !== undefined || simulation.station.failedModules.length > 0);
    printer.flush();
    const failures = [
      ...outcome?.completed === false ? [`The replay broke off: ${outcome.why}`] : [],
      ...await simulation.finish(),
    ];

    for (const failure of failures) stderr.line(`error: ${failure}`);
    if (failures.length > 0) return Exit.failed;
    if (!flags.json) stdout.line(`\nReplayed to its end: ${printer.total} exchanges, and no FAILED answer.`);
    return Exit.success;
  },
});

/** A station of the kind that the car was recorded at, which speaks only the protocol of the recording. */
async function stationFor(recording: Recording, report: ReplayReport): Promise<{ configPath: string; plan: Plan }> {
  const { chargeMode, protocol } = describeCar(recording);
  const configPath = assetPath(`replay/${chargeMode.toLowerCase()}.yaml`);
  const protocols = { supported_DIN70121: protocol === "DIN70121", supported_ISO15118_2: protocol !== "DIN70121" };
  const station = withSettings(await loadConfig(configPath), "EvseV2G", protocols);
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
