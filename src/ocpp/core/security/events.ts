/** Security events: each goes into the security log, and the critical ones wait on disk until the backend has them. */

import type { SecurityEvent } from "../../../contracts/ocpp.ts";
import { type LogFile, SECURITY_LOG_FOLDER } from "../../../contracts/ports/files.ts";
import type { Core } from "../feature.ts";
import type { Notice } from "../outbox.ts";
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

export type DatedEvent = SecurityEvent & { readonly timestamp: string };

/** Events have the names of OCPP 2.0.1 in the core. `nameOf` gives a version's own. */
export interface EventWords {
  nameOf(type: string): string;
  notice(event: DatedEvent): Notice;
}

export class SecurityEvents {
  #file: LogFile | undefined;

  constructor(private readonly core: Core, private readonly words: EventWords) {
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
    const event = { type: this.words.nameOf(type), info, timestamp };
    this.#file ??= equipment.createLog?.(`${this.core.time.timestamp().replaceAll(":", "")}.log`, SECURITY_LOG_FOLDER);
    this.#file?.line(`${timestamp} ${JSON.stringify({ type: event.type, info, critical })}`);
    if (critical && !config.get(EVENT_KEYS.DisableSecurityEventNotifications)) outbox.post(this.words.notice(event));
  }
}
