import { definePort } from "../../runtime/port.ts";

/** Files that a config names, such as an allow-list. A relative path starts from the config's own directory. */
export interface ConfigFiles {
  /** The path as the user should see it in a message. */
  resolve(path: string): string;
  exists(path: string): boolean;
  /** Clean text, however it was saved. Throws an `InputError` that names the file and the cause. */
  readText(path: string): string;
  /** The names in a directory, and none if there is no such directory. A source without directories lacks this. */
  list?(directory: string): string[];
}

/** Reads the files that a module's settings name. */
export const ConfigFilesPort = definePort<ConfigFiles>("config files");

/** Text logs in the data directory. Writing never blocks and never throws. */
export interface LogFiles {
  /** Makes the file `name` in `directory`, and removes the oldest ones there if there are too many. */
  create(directory: string, name: string, options?: LogOptions): LogFile;
}

export interface LogOptions {
  /** It has mode 0600, and is never among the logs that a backend can fetch. */
  readonly secret?: boolean;
  /** At this size it goes on in a new file, if that is sooner than usual. */
  readonly maxFileBytes?: number;
}

export interface LogFile {
  readonly path: string;
  line(text: string): void;
  close(): void;
}

/** A directory of this name holds security logs, which a backend can ask for by themselves. */
export const SECURITY_LOG_FOLDER = "security";

export const LogFilesPort = definePort<LogFiles>("log files");
