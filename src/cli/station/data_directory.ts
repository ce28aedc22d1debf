/** All that a station writes goes into one directory, whatever paths its config names. */

import { join, relative } from "node:path";
import { type LogFiles, LogFilesPort } from "../../contracts/ports/files.ts";
import { makeDirectory, temporaryDirectory } from "../../platform/files.ts";
import { logFiles } from "../../platform/log_files.ts";
import { environmentVariable } from "../../platform/process.ts";
import { InputError } from "../../runtime/input_error.ts";
import { bindPort, type PortBinding } from "../../runtime/port.ts";

export class DataDirectory implements Disposable {
  readonly path: string;
  readonly #temporary: Disposable | undefined;

  /** Without a `path`, the directory is a temporary one, removed on disposal. One within that is temporary too. */
  constructor(path?: string, readonly isTemporary: boolean = path === undefined) {
    if (path === undefined) this.path = (this.#temporary = temporaryDirectory()).path;
    else makeDirectory(this.path = path);
  }

  /** Where firmware and log archives lie on their way. */
  get transfers(): string {
    return this.place(".transfers");
  }

  /** `/tmp/errors.db` becomes `tmp/errors.db` within the directory, and no `..` leads out of it. */
  readonly place = (configuredPath: string): string => join(this.path, join("/", configuredPath));

  /** A log's path is given within the directory, so that a simulation's output does not depend on where that is. */
  get logFiles(): PortBinding {
    const binding = logFiles(this.place);
    return bindPort(LogFilesPort, (user) => {
      const files = binding.open(user) as LogFiles;
      return {
        create: (directory, name, options) => {
          const log = files.create(directory, name, options);
          return { path: relative(this.path, log.path), line: (text) => log.line(text), close: () => log.close() };
        },
      };
    });
  }

  [Symbol.dispose](): void {
    this.#temporary?.[Symbol.dispose]();
  }
}

/** Where the firmware keeps its files, unless it is told. */
export function defaultDataDirectory(): string {
  const home = environmentVariable("HOME");
  const directory = environmentVariable("STATE_DIRECTORY") ?? (home && join(home, ".local/state/denali"));
  if (directory === undefined) throw new InputError("there is no place for the station's files. Give --data-dir DIR.");
  return directory;
}
