/** Reads libocpp's JSON config, and the user config that lies over it. */

import { z } from "zod";
import type { ConfigFiles } from "../../contracts/ports/files.ts";
import type { Path, Problems } from "../../runtime/config/problems.ts";
import { conform } from "../../runtime/config/schema_problems.ts";
import { parseYaml } from "../../runtime/config/yaml_file.ts";
import { InputError } from "../../runtime/input_error.ts";
import { type ConfigKeys, SECTIONS } from "./config_keys.ts";

const Layout = z.record(z.string(), z.record(z.string(), z.unknown()));

/** The path of each key that is acted on, by its name in lower case. */
const PLACES: ReadonlyMap<string, readonly [section: string, key: string]> = new Map(
  Object.entries(SECTIONS).flatMap(([section, { shape }]) =>
    Object.keys(shape).map((key) => [key.toLowerCase(), [section, key]] as const)
  ),
);

interface Layer {
  readonly keys: ConfigKeys;
  readonly ignored: readonly string[];
  readonly problems: Problems;
}

/** The keys of some files, of which the later win. */
export class ConfigFile {
  readonly keys: ConfigKeys;
  /** The keys that have no effect. */
  readonly ignored: readonly string[];
  readonly #layers: readonly Layer[];

  /** Throws an `InputError` that lists all that is wrong with a file. */
  constructor(files: ConfigFiles, paths: readonly string[]) {
    this.#layers = paths.map((path) => readLayer(files.readText(path), files.resolve(path)));
    this.keys = Object.assign({}, ...this.#layers.map(({ keys }) => keys));
    this.ignored = [...new Set(this.#layers.flatMap(({ ignored }) => ignored))];
  }

  /** Throws an `InputError` for the line that set `key`, or else for the section that should have. */
  refuse(key: keyof ConfigKeys, cause: string, fix: string): never {
    const layer = this.#layers.findLast(({ keys }) => key in keys) ?? this.#layers.at(0);
    layer?.problems.error(PLACES.get(key.toLowerCase()) as Path, cause, fix);
    layer?.problems.throwErrors();
    throw new InputError(`${cause}. ${fix}`);
  }
}

function readLayer(text: string, file: string): Layer {
  const { data, problems } = parseYaml(text, file);
  const sections = conform(Layout, data ?? {}, [], problems) ?? {};
  const ignored: string[] = [];
  for (const [section, entries] of Object.entries(sections)) {
    for (const key of Object.keys(entries)) {
      const place = PLACES.get(key.trim().toLowerCase());
      if (place === undefined) ignored.push(key);
      else if (place[0] !== section || place[1] !== key) {
        problems.error([section, key], `unknown key "${key}" in "${section}"`, `Write "${place[1]}" in "${place[0]}".`);
      }
    }
  }
  const parsed = Object.entries<z.ZodType>(SECTIONS)
    .map(([section, schema]) => conform(schema, sections[section] ?? {}, [section], problems));
  problems.throwErrors();
  return { keys: Object.assign({}, ...parsed), ignored, problems };
}
