/** The computer under the station: its firmware, its clock, its logs and its reset. */

import { definePort } from "../../runtime/port.ts";

/** Shell commands of the maker's. A simulation runs none of them. */
export interface HostCommands {
  readonly InstallCommand?: string | undefined;
  readonly RunningImageCommand?: string | undefined;
  readonly HealthCheckCommand?: string | undefined;
  readonly SetTimeCommand?: string | undefined;
  /** A program, in the place of `HealthCheckCommand`. */
  readonly VerifyUpdateScriptPath?: string | undefined;
}

export interface StoredLog {
  /** Within the data directory. */
  readonly path: string;
  /** A piece holds only during the call. */
  readInPieces(take: (piece: Uint8Array) => void): Promise<void>;
}

/** Milliseconds since 1970. An open end is infinite. */
export interface Period {
  readonly fromMs: number;
  readonly toMs: number;
}

/** An image is not signed by anyone whom the machine trusts. */
export class BadSignature extends Error {
  override readonly name = "BadSignature";
}

export interface Slots {
  /** The name that a bundle must bear to fit this machine. */
  readonly compatible: string;
  readonly booted: string;
  /** Whether the next boot would leave the booted slot. */
  readonly switches: boolean;
  /** Whether the bootloader would start the other slot, if this one were given up. */
  readonly hasFallback: boolean;
}

/** RAUC, on a machine with two root slots. */
export interface Rauc {
  /** Rejects while an install is under way. */
  slots(): Promise<Slots>;
  /** Checks the signature against the machine's keyring, and reads the manifest. */
  inspect(path: string): Promise<{ readonly compatible: string; readonly version: string }>;
  install(path: string, onProgress: (percent: number, step: string) => void): Promise<void>;
  mark(state: "good" | "bad", slot: "booted" | "other"): Promise<void>;
}

/** How the run before this one has ended. `boot` is a start of the machine, for no cause that it knows. */
export type LastStop = "boot" | "watchdog" | "failure" | "orderly";

export interface Systemd {
  /** Of the whole machine and of all its boots. If it is longer than `maxBytes`, its end. */
  journal(period: Period, maxBytes: number): StoredLog;
  lastStop(): Promise<LastStop>;
  /** False if the clock is not Denali's to set. */
  setTime(timestamp: string): Promise<boolean>;
}

/** What cannot be done rejects with the cause. */
export interface Host {
  /** Makes the file the image that the next boot runs. */
  install(path: string): Promise<void>;
  /** Names the slot or version that is running. */
  runningImage(): Promise<string>;
  checkHealth(): Promise<void>;
  /** False if the clock is not Denali's to set. */
  setTime(timestamp: string): Promise<boolean>;
  /** The newest first. */
  logs(): StoredLog[];
  /** Has the station stopped in order, and started again: by itself, or with the whole machine. */
  restart(what: "station" | "machine"): void;
  readonly rauc: Rauc;
  readonly systemd: Systemd;
}

export const HostPort = definePort<(commands: HostCommands) => Host>("host");
