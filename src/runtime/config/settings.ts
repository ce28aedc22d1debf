import type { z } from "zod";
import type { Module, PlannedModule, Unhonoured } from "../module.ts";
import { nearest, suggest } from "../suggest.ts";
import type { Path, Problems } from "./problems.ts";
import { conform } from "./schema_problems.ts";
import type { ModuleEntry } from "./station_file.ts";

type Settings = Readonly<Record<string, unknown>>;

/** Checks an entry's settings against its module, and fills in the defaults. */
export function resolveSettings(
  entry: ModuleEntry,
  module: Module,
  at: Path,
  problems: Problems,
): Pick<PlannedModule, "config" | "implementationConfig"> {
  const implementations = Object.keys(module.provides);
  for (
    const [key, named] of [
      [["config_implementation"], entry.config_implementation],
      [["mapping", "implementations"], entry.mapping.implementations],
    ] as const
  ) {
    for (const id of Object.keys(named).filter((id) => !implementations.includes(id))) {
      problems.error([...at, ...key, id], `${module.name} has no implementation "${id}"`, suggest(id, implementations));
    }
  }
  const resolve = (schema: z.ZodObject, given: Settings, prefix: string, ...keys: string[]): Settings =>
    resolveBlock({ module, schema, unhonoured: unhonouredIn(module, prefix) }, given, [...at, ...keys], problems);
  return {
    config: resolve(module.config, entry.config_module, "", "config_module"),
    implementationConfig: Object.fromEntries(implementations.map((id) => [
      id,
      resolve(module.provides[id].config, entry.config_implementation[id] ?? {}, `${id}.`, "config_implementation", id),
    ])),
  };
}

interface Block {
  readonly module: Module;
  readonly schema: z.ZodObject;
  readonly unhonoured: ReadonlyMap<string, Unhonoured>;
}

function unhonouredIn(module: Module, prefix: string): Map<string, Unhonoured> {
  const entries = Object.entries(module.unhonoured)
    .filter(([name]) => name.startsWith(prefix) && !name.includes(".", prefix.length));
  return new Map(entries.map(([name, unhonoured]) => [name.slice(prefix.length), unhonoured]));
}

function resolveBlock({ module, schema, unhonoured }: Block, given: Settings, at: Path, problems: Problems): Settings {
  const known = [...Object.keys(schema.shape), ...unhonoured.keys()];
  const honoured: Record<string, unknown> = {};
  let misspelt = false;
  for (const [name, value] of Object.entries(given)) {
    if (Object.hasOwn(schema.shape, name)) honoured[name] = value;
    else if (unhonoured.has(name)) reportUnhonoured(name, value, unhonoured.get(name)!, [...at, name], problems);
    else {
      const guess = nearest(name, known);
      misspelt ||= guess !== undefined && !(guess in given);
      const move = placeOf(name, module);
      const cause = move
        ? `the setting "${name}" is in the wrong place`
        : `unknown setting "${name}" of ${module.name}`;
      problems.error([...at, name], cause, move ?? suggest(name, known));
    }
  }
  // A misspelt setting would be reported again as a missing one.
  return conform(misspelt ? schema.partial() : schema, honoured, at, problems) ?? {};
}

/** For a setting that exists, but under another heading. */
function placeOf(name: string, module: Module): string | undefined {
  if (Object.hasOwn(module.config.shape, name)) return "Move it under config_module.";
  const owner = Object.entries(module.provides).find(([, { config }]) => Object.hasOwn(config.shape, name));
  return owner && `Move it under config_implementation, then ${owner[0]}.`;
}

function reportUnhonoured(name: string, value: unknown, setting: Unhonoured, at: Path, problems: Problems): void {
  const { instead, harmless, unsafe } = setting;
  if (value === harmless) return;
  if (harmless !== undefined && typeof value !== typeof harmless) {
    const kind = { boolean: "true or false", number: "a number", string: "text" }[typeof harmless as string];
    problems.error(at, `"${name}" must be ${kind}, not ${JSON.stringify(value)}`, `Write ${harmless}, or remove it.`);
  } else if (unsafe) {
    problems.error(at, `"${name}" is not honoured, and ignoring it would be unsafe: ${instead}`, "Remove the setting.");
  } else problems.warn(at, `"${name}" is not honoured: ${instead}`);
}
