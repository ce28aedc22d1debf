import { fileURLToPath } from "node:url";
import { WatchedProcess } from "./watched_process.ts";

const MAIN = fileURLToPath(new URL("../../src/main.ts", import.meta.url));

const HERE = {
  spawn: ([program, ...args]: string[], options = {}) => new Deno.Command(program, { ...options, args }).spawn(),
};

/** `denali`, with a console, as a user starts it. */
export class LiveConsole extends WatchedProcess {
  constructor(...args: string[]) {
    super(HERE, [Deno.execPath(), "run", "-A", "--quiet", MAIN, ...args]);
  }

  /** The address that it has printed. */
  url() {
    return this.until(() => /Console: (\S+)/.exec([...this.stdout, ...this.stderr].join("\n"))?.[1], 90);
  }
}
