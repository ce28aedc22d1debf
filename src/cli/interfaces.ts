import { describeInterface } from "../runtime/describe.ts";
import { InputError } from "../runtime/input_error.ts";
import { suggest } from "../runtime/suggest.ts";
import { type Command, defineCommand, Exit, type ExitCode } from "./command.ts";
import { pageOfInterface, takeInventory } from "./reference/inventory.ts";
import { printJson, printList, printPage } from "./reference/print.ts";

export const interfaces: Command = defineCommand({
  usage: "interfaces [NAME] [--json]",
  description: "Lists the interfaces between modules, or describes one: its commands, variables and errors.",
  flags: { json: { help: "Prints JSON, with a JSON Schema for each value." } },
  operands: { min: 0, max: 1 },
  async run({ json }, [name]): Promise<ExitCode> {
    const inventory = await takeInventory();
    const all = inventory.interfaces;
    if (name === undefined) {
      if (json) printJson(all.map(describeInterface));
      else printList(all.map(({ name, summary = "" }) => [name, summary]));
      return Exit.success;
    }
    const contract = all.find((candidate) => candidate.name === name);
    if (!contract) throw new InputError(`unknown interface "${name}". ${suggest(name, all.map(({ name }) => name))}`);
    if (json) printJson(describeInterface(contract));
    else printPage(pageOfInterface(contract, inventory));
    return Exit.success;
  },
});
