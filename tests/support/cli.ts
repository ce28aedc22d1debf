import { fileURLToPath } from "node:url";
import { HERE } from "./command.ts";

const MAIN = fileURLToPath(new URL("../../src/main.ts", import.meta.url));
/** The command line that stands for `denali`. */
export const DENALI = [Deno.execPath(), "run", "-A", "--quiet", MAIN];

/** Starts `denali` as a user would, in a process of its own. */
export function spawnDenali(args: string[]) {
  return HERE.spawn([...DENALI, ...args], { stdin: "piped", stdout: "piped", stderr: "piped" });
}

/** Runs `denali` to its end. */
export async function denali(args: string[], input: string | Uint8Array = "") {
  const child = spawnDenali(args);
  const [{ code, stdout, stderr }] = await Promise.all([
    child.output(),
    new Response(input as BodyInit).body!.pipeTo(child.stdin).catch(() => {}), // It may exit without reading.
  ]);
  const decoder = new TextDecoder();
  return { code, stdout: decoder.decode(stdout), stderr: decoder.decode(stderr) };
}

/** Writes `contents` to a file that is removed on disposal. */
export function temporaryFile(contents: string | Uint8Array, suffix = "") {
  const path = Deno.makeTempFileSync({ suffix });
  Deno.writeFileSync(path, typeof contents === "string" ? new TextEncoder().encode(contents) : contents);
  return { path, [Symbol.dispose]: () => Deno.removeSync(path) };
}
