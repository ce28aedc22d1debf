/** The checkout that is being bundled. */

import { fileURLToPath } from "node:url";
import manifest from "../../deno.json" with { type: "json" };

export const ROOT = fileURLToPath(new URL("../../", import.meta.url));
export const PROJECT = manifest;

/** Gives what the program has printed. */
export async function runTool(program: string, args: string[], cwd: string = ROOT): Promise<string> {
  const { success, stdout, stderr } = await new Deno.Command(program, { args, cwd }).output();
  const [printed, complaint] = [stdout, stderr].map((bytes) => new TextDecoder().decode(bytes));
  if (!success) throw new Error(`${program} ${args.join(" ")} has failed:\n${complaint}`);
  return printed;
}

/** Every file under `directory`, by its path from there, in an order that does not depend on the disk. */
export function filesUnder(directory: string): string[] {
  return [...Deno.readDirSync(directory)].flatMap(({ name, isDirectory }) =>
    isDirectory ? filesUnder(`${directory}/${name}`).map((path) => `${name}/${path}`) : name
  ).sort();
}
