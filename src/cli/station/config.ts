import { basename, dirname, join, resolve } from "node:path";
import { type ConfigFiles, ConfigFilesPort } from "../../contracts/ports/files.ts";
import { fileExists, listUserDirectory, readUserText } from "../../platform/files.ts";
import { stderr } from "../../platform/process.ts";
import { isManifestPath, type PathLoader, planStation, type StationPlan } from "../../runtime/config/plan.ts";
import { formatProblem, type Problem } from "../../runtime/config/problems.ts";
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
  const station = await planStation(readUserText(path), path, CATALOGUE, modulesBeside(path, files));
  const warnings = [...station.warnings, ...overlayWarnings(path)];
  for (const warning of quiet ? [] : warnings) stderr.line(formatProblem(warning));
  return { ...station, warnings };
}

/** EVerest lays this file over the config without being asked, so a lower limit may stand in it. */
function overlayWarnings(configPath: string): Problem[] {
  const file = join(dirname(configPath), "user-config", basename(configPath));
  if (!fileExists(file)) return [];
  const cause = "EVerest lays this file over the config, and Denali does not read it";
  return [{ severity: "warning", file, line: 1, cause, fix: `Move its settings into ${configPath}, and remove it.` }];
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
    readText: (path) => readUserText(place(path)),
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
