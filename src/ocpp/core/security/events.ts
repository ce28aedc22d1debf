/** Security events: each goes into the security log, and the critical ones wait on disk until the backend has them. */

import type { SecurityEvent } from "../../../contracts/ocpp.ts";
import { type LogFile, SECURITY_LOG_FOLDER } from "../../../contracts/ports/files.ts";
import type { Core } from "../feature.ts";
import { EVENT_KEYS } from "./keys.ts";

const CRITICAL = new Set([
  "FirmwareUpdated",
  "MemoryExhaustion",
  "ResetOrReboot",
  "SecurityLogWasCleared",
  "SettingSystemTime",
  "StartupOfTheDevice",
  "TamperDetectionActivated",
]);
/** A smaller step of the date is only the drift of a clock. */
const NOTABLE_TIME_STEP_MS = 60_000;
const MAX_CHARACTERS = { type: 50, techInfo: 255 };

export class SecurityEvents {
  #file: LogFile | undefined;

  /** Events have the names of OCPP 2.0.1 in the core. `ownNames` has those that a version calls otherwise. */
  constructor(private readonly core: Core, private readonly ownNames?: ReadonlyMap<string, string>) {
    core.news.on("securityEvent", (event) => this.#record(event));
  }

  /** Tells how the station has come to start, and from then on of each step of its date. */
  async reportStart(): Promise<void> {
    const { equipment, news, time } = this.core;
    const reason = await equipment.system?.get_boot_reason().catch(() => undefined) ?? "Unknown";
    const type = ["PowerUp", "Unknown"].includes(reason) ? "StartupOfTheDevice" : "ResetOrReboot";
    news.tell("securityEvent", { type, info: `Boot reason: ${reason}` });
    let epoch = time.epoch;
    news.on("redated", () => {
      const stepMs = time.epoch - epoch;
      epoch = time.epoch;
      if (Math.abs(stepMs) < NOTABLE_TIME_STEP_MS) return;
      news.tell("securityEvent", { type: "SettingSystemTime", info: `Moved by ${Math.round(stepMs / 1000)} s` });
    });
  }

  #record({ type, info, critical = CRITICAL.has(type), timestamp = this.core.time.timestamp() }: SecurityEvent): void {
    const { config, equipment, outbox } = this.core;
    const name = this.ownNames?.get(type) ?? type;
    this.#file ??= equipment.createLog?.(`${this.core.time.timestamp().replaceAll(":", "")}.log`, SECURITY_LOG_FOLDER);
    this.#file?.line(`${timestamp} ${JSON.stringify({ type: name, info, critical })}`);
    if (!critical || config.get(EVENT_KEYS.DisableSecurityEventNotifications)) return;
    const techInfo = info?.slice(0, MAX_CHARACTERS.techInfo);
    const payload = { type: name.slice(0, MAX_CHARACTERS.type), timestamp, techInfo };
    outbox.post({ action: "SecurityEventNotification", payload });
  }
}
