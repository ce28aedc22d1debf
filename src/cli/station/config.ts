import { basename, dirname, join, resolve } from "node:path";
import { type ConfigFiles, ConfigFilesPort } from "../../contracts/ports/files.ts";
import { fileExists, listUserDirectory, readPlainText, readUserText, realPath } from "../../platform/files.ts";
import { stderr } from "../../platform/process.ts";
import { overlaid } from "../../runtime/config/overlay.ts";
import { isManifestPath, type PathLoader, planParsed, type StationPlan } from "../../runtime/config/plan.ts";
import { formatProblem } from "../../runtime/config/problems.ts";
import { parseYaml, type YamlFile } from "../../runtime/config/yaml_file.ts";
import type { PlannedModule } from "../../runtime/module.ts";
import { bindPort, type PortBinding } from "../../runtime/port.ts";
import { CATALOGUE } from "../catalogue.ts";
import { loadOwnModule } from "./own_modules.ts";

export type Plan = readonly PlannedModule[];

/** Reads and checks a station config, and prints its warnings. Throws `InputError`. */
export async function loadStation(
  path: string,
  { quiet = false, files = filesBeside(path) }: { quiet?: boolean; files?: ConfigFiles } = {},
): Promise<StationPlan> {
  const station = await planParsed(readConfigFile(path, files), CATALOGUE, modulesBeside(path, files));
  for (const warning of quiet ? [] : station.warnings) stderr.line(formatProblem(warning));
  return station;
}

/** With its overlay, if it has one. */
export function readConfigFile(path: string, files: ConfigFiles = filesBeside(path)): YamlFile {
  const [config, overlay] = [parseYaml(readUserText(path), path), overlayOf(path, files)];
  return overlay ? overlaid(config, parseYaml(overlay.text, overlay.file)) : config;
}

/** EVerest lays the file of the same name in `user-config/` over a config, once it has followed the links to that. */
export function overlayOf(configPath: string, files: ConfigFiles): { file: string; text: string } | undefined {
  const place = realPath(configPath) === resolve(configPath) ? configPath : realPath(configPath);
  const file = join(dirname(place), "user-config", basename(place));
  return fileExists(file) ? { file, text: files.readText(resolve(file)) } : undefined;
}

export async function loadConfig(path: string, options?: { quiet?: boolean }): Promise<Plan> {
  return (await loadStation(path, options)).modules;
}

/** The files that the config at `configPath` names. */
export function filesBeside(configPath: string): ConfigFiles {
  const place = (path: string): string => resolve(dirname(configPath), path);
  return {
    resolve: place,
    exists: (path) => fileExists(place(path)),
    readText: (path) => readPlainText(place(path)),
    list: (directory) => listUserDirectory(place(directory)),
  };
}

export function modulesBeside(configPath: string, files: ConfigFiles = filesBeside(configPath)): PathLoader {
  return async (path) =>
    isManifestPath(path)
      ? (await import("../../remote/external/manifest_file.ts")).loadExternalModule(path, files)
      : await loadOwnModule(path, files.resolve);
}

export function configFiles(configPath: string, files: ConfigFiles = filesBeside(configPath)): PortBinding {
  return bindPort(ConfigFilesPort, () => files);
}
