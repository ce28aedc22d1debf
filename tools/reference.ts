/** Writes docs/reference from the definitions of the modules and interfaces. */

import { pageOfInterface, takeInventory } from "../src/cli/reference/inventory.ts";
import { type Item, modulePage, type Page, unhonouredItems } from "../src/cli/reference/page.ts";
import { describeModule, type ModuleDescription } from "../src/runtime/describe.ts";

export const REFERENCE = new URL("../docs/reference/", import.meta.url);

const SETTINGS_NOTE =
  "Settings go under `config_module`, and those of an implementation under its name in `config_implementation`.";
const MEMBERS_NOTE = "The comments in [src/contracts](../../src/contracts) give units, and the order of events.";

/** The text of each file, by its name. */
export async function referenceFiles(): Promise<Record<string, string>> {
  const inventory = await takeInventory();
  const modules = inventory.modules.map(describeModule);
  const otherNames = inventory.otherNames.map(([name, remark]) => line({ name, kind: "", remark }));
  return {
    "modules.md": file("Modules", modules.map(modulePage), SETTINGS_NOTE) +
      `\n## Other names\n\n${otherNames.join("\n")}\n`,
    "interfaces.md": file(
      "Interfaces",
      inventory.interfaces.map((contract) => pageOfInterface(contract, inventory)),
      MEMBERS_NOTE,
    ),
    "not_honoured.md": notHonoured(modules),
  };
}

function file(title: string, pages: readonly Page[], note: string): string {
  const origin =
    `\`deno task reference\` writes this page, and \`denali ${title.toLowerCase()} NAME\` shows each entry.\n${note}`;
  const index = pages.map(({ title, summary }) => `| [${title}](#${title.toLowerCase()}) | ${escaped(summary)} |`);
  const entries = pages.flatMap(({ title, summary, sections }) => [
    `## ${title}`,
    escaped(summary),
    ...Object.entries(sections).flatMap(([heading, items]) => [`**${heading}**`, items.map(line).join("\n")]),
  ]);
  return `${
    [`# ${title}`, origin, ["| name | summary |", "| --- | --- |", ...index].join("\n"), ...entries].join("\n\n")
  }\n`;
}

function notHonoured(modules: readonly ModuleDescription[]): string {
  const entries = modules.flatMap((module) => {
    const items = unhonouredItems(module);
    return items.length > 0 ? [`## ${module.name}`, items.map(line).join("\n")] : [];
  });
  const origin = "`deno task reference` writes this page. Each entry has what `denali check` gives for it, and what " +
    "happens instead.";
  return `${["# EVerest's settings and connections that are not honoured", origin, ...entries].join("\n\n")}\n`;
}

function line({ name, kind, remark, depth = 0 }: Item): string {
  const said = [kind, remark].filter(Boolean).join(". ");
  return `${"  ".repeat(depth)}- \`${name}\`${said && `: ${escaped(said)}`}`;
}

function escaped(text: string): string {
  return text.replace(/[<*|]/g, "\\$&");
}

if (import.meta.main) {
  Deno.mkdirSync(REFERENCE, { recursive: true });
  for (const [name, text] of Object.entries(await referenceFiles())) {
    Deno.writeTextFileSync(new URL(name, REFERENCE), text);
  }
}
