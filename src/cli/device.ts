import { onStopRequest, stderr, stdout } from "../platform/process.ts";
import { systemRandom } from "../platform/random.ts";
import { inlineStorage } from "../platform/storage/mod.ts";
import { systemTime } from "../platform/time.ts";
import { Clock } from "../runtime/clock.ts";
import { InputError } from "../runtime/input_error.ts";
import type { PlannedModule } from "../runtime/module.ts";
import { Station } from "../runtime/station.ts";
import { type Command, defineCommand, Exit, type ExitCode, type FlagValues } from "./command.ts";
import { Desk, type Operator } from "./device/desk.ts";
import { readingsOf } from "./device/readings.ts";
import { deviceNamed, devicesOf, withRequirements } from "./device/selection.ts";
import { LOG_LEVEL_FLAG, logLevelOf, logToStderr } from "./output/log_lines.ts";
import { configFiles, loadConfig, type Plan } from "./station/config.ts";
import { DataDirectory } from "./station/data_directory.ts";
import { devicePorts } from "./station/device_ports.ts";
import { World } from "./station/world.ts";
import { stdinLines } from "./stdin.ts";

const FLAGS = {
  "config": { value: "FILE", help: "A station config in EVerest's format." },
  "yes": { help: "Does not ask before it closes a relay, turns on a supply or writes firmware." },
  "flash": { value: "FILE", help: "Writes this firmware to a Yeti, with stm32flash." },
  "log-level": LOG_LEVEL_FLAG,
} as const;

export const device: Command = defineCommand({
  usage: "device --config FILE [ID] [flags]",
  description: "Runs one device of a station by itself: it prints what the device says, and takes typed commands.\n" +
    'Type "help" for those. It ends with "quit" or Ctrl-C. Without ID, it lists the devices.',
  flags: FLAGS,
  operands: { min: 0, max: 1 },
  async run(flags, [id]): Promise<ExitCode> {
    if (flags.config === undefined) {
      throw new InputError("--config is missing. Usage: denali device --config FILE [ID]");
    }
    const plan = await loadConfig(flags.config);
    if (id === undefined && flags.flash !== undefined) throw new InputError("--flash needs the ID of the board.");
    if (id === undefined) {
      for (const { id, definition } of devicesOf(plan)) {
        stdout.line(`${id} (${definition.name}): ${definition.summary}`);
      }
      return Exit.success;
    }
    const module = deviceNamed(id, plan);
    const lines = stdinLines();
    const confirm = async (question: string): Promise<boolean> => {
      if (flags.yes) return true;
      stderr.line(`${question} Type yes to go on.`);
      const { value: answer } = await lines.next();
      const isMeant = typeof answer === "string" && answer.trim().toLowerCase() === "yes";
      if (!isMeant) stderr.line("It is not done.");
      return isMeant;
    };
    if (flags.flash !== undefined) return await (await import("./device/flash.ts")).flash(module, flags.flash, confirm);
    return await operate(module, withRequirements(module, plan), flags, { lines, confirm });
  },
});

async function operate(
  module: PlannedModule,
  plan: Plan,
  flags: FlagValues<typeof FLAGS>,
  operator: Operator,
): Promise<ExitCode> {
  const time = systemTime();
  using data = new DataDirectory();
  const station = new Station(plan, {
    time,
    random: () => systemRandom,
    ports: [
      ...await devicePorts(plan),
      ...new World(plan, time).ports,
      inlineStorage(data.place, { durable: false }),
      configFiles(flags.config!),
    ],
    log: logToStderr(),
    logLevel: logLevelOf(flags["log-level"], "info"),
    observers: [readingsOf(module.id, time)],
  });
  const { promise: ended, resolve: end, reject } = Promise.withResolvers<void>();
  const unlisten = onStopRequest(end);
  const keepAlive = time.after(Infinity, () => {});
  const desk = new Desk(module, station, new Clock(time), operator);
  await station.start();
  // The end of the input changes nothing: the device can still be watched.
  desk.listen().then((hasQuit) => hasQuit && end(), reject);
  await ended.finally(async () => {
    unlisten();
    desk.close();
    await station.stop();
    keepAlive.cancel();
  });
  return desk.hasFailed || station.failedModules.length > 0 ? Exit.failed : Exit.success;
}
