import { DENALI } from "./cli.ts";
import { HERE } from "./command.ts";
import { WatchedProcess } from "./watched_process.ts";

/** `denali`, with a console, as a user starts it. */
export class LiveConsole extends WatchedProcess {
  constructor(...args: string[]) {
    super(HERE, [...DENALI, ...args]);
  }

  /** The address that it has printed. */
  url() {
    return this.until(() => /Console: (\S+)/.exec([...this.stdout, ...this.stderr].join("\n"))?.[1], 90);
  }
}
