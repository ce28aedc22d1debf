import { dirname, resolve } from "node:path";
import { readPlainText } from "../../platform/files.ts";
import { settingOf } from "../../sim/scenario.ts";
import { choice, type FlagValues, wholeNumber } from "../command.ts";
import { LOG_LEVEL_FLAG, logLevelOf } from "../output/log_lines.ts";
import { checkTokenFlag } from "../station/token_flag.ts";

export const FLAGS = {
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
  "stations": { value: "N", help: "With --csms: that many stations, with cars that come and go, as a load for it." },
  "mqtt": { value: "URL", help: "Connects to this broker: mqtt://host or mqtts://user@host. Implies --live." },
  "external-ev": { value: "IFACE", help: "Serves a real EVCC on this network interface. Implies --live." },
  "port": { value: "N", help: "The web console's port, or 0 for any. Otherwise 8849, or any if that is taken." },
  "listen": { value: "ADDRESS", help: "The console's IP address, in place of 127.0.0.1. It then has a token." },
  "config-dir": { value: "DIR", help: "Where the console's editor works. Otherwise beside --config, or ./configs." },
} as const;

export type Flags = FlagValues<typeof FLAGS>;

export function checkFlags({ token, ocpp, port, "log-level": logLevel }: Flags): void {
  logLevelOf(logLevel, "warning");
  checkTokenFlag(token);
  if (ocpp !== undefined) choice("ocpp", ocpp, ["1.6", "2.0.1", "2.1"]);
  if (port !== undefined) wholeNumber("port", port, 65_535);
}

/** A scenario may name its station and its seed. A flag has the say over either. */
export function withSettingOfScenario(flags: Flags): Flags {
  if (flags.scenario === undefined) return flags;
  const { config, seed } = settingOf(readPlainText(flags.scenario), flags.scenario);
  return { config: config && resolve(dirname(flags.scenario), config), seed: seed?.toString(), ...flags };
}
