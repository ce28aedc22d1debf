/** From the text of a station config to a plan that `Station` can start. */

import { z } from "zod";
import { InputError } from "../input_error.ts";
import type { Module, PlannedModule } from "../module.ts";
import { suggest } from "../suggest.ts";
import { BrokerSettings, resolveBrokerSettings } from "./broker_settings.ts";
import { resolveConnections } from "./connections.ts";
import { FileError, type Path, type Problem, type Problems } from "./problems.ts";
import { conform } from "./schema_problems.ts";
import { resolveSettings } from "./settings.ts";
import { MANAGER_SETTINGS, ModuleEntry, StationFile } from "./station_file.ts";
import { parseYaml, type YamlFile } from "./yaml_file.ts";

/** An outlet takes about a dozen. */
export const MAX_MODULES = 1000;

/** What a module name in a config stands for. A reason is a clause: "Wi-Fi is left to the operating system". */
export type CatalogueEntry =
  | { load(): Module | Promise<Module> }
  /** The station is sound without it. */
  | { readonly skipped: string }
  /** Running without it would be wrong. */
  | { readonly unavailable: string };

/** The modules that a config can name. */
export type Catalogue = Readonly<Record<string, CatalogueEntry>>;

/** Loads the module that a config names by a path, such as `./light.ts`. Throws an `InputError` with a clause. */
export type PathLoader = (path: string) => Promise<Module>;

export function isModulePath(name: string): boolean {
  return /^[^#]*\.m?[jt]s(#.*)?$/.test(name) || isManifestPath(name);
}

/** A manifest stands for a module in another process. */
export function isManifestPath(name: string): boolean {
  return /\.ya?ml$/.test(name);
}

/** A config that has passed every check: what a `Station` is made from. */
export interface StationPlan {
  readonly modules: readonly PlannedModule[];
  readonly broker: BrokerSettings;
  readonly warnings: readonly Problem[];
}

/** Throws a `FileError` that lists every error. Only the modules that the config names are loaded. */
export async function planStation(
  text: string,
  file: string,
  catalogue: Catalogue,
  loadPath?: PathLoader,
): Promise<StationPlan> {
  return await planParsed(parseYaml(text, file), catalogue, loadPath);
}

export async function planParsed(
  { data, problems }: YamlFile,
  catalogue: Catalogue,
  loadPath?: PathLoader,
): Promise<StationPlan> {
  const station = conform(StationFile, data, [], problems);
  problems.throwErrors();
  const { active_modules, settings } = station!;
  reportManagerSettings(settings, problems);
  const broker = resolveBrokerSettings(settings, problems);
  const { length } = Object.keys(active_modules);
  if (length === 0) {
    problems.error(["active_modules"], "the station has no modules", "Add at least one under active_modules.");
  } else if (length > MAX_MODULES) {
    problems.error(["active_modules"], `${length} modules are over the limit of ${MAX_MODULES}`, "Split the station.");
    problems.throwErrors();
  }

  const entries = new Map<string, ModuleEntry>();
  // All are loaded at once, since Deno reads and compiles their files on other threads.
  const loading = Object.entries(active_modules).map(async ([id, value]) => {
    const entry = conform(ModuleEntry, value, pathOf(id), problems);
    if (entry === undefined) return [id, "faulty"] as const;
    entries.set(id, entry);
    if (loadPath && isModulePath(entry.module)) return [id, await loadOwn(id, entry, loadPath, problems)] as const;
    return [id, await lookUp(id, entry, catalogue, problems)] as const;
  });
  const roster = new Map<string, Module | "skipped" | "faulty">(await Promise.all(loading));

  const modules: PlannedModule[] = [];
  for (const [id, entry] of entries) {
    const definition = roster.get(id)!;
    if (typeof definition === "string") continue;
    modules.push({
      id,
      definition,
      ...resolveSettings(entry, definition, pathOf(id), problems),
      connections: resolveConnections(entry, definition, roster, pathOf(id), problems),
      mapping: entry.mapping,
      logLevel: entry.log_level,
    });
  }
  problems.throwErrors();

  for (const module of modules) {
    for (const { at, cause, fix } of module.definition.check(module, modules)) {
      problems.error([...pathOf(module.id), ...at], cause, fix);
    }
  }
  problems.throwErrors();
  return { modules: withStandIns(modules), broker, warnings: problems.warnings };
}

/** The checked station, with each name that stands for something built differently replaced by that. */
export function withStandIns(modules: readonly PlannedModule[]): readonly PlannedModule[] {
  return modules.reduce<readonly PlannedModule[]>(
    (station, module) =>
      station.some(({ id }) => id === module.id) ? module.definition.standIn(module, station) : station,
    modules,
  );
}

/** A plan's entry, written in code. Its settings are checked and completed as those in a file are. */
export function planModule(
  id: string,
  definition: Module,
  entry: Partial<Omit<PlannedModule, "id" | "definition">> = {},
): PlannedModule {
  const checked = (schema: z.ZodObject, given: unknown, owner: string): Record<string, unknown> => {
    const { data, error } = schema.strict().safeParse(given ?? {});
    if (error) throw new InputError(`the settings of ${owner} are not valid.\n${z.prettifyError(error)}`);
    return data;
  };
  const implementationConfig = Object.entries(definition.provides)
    .map((
      [name, { config }],
    ) => [name, checked(config, entry.implementationConfig?.[name], `${definition.name}.${name}`)]);
  return {
    connections: {},
    ...entry,
    id,
    definition,
    config: checked(definition.config, entry.config, definition.name),
    implementationConfig: Object.fromEntries(implementationConfig),
  };
}

function pathOf(id: string): Path {
  return ["active_modules", id];
}

async function lookUp(
  id: string,
  { module: name, standalone }: ModuleEntry,
  catalogue: Catalogue,
  problems: Problems,
): Promise<Module | "skipped" | "faulty"> {
  const at = [...pathOf(id), "module"];
  if (!Object.hasOwn(catalogue, name)) {
    problems.error(at, `unknown module "${name}"`, suggest(name, Object.keys(catalogue)));
    return "faulty";
  }
  const found = catalogue[name];
  if ("skipped" in found) {
    problems.warn(at, `${id} (${name}) is skipped: ${found.skipped}`);
    return "skipped";
  }
  if ("unavailable" in found) {
    problems.error(at, `${name} is not available: ${found.unavailable}`, `Remove "${id}" and the connections to it.`);
    return "faulty";
  }
  if (standalone) problems.warn([...pathOf(id), "standalone"], `"standalone" is not honoured: ${id} runs in-process`);
  return await found.load();
}

/** It goes by its path from here on, so that it is never taken for a built-in module of the same name. */
async function loadOwn(
  id: string,
  { module: path }: ModuleEntry,
  loadPath: PathLoader,
  problems: Problems,
): Promise<Module | "faulty"> {
  try {
    return { ...await loadPath(path), name: path };
  } catch (thrown) {
    // A manifest's errors name their own file and line.
    if (!(thrown instanceof InputError) || thrown instanceof FileError) throw thrown;
    problems.error([...pathOf(id), "module"], thrown.message, "A module's path is relative to the config.");
    return "faulty";
  }
}

function reportManagerSettings(settings: Readonly<Record<string, unknown>>, problems: Problems): void {
  for (const [name, value] of Object.entries(settings)) {
    const at = ["settings", name];
    if (Object.hasOwn(BrokerSettings.shape, name)) continue;
    if (!MANAGER_SETTINGS.includes(name)) {
      problems.error(
        at,
        `unknown setting "${name}"`,
        suggest(name, [...MANAGER_SETTINGS, ...Object.keys(BrokerSettings.shape)]),
      );
    } else if (value !== false) problems.warn(at, `"${name}" is not honoured: it configures EVerest's own manager`);
  }
}
