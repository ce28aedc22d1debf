import type { Clock } from "../../runtime/clock.ts";
import { HOUR_MS } from "../../runtime/durations.ts";
import { tryJson } from "../../runtime/json.ts";
import type { DcbmApi } from "./api.ts";
import type { Settings } from "./settings.ts";

/** What a meter is told in its first two minutes, it may not keep. */
const SETTLING_MS = 120_000;
/** Its time expires after 48 hours. */
const RENEWAL_MS = 24 * HOUR_MS;
const RETRY_MS = 60_000;
const NTP_PERIOD_S = 120;

/** Keeps the meter's clock and settings right. A meter takes neither while a transaction is open. */
export class Timekeeper {
  #dueMs = 0;
  #settledAtMs = 0;
  #triedAtMs = -Infinity;

  constructor(private readonly api: DcbmApi, private readonly settings: Settings, private readonly clock: Clock) {}

  /** The meter has appeared, and may have just started. A link that flaps must not wear out its memory. */
  met(): void {
    [this.#dueMs, this.#settledAtMs] = [this.#triedAtMs + RETRY_MS, this.clock.now() + SETTLING_MS];
  }

  isDue(hasTime: boolean): boolean {
    const nowMs = this.clock.now();
    return nowMs >= this.#dueMs || (!hasTime && nowMs - this.#triedAtMs >= RETRY_MS);
  }

  /** Just before a transaction, so that it has the whole 48 hours. */
  async renew(): Promise<void> {
    if (this.clock.now() >= this.#dueMs) await this.sync();
    else if (this.settings.ntp_server_1_ip_addr === "") await this.#setTime();
  }

  async sync(): Promise<void> {
    const { api, settings, clock } = this;
    this.#triedAtMs = clock.now();
    this.#dueMs = clock.now() + RETRY_MS;
    if (settings.ntp_server_1_ip_addr === "") await this.#setTime();
    else {
      const servers = [
        { ipAddress: settings.ntp_server_1_ip_addr, port: settings.ntp_server_1_port },
        { ipAddress: settings.ntp_server_2_ip_addr, port: settings.ntp_server_2_port },
      ];
      await api.save("the time servers", { ntp: { servers, syncPeriod: NTP_PERIOD_S, ntpActivated: true } });
    }
    await api.save("meter_timezone", { time: { tz: settings.meter_timezone } });
    await api.save("meter_dst", { time: { dst: tryJson(settings.meter_dst) } });
    // LEM asks that it be written only once.
    if (settings.IT >= 0 && await api.identificationType() !== settings.IT) {
      await api.save("IT", { ocmfId: { IT: settings.IT } });
    }
    this.#dueMs = clock.now() < this.#settledAtMs ? this.#settledAtMs : clock.now() + RENEWAL_MS;
  }

  #setTime(): Promise<void> {
    return this.api.save("the time", { time: { utc: this.clock.timestamp() } });
  }
}
