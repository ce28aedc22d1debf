/** Reads libocpp's JSON config, and the user config that lies over it. */

import { z } from "zod";
import type { ConfigFiles } from "../../contracts/ports/files.ts";
import type { Problems } from "../../runtime/config/problems.ts";
import { conform } from "../../runtime/config/schema_problems.ts";
import { parseYaml } from "../../runtime/config/yaml_file.ts";
import { InputError } from "../../runtime/input_error.ts";
import type { FileValues } from "../core/config/configuration.ts";
import type { Key } from "../core/config/key.ts";
import type { AddressFault } from "../core/link/address.ts";

const Layout = z.record(z.string(), z.record(z.string(), z.unknown()));
const CUSTOM_SECTION = "Custom";
const MAX_NAME_CHARACTERS = 50;

/** The keys of some files, of which the later win. */
export class ConfigFile {
  /** The keys that have no effect. */
  readonly ignored = new Set<string>();
  readonly #values: Record<string, unknown> = {};
  readonly #custom = new Map<string, Key>();
  /** By their names in lower case. */
  readonly #known: ReadonlyMap<string, Key>;
  /** The file that has set each key, and under "" the first. */
  readonly #sources = new Map<string, Problems>();

  /** Throws an `InputError` that lists all that is wrong with a file. */
  constructor(files: ConfigFiles, paths: readonly string[], keys: readonly Key[]) {
    this.#known = new Map(keys.map((key) => [key.name.toLowerCase(), key]));
    for (const path of paths) this.#read(files.readText(path), files.resolve(path));
  }

  get values(): FileValues {
    return this.#values;
  }

  /** A maker's own keys. Each can be changed, to another value of the type that the file has. */
  get customKeys(): Key[] {
    return [...this.#custom.values()];
  }

  get<Value>({ schema, name }: Key<Value>): Value {
    return schema.parse(this.#values[name]);
  }

  /** Throws an `InputError` for the line that set the key, or else for the section that should have. */
  refuse({ key, cause, fix }: AddressFault): never {
    const problems = this.#sources.get(key.name) ?? this.#sources.get("");
    problems?.error([key.section, key.name], cause, fix);
    problems?.throwErrors();
    throw new InputError(`${cause}. ${fix}`);
  }

  #read(text: string, file: string): void {
    const { data, problems } = parseYaml(text, file);
    if (!this.#sources.has("")) this.#sources.set("", problems);
    for (const [section, entries] of Object.entries(conform(Layout, data ?? {}, [], problems) ?? {})) {
      for (const [name, value] of Object.entries(entries)) this.#take(section, name, value, problems);
    }
    problems.throwErrors();
  }

  #take(section: string, name: string, value: unknown, problems: Problems): void {
    const at = [section, name];
    const key = this.#known.get(name.trim().toLowerCase());
    if (key === undefined && section !== CUSTOM_SECTION) return void this.ignored.add(name);
    if (key === undefined) {
      if (name.length > MAX_NAME_CHARACTERS) problems.error(at, `"${name}" is too long for a key`, "Shorten it.");
      this.#custom.set(name, { section, name, schema: schemaLike(value), readOnly: false });
    } else if (key.section !== section || key.name !== name) {
      problems.error(at, `unknown key "${name}" in "${section}"`, `Write "${key.name}" in "${key.section}".`);
    } else conform(key.schema, value, at, problems);
    this.#values[name] = value;
    this.#sources.set(name, problems);
  }
}

function schemaLike(value: unknown): z.ZodType {
  if (typeof value === "boolean") return z.boolean();
  if (typeof value === "number") return z.number();
  if (typeof value === "string") return z.string();
  return z.custom((candidate) => typeof candidate === "object" && Array.isArray(candidate) === Array.isArray(value));
}
