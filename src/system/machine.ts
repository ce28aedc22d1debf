import type { Period, StoredLog } from "../contracts/ports/host.ts";
import type { BootReason } from "../contracts/system.ts";

/** All in which the modules System and Linux_Systemd_Rauc differ. What cannot be done rejects with the cause. */
export interface Machine {
  /** Refuses an image that could not be installed, before any outlet is taken out of service for it. */
  inspect(path: string): Promise<void>;
  install(path: string): Promise<void>;
  runningImage(): Promise<string>;
  /** At the start after an install: resolves if a healthy image has taken the place of `replaces`. */
  confirm(replaces: string): Promise<void>;
  /** False if the clock is not Denali's to set. */
  setTime(timestamp: string): Promise<boolean>;
  /** The most wanted first. */
  logs(period: Period): StoredLog[];
  /** For a start that Denali has not asked for. */
  bootReason(): Promise<BootReason>;
  /** Has the station stopped in order, and started again: by itself, or with the whole machine. */
  restart(what: "station" | "machine"): void;
}

export function stillRunning(image: string): Error {
  return new Error(`the image "${image}" is still running`);
}
