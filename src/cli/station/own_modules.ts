/** A user's own module, which a config names by the path of its file. */

import { pathToFileURL } from "node:url";
import { fileExists } from "../../platform/files.ts";
import { InputError } from "../../runtime/input_error.ts";
import { describeThrown } from "../../runtime/log.ts";
import type { Module } from "../../runtime/module.ts";

/** `reference` is a file, or `file#Export` where it exports several modules. Loading it runs its top level. */
export async function loadOwnModule(reference: string, resolve: (path: string) => string): Promise<Module> {
  const [file, wanted] = reference.split("#");
  const path = resolve(file);
  if (!fileExists(path)) throw new InputError(`there is no file ${path}`);
  const exported = await import(pathToFileURL(path).href).catch((thrown) => {
    throw new InputError(`${file} does not load: ${describeThrown(thrown)}`);
  });
  const modules = Object.entries(exported).filter((entry): entry is [string, Module] => isModule(entry[1]));
  const chosen = new Set(modules.filter(([name]) => (wanted ?? name) === name).map(([, module]) => module));
  if (chosen.size === 1) return [...chosen][0];
  if (modules.length === 0) throw new InputError(`${file} exports nothing that defineModule has made`);
  throw new InputError(`name one of the modules in ${file}: ${modules.map(([name]) => `${file}#${name}`).join(", ")}`);
}

function isModule(value: unknown): boolean {
  const { start, provides, requires, check } = (value ?? {}) as Partial<Module>;
  return typeof start === "function" && typeof check === "function" && provides !== undefined && requires !== undefined;
}
