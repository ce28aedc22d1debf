/** All that the catalogue holds, loaded. */

import { describeInterface, interfacesOf } from "../../runtime/describe.ts";
import type { Interface } from "../../runtime/interface.ts";
import type { Module } from "../../runtime/module.ts";
import { CATALOGUE } from "../catalogue.ts";
import { interfacePage, type Page } from "./page.ts";

export interface Inventory {
  /** By name. */
  readonly modules: readonly Module[];
  readonly interfaces: readonly Interface[];
  /** The other names that a config may use, each with what it stands for. */
  readonly otherNames: readonly (readonly [name: string, meaning: string])[];
}

export async function takeInventory(): Promise<Inventory> {
  const modules: Module[] = [];
  const otherNames: [string, string][] = [];
  for (const [name, entry] of Object.entries(CATALOGUE).sort(([a], [b]) => a.localeCompare(b, "en"))) {
    if ("skipped" in entry) otherNames.push([name, `Skipped: ${entry.skipped}.`]);
    else if ("unavailable" in entry) otherNames.push([name, `Refused: ${entry.unavailable}.`]);
    else {
      const module = await entry.load();
      if (module.name === name) modules.push(module);
      else otherNames.push([name, `EVerest's name for what ${module.name} does.`]);
    }
  }
  return { modules, interfaces: interfacesOf(modules), otherNames };
}

export function pageOfInterface(contract: Interface, { modules }: Inventory): Page {
  const providers = modules.filter(({ provides }) => Object.values(provides).some((it) => it.interface === contract));
  return interfacePage(describeInterface(contract), providers.map(({ name }) => name));
}
