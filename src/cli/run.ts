import { z } from "zod";
import { CarCredentialsPort } from "../contracts/ports/car_credentials.ts";
import { FramePort } from "../contracts/ports/frames.ts";
import { IpPort } from "../contracts/ports/ip.ts";
import { claimDirectory } from "../platform/files.ts";
import { realHost, storedLogs } from "../platform/host.ts";
import { openFrames } from "../platform/network/frames.ts";
import { openIp } from "../platform/network/ip.ts";
import { openSslTls } from "../platform/openssl/mod.ts";
import { onStopRequest, onUncaught, outputInBackground, stderr, stdout } from "../platform/process.ts";
import { systemRandom } from "../platform/random.ts";
import { workerStorage } from "../platform/storage/mod.ts";
import { Supervisor } from "../platform/systemd.ts";
import { systemTime } from "../platform/time.ts";
import { networkTransfers } from "../platform/transfer/mod.ts";
import { networkShelf } from "../platform/transfer/shelf.ts";
import { webSocketBackend } from "../platform/websocket.ts";
import { InputError } from "../runtime/input_error.ts";
import { CommandError } from "../runtime/interface.ts";
import { bindPort, type PortBinding, type PortUser } from "../runtime/port.ts";
import { Station } from "../runtime/station.ts";
import { modulesNamed } from "../sim/site.ts";
import { type Command, defineCommand, Exit, type ExitCode } from "./command.ts";
import { jsonLines } from "./output/json_lines.ts";
import { LOG_LEVEL_FLAG, logLevelOf, logToStderr } from "./output/log_lines.ts";
import { Timeline } from "./output/timeline.ts";
import { brokerPort, chooseBroker } from "./station/broker.ts";
import { stationCertificates } from "./station/certificate_directory.ts";
import { configFiles, filesBeside, loadStation } from "./station/config.ts";
import { DataDirectory, defaultDataDirectory } from "./station/data_directory.ts";
import { devicePorts } from "./station/device_ports.ts";
import { LogTail } from "./station/log_tail.ts";
import { permissionsOfConfig } from "./station/permissions.ts";
import { World } from "./station/world.ts";

export const run: Command = defineCommand({
  usage: "run --config FILE [flags]",
  description: "Runs a station on the real clock and real devices, until SIGINT or SIGTERM.\n" +
    "After a reset it ends with 10, to be started again, or with 11, to have the machine rebooted.",
  flags: {
    "config": { value: "FILE", help: "A station config in EVerest's format." },
    "data-dir": {
      value: "DIR",
      help: "Where it keeps its files. Otherwise $STATE_DIRECTORY, or ~/.local/state/denali.",
    },
    "json": { help: "Prints each variable and error as a line of JSON, in place of the timeline." },
    "mqtt": { value: "URL", help: "The MQTT broker, in place of the config's: mqtt://host or mqtts://user@host." },
    "permissions": { help: "Prints what this station needs of Deno's permissions, and starts nothing." },
    "log-level": LOG_LEVEL_FLAG,
  },
  async run(flags): Promise<ExitCode> {
    if (flags.config === undefined) throw new InputError("--config is missing. Usage: denali run --config FILE");
    z.config({ jitless: true }); // Most schemas are used once, which does not repay compiling them.
    const logLevel = logLevelOf(flags["log-level"], "info");
    const openData = (): DataDirectory => new DataDirectory(flags["data-dir"] ?? defaultDataDirectory());
    if (flags.permissions) {
      for (const flag of await permissionsOfConfig(flags.config, openData().path)) stdout.line(flag);
      return Exit.success;
    }
    const { modules: plan, broker: brokerSettings } = await loadStation(flags.config);
    using data = openData();
    const broker = chooseBroker(flags.mqtt, brokerSettings, filesBeside(flags.config));
    using _claim = claimDirectory(data.path);
    await using _output = outputInBackground();
    const time = systemTime();
    const world = new World(plan, time);
    const tail = new LogTail(time, logToStderr());
    const { promise: stopRequested, resolve } = Promise.withResolvers<ExitCode | void>();
    const storage = workerStorage(data.place);
    await using web = modulesNamed(plan, "Console").length === 0 ? undefined : (await import("./console/firmware.ts"))
      .firmwareConsole({ plan, configPath: flags.config, time, storage, log: tail.sink });
    const station = new Station(plan, {
      time,
      random: () => systemRandom,
      ports: [
        ...world.ports,
        ...networkPorts(world),
        ...await devicePorts(plan),
        webSocketBackend(),
        networkTransfers(data.transfers),
        networkShelf(data.place("published_firmware")),
        realHost({
          logs: () => [tail, ...storedLogs(data.path)],
          restart: (what) => resolve(what === "machine" ? Exit.reboot : Exit.restart),
        }),
        storage,
        data.logFiles,
        stationCertificates(data),
        openSslTls(),
        bindPort(CarCredentialsPort, () => undefined),
        configFiles(flags.config),
        ...broker ? [await brokerPort(broker, time, tail.sink, logLevel)] : [],
      ].map((binding) => web?.watch?.trace.tap(binding) ?? binding),
      log: tail.sink,
      logLevel,
      observers: [flags.json ? jsonLines(time) : new Timeline(plan, time), ...web?.watch ? [web.watch.observer] : []],
    });
    web?.watch?.follow(station);

    const unlisten = onStopRequest(() => resolve());
    onUncaught((thrown) => {
      if (thrown instanceof CommandError) return; // The call has logged it.
      stderr.line(`error: ${thrown instanceof Error ? thrown.stack : thrown}`);
      resolve(Exit.failed); // Power goes off, and bills go out, before the process ends.
    });
    const keepAlive = time.after(Infinity, () => {}); // A station with no timers of its own still runs until it is stopped.
    using supervisor = new Supervisor(time);
    await station.start();
    supervisor.ready();
    const exitCode = await stopRequested;
    supervisor.stopping();
    unlisten();
    await station.stop();
    keepAlive.cancel();
    return exitCode ?? (station.failedModules.length === 0 ? Exit.success : Exit.failed);
  },
});

/** A module in a simulated bay gets the simulated cable, unless it names a device. */
function networkPorts(world: World): PortBinding[] {
  const isSimulated = (device: string, user: PortUser): boolean =>
    world.nameOf(user) === "SlacSimulator" || (device === "auto" && world.site.findBay(user.id) !== undefined);
  return [
    bindPort(IpPort, (user) => (device) => isSimulated(device, user) ? world.openIp(user) : openIp(device, user)),
    bindPort(
      FramePort,
      (user) => (device) => isSimulated(device, user) ? world.openFrames(device, user) : openFrames(device, user),
    ),
  ];
}
