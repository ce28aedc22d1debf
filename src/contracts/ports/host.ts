/** The computer under the station: its firmware, its clock, its logs and its reset. */

import { definePort } from "../../runtime/port.ts";

/** Shell commands of the maker's. A simulation runs none of them. */
export interface HostCommands {
  readonly InstallCommand?: string | undefined;
  readonly RunningImageCommand?: string | undefined;
  readonly HealthCheckCommand?: string | undefined;
  readonly SetTimeCommand?: string | undefined;
}

export interface StoredLog {
  /** Within the data directory. */
  readonly path: string;
  /** A piece holds only during the call. */
  readInPieces(take: (piece: Uint8Array) => void): Promise<void>;
}

/** What cannot be done rejects with the cause. */
export interface Host {
  /** Makes the file the image that the next boot runs. */
  install(path: string): Promise<void>;
  /** Names the slot or version that is running. */
  runningImage(): Promise<string>;
  checkHealth(): Promise<void>;
  setTime(timestamp: string): Promise<void>;
  /** The newest first. */
  logs(): StoredLog[];
  /** Has the station stopped in order, and started again: by itself, or with the whole machine. */
  restart(what: "station" | "machine"): void;
}

export const HostPort = definePort<(commands: HostCommands) => Host>("host");
