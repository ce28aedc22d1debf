import { isModulePath } from "../runtime/config/plan.ts";
import { describeModule } from "../runtime/describe.ts";
import { InputError } from "../runtime/input_error.ts";
import type { Module } from "../runtime/module.ts";
import { suggest } from "../runtime/suggest.ts";
import { CATALOGUE } from "./catalogue.ts";
import { type Command, defineCommand, Exit, type ExitCode } from "./command.ts";
import { takeInventory } from "./reference/inventory.ts";
import { modulePage } from "./reference/page.ts";
import { printJson, printList, printPage } from "./reference/print.ts";
import { modulesBeside } from "./station/config.ts";

export const modules: Command = defineCommand({
  usage: "modules [NAME | FILE] [--json]",
  description: "Lists the modules that a config can name, or describes one: a built-in one, or your own by its file.",
  flags: { json: { help: "Prints JSON, with a JSON Schema for the settings." } },
  operands: { min: 0, max: 1 },
  async run({ json }, [name]): Promise<ExitCode> {
    if (name !== undefined) {
      const description = describeModule(await find(name));
      if (json) printJson(description);
      else printPage(modulePage(description));
      return Exit.success;
    }
    const { modules, otherNames } = await takeInventory();
    if (json) printJson(modules.map(describeModule));
    else printList([...modules.map(({ name, summary }) => [name, summary] as const), ...otherNames]);
    return Exit.success;
  },
});

async function find(name: string): Promise<Module> {
  if (isModulePath(name)) return await modulesBeside("./station.yaml")(name);
  if (!Object.hasOwn(CATALOGUE, name)) {
    throw new InputError(`unknown module "${name}". ${suggest(name, Object.keys(CATALOGUE))}`);
  }
  const entry = CATALOGUE[name];
  if ("load" in entry) return await entry.load();
  throw new InputError(`there is no ${name} here: ${"skipped" in entry ? entry.skipped : entry.unavailable}.`);
}
