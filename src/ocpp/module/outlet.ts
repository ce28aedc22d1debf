import type { EvseManager } from "../../contracts/evse_manager.ts";
import type { SessionEvent } from "../../contracts/session.ts";
import type { Clock } from "../../runtime/clock.ts";
import type { Connection } from "../../runtime/interface.ts";
import type { Measurements } from "../core/billing/samples.ts";
import type { Core } from "../core/feature.ts";

/** Tells the core what one EvseManager does. What comes before `attach` is kept, with its time, and told in order. */
export class Outlet {
  #place: { readonly id: number; readonly core: Core } | undefined;
  readonly #early: { event: SessionEvent; atMs: number }[] = [];
  /** Of these only the latest counts, and there may be many. */
  #earlyNews: Measurements = {};

  constructor(readonly evse: Connection<typeof EvseManager>, clock: Clock) {
    evse.confirm_record({});
    evse.on("session_event", (event) => this.#onSessionEvent(event, clock.now()));
    evse.on("powermeter", (meter) => this.#measure({ meter }));
    evse.on("ev_info", ({ soc }) => this.#measure({ socPercent: soc }));
    evse.on("limits", ({ max_current }) => this.#measure({ offeredCurrentA: max_current }));
    evse.on("telemetry", ({ evse_temperature_C }) => this.#measure({ temperatureC: evse_temperature_C }));
    evse.on("powermeter_public_key_ocmf", () => this.#tellMeterKey());
    evse.on("enforced_limits", ({ limits_root_side: limits }) => {
      this.#measure({ offeredPowerW: limits.total_power_W?.value });
    });
  }

  /** The core is ready, and the outlet's number is known. */
  attach(id: number, core: Core): void {
    this.#place = { id, core };
    for (const { event, atMs } of this.#early.splice(0)) this.#onSessionEvent(event, atMs);
    this.#measure(this.#earlyNews);
    this.#earlyNews = {};
    this.#tellMeterKey();
  }

  detach(): void {
    this.#place = undefined;
  }

  #tellMeterKey(): void {
    const publicKey = this.evse.latest("powermeter_public_key_ocmf");
    if (publicKey !== undefined) this.#place?.core.outlets.setMeterKey(this.#place.id, publicKey);
  }

  #measure(news: Measurements): void {
    if (this.#place === undefined) this.#earlyNews = { ...this.#earlyNews, ...news };
    else this.#place.core.outlets.measure(this.#place.id, news);
  }

  #onSessionEvent(event: SessionEvent, atMs: number): void {
    if (this.#place === undefined) return void this.#early.push({ event, atMs });
    const { id, core } = this.#place;
    core.sessions.take(id, event, atMs);
    if (event.event !== "TransactionStarted") return;
    core.spawn(async () => {
      if (await core.transactions.isDurable(id)) await this.evse.confirm_record({ uuid: event.uuid });
    });
  }
}
