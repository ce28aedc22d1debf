/** What a station needs of Deno's permissions. The bundle's launcher starts `run` with these and no more. */

import { dirname, isAbsolute, resolve } from "node:path";
import type { ConfigFiles } from "../../contracts/ports/files.ts";
import { assetPath, realPath } from "../../platform/files.ts";
import { environmentVariable } from "../../platform/process.ts";
import { isSupervised } from "../../platform/systemd.ts";
import type { BrokerSettings } from "../../runtime/config/broker_settings.ts";
import { isModulePath } from "../../runtime/config/plan.ts";
import { InputError } from "../../runtime/input_error.ts";
import type { PlannedModule } from "../../runtime/module.ts";
import { CATALOGUE } from "../catalogue.ts";
import { filesBeside, loadStation, type Plan } from "./config.ts";

/** `net` is not narrowed to hosts: a backend can move the station to another, and names where firmware comes from. */
const POWERS = ["net", "ffi", "run"] as const;
type Power = typeof POWERS[number];

/** By the name of the port. One that is missing here is given every power. */
const POWERS_OF_PORT: Readonly<Record<string, readonly Power[]>> = {
  "backend": ["net", "ffi"],
  "can": ["ffi"],
  "car credentials": [],
  "certificate directory": ["ffi"],
  "config files": [],
  "frames": ["ffi"],
  "gpio": ["ffi"],
  "host": ["run"],
  "ip": ["net", "ffi"],
  "lan": ["net", "ffi"],
  "log files": [],
  "MQTT broker": ["net"],
  "serial": ["ffi"],
  "shelf": ["net"],
  "simulated bay": [],
  "simulated card reader": [],
  "storage": [],
  "tls": ["ffi"],
  "transfer": ["net"],
};

/** Reads the config, and notes what that takes: a maker's modules, and the definitions of external ones. */
export async function permissionsOfConfig(configPath: string, dataPath: string): Promise<string[]> {
  const files = filesBeside(configPath);
  const sources: string[] = [];
  const noting: ConfigFiles = {
    ...files,
    resolve(path): string {
      if (isModulePath(path)) sources.push(dirname(files.resolve(path))); // A module imports what lies beside it.
      return files.resolve(path);
    },
    readText(path): string {
      sources.push(files.resolve(path));
      return files.readText(path);
    },
  };
  const { modules, broker } = await loadStation(configPath, { quiet: true, files: noting });
  return permissionsFor(modules, configPath, dataPath, { broker, sources });
}

/** As flags of `deno run`. */
export function permissionsFor(
  plan: Plan,
  configPath: string,
  dataPath: string,
  { broker = {}, sources = [] }: { broker?: BrokerSettings; sources?: readonly string[] } = {},
): string[] {
  const beside = dirname(configPath);
  const written = [
    dataPath,
    ...plan.flatMap(certificateFolders),
    ...[broker.mqtt_broker_socket_path ?? []].flat(),
    ...plan.some(editsConfigs) ? [beside] : [],
  ];
  const read = [
    assetPath(".."),
    beside,
    configPath,
    ...sources,
    ...written,
    ...plan.flatMap(settingsOf).flatMap(([, value]) => /^\/.|(^|\/)\.\.\//.test(value) ? resolve(beside, value) : []),
    ...Object.entries(broker).flatMap(([name, path]) => name.endsWith("_file") ? resolve(beside, `${path}`) : []),
    "/etc/ssl/certs",
    ...["SSL_CERT_FILE", "DENO_CERT"].flatMap((name) => environmentVariable(name) ?? []),
  ];
  const powers = new Set<Power>([...plan.flatMap(powersOf), ...isSupervised() ? ["ffi" as const] : []]);
  return [
    `--allow-read=${pathList(read)}`,
    `--allow-write=${pathList(written)}`,
    "--allow-env",
    "--allow-sys",
    ...POWERS.filter((power) => powers.has(power)).map((power) => `--allow-${power}`),
  ];
}

/** A maker's own module need not go through ports, so nothing can be told of it. */
function powersOf({ definition }: PlannedModule): readonly Power[] {
  if (!Object.hasOwn(CATALOGUE, definition.name)) return POWERS;
  if (definition.name === "Console") return ["net"]; // `run` opens it, so it has no port.
  return Object.values(definition.ports).flatMap(({ name }) => POWERS_OF_PORT[name] ?? POWERS);
}

function editsConfigs({ definition, config }: PlannedModule): boolean {
  return definition.name === "Console" && config.config_editor === true;
}

/** Only a certificate store may lie outside the data directory. A bundle is written beside its place, then renamed. */
function certificateFolders(module: PlannedModule): string[] {
  if (module.definition.name !== "EvseSecurity") return [];
  return settingsOf(module).filter(([name, value]) => /_(bundle|directory)$/.test(name) && isAbsolute(value))
    .map(([name, path]) => name.endsWith("_bundle") ? dirname(path) : path);
}

function settingsOf({ config, implementationConfig }: PlannedModule): [name: string, value: string][] {
  return [config, ...Object.values(implementationConfig)].flatMap(Object.entries)
    .filter(([, value]) => typeof value === "string" && !/[,\n\0]/.test(value));
}

/** A path is checked both as it is spelled and with its links followed. */
function pathList(paths: readonly string[]): string {
  const spellings = paths.flatMap((path) => [resolve(path), realPath(path)]);
  const unfit = spellings.find((path) => /[,\n]/.test(path));
  if (unfit) throw new InputError(`${unfit}: Deno cannot be given permission for a path with a comma or a line break`);
  return [...new Set(spellings)].join(",");
}
