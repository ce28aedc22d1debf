import type { EvseManager } from "../contracts/evse_manager.ts";
import type { SessionEvent } from "../contracts/session.ts";
import type { Clock } from "../runtime/clock.ts";
import { isModuleFailure, type StationError } from "../runtime/errors.ts";
import type { Connection } from "../runtime/interface.ts";
import type { ChargePoint } from "./core/charge_point.ts";
import { INITIAL_STATUS, isKnown, type OutletStatus, statusAfter } from "./core/outlet_status.ts";
import type { Measurements } from "./core/samples.ts";

type Work = (id: number, atMs: number) => void;

/** Tells the core what one EvseManager does. What comes before `attach` is kept, with its time, and told in order. */
export class Outlet {
  #id: number | undefined;
  readonly #early: { work: Work; atMs: number }[] = [];
  /** Of these only the latest counts, and there may be many. */
  #earlyNews: Measurements = {};
  #status: OutletStatus = INITIAL_STATUS;

  constructor(
    readonly evse: Connection<typeof EvseManager>,
    private readonly core: ChargePoint,
    private readonly clock: Clock,
  ) {
    evse.on("session_event", (event) => this.#do((id, atMs) => this.#onSessionEvent(id, event, atMs)));
    evse.on("powermeter", (meter) => this.#measure({ meter }));
    evse.on("ev_info", ({ soc }) => this.#measure({ socPercent: soc }));
    evse.on("limits", ({ max_current }) => this.#measure({ offeredCurrentA: max_current }));
    evse.on("enforced_limits", ({ limits_root_side: limits }) => {
      this.#measure({ offeredPowerW: limits.total_power_W?.value });
    });
    const onError = (): void => {
      const fault = faultAmong(evse.errors.active());
      this.#do((id, atMs) => this.#setStatus(id, { ...this.#status, fault }, atMs));
    };
    evse.errors.onAny(onError, onError);
  }

  get id(): number | undefined {
    return this.#id;
  }

  /** The core is ready, and the outlet's number is known. */
  attach(id: number): void {
    this.#id = id;
    for (const { work, atMs } of this.#early.splice(0)) work(id, atMs);
    this.#measure(this.#earlyNews);
  }

  #do(work: Work): void {
    if (this.#id === undefined) this.#early.push({ work, atMs: this.clock.now() });
    else work(this.#id, this.clock.now());
  }

  #measure(news: Measurements): void {
    if (this.#id === undefined) this.#earlyNews = { ...this.#earlyNews, ...news };
    else this.core.transactions.measure(this.#id, news);
  }

  #onSessionEvent(outlet: number, event: SessionEvent, atMs: number): void {
    const { transactions } = this.core;
    const { uuid: sessionId, transaction_started: start, transaction_finished: end } = event;
    if (event.event === "TransactionStarted" && start !== undefined) {
      const moment = { outlet, sessionId, atMs, meter: start.meter_value };
      transactions.start(moment, start.id_tag.id_token, start.reservation_id);
    } else if (event.event === "TransactionFinished" && end !== undefined) {
      const moment = { outlet, sessionId, atMs, meter: end.meter_value };
      transactions.finish(moment, end.reason ?? "Other", end.id_tag?.id_token);
    } else if (event.event === "SessionFinished") transactions.measure(outlet, { socPercent: undefined });
    this.#setStatus(outlet, statusAfter(this.#status, event.event), atMs);
  }

  #setStatus(id: number, status: OutletStatus, atMs: number): void {
    this.#status = status;
    if (isKnown(status)) this.core.statuses.report(id, status, atMs);
  }
}

function faultAmong(errors: readonly StationError[]): string | undefined {
  return errors.find(isModuleFailure)?.sub_type ??
    errors.find(({ type }) => type === "evse_manager/Inoperative")?.message;
}
