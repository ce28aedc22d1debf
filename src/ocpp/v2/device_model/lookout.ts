import type * as V2 from "typed-ocpp/dist/ocpp20/types.js";
import type { Timer } from "../../../runtime/clock.ts";
import type { Transaction } from "../../core/billing/transaction.ts";
import type { FeatureHost } from "../../core/feature.ts";
import { isNumeric } from "./characteristics.ts";
import type { EventStreams } from "./event_streams.ts";
import type { Events } from "./events.ts";
import { MODEL_KEYS } from "./keys.ts";
import { attributeOf, type DeviceModel } from "./model.ts";
import { hasMoved, isBeyond, KINDS, type Monitor, nextAligned } from "./monitor.ts";
import type { Attribute } from "./variables.ts";

/** The thresholds that the backend has been told are crossed. After a restart it still hears of their end. */
export const ALARM_TABLE = "CREATE TABLE alarms (monitor_id INTEGER PRIMARY KEY);";

interface Watch {
  readonly monitor: Monitor;
  readonly actual: Attribute;
  readonly numeric: boolean;
  /** The value that a delta is measured from. */
  reference: string | undefined;
  timer?: Timer;
}

/** N07, N08: runs the monitors. It never polls: thresholds and deltas are looked at when something has changed. */
export class Lookout {
  readonly #watches = new Map<number, Watch>();
  readonly #alarms = new Set<number>();

  constructor(
    private readonly host: FeatureHost,
    private readonly model: DeviceModel,
    private readonly events: Events,
    private readonly streams?: EventStreams,
  ) {
    model.onStir(() => this.#watches.forEach((watch) => this.#look(watch)));
    host.news.on("redated", () => {
      for (const watch of this.#watches.values()) if (watch.monitor.type === "PeriodicClockAligned") this.#wind(watch);
    });
  }

  async load(): Promise<void> {
    for (const { id } of await this.host.database.read<{ id: number }>("SELECT monitor_id AS id FROM alarms")) {
      this.#alarms.add(id);
    }
  }

  /** Runs these monitors and no others. A threshold that replaces another inherits its alarm (N07.FR.11). */
  follow(monitors: readonly Monitor[]): void {
    const wanted = new Map(monitors.map((monitor) => [monitor.id, monitor]));
    for (const [id, { monitor, timer }] of this.#watches) {
      if (wanted.get(id) === monitor) continue;
      timer?.cancel();
      this.#watches.delete(id);
    }
    for (const id of this.#alarms) if (!wanted.get(id)?.type.endsWith("Threshold")) this.#setAlarm(id, false);
    this.streams?.follow(monitors);
    for (const monitor of monitors) if (!this.#watches.has(monitor.id)) this.#begin(monitor);
  }

  #begin(monitor: Monitor): void {
    const variable = this.model.find(monitor);
    const actual = typeof variable === "string" ? undefined : attributeOf(variable);
    if (typeof variable === "string" || actual === undefined) return;
    const numeric = isNumeric(variable.characteristics()) && actual.mutability !== "WriteOnly";
    const watch = { monitor, actual, numeric, reference: actual.read() };
    this.#watches.set(monitor.id, watch);
    if (KINDS[monitor.type] === "PeriodicMonitoring") this.#wind(watch);
    else this.#look(watch);
  }

  /** `lastDue` keeps a timer that has fired a little early from serving the same instant twice. */
  #wind(watch: Watch, lastDue = 0): void {
    const { clock, time } = this.host;
    const { monitor } = watch;
    const now = time.now();
    const due = monitor.type === "Periodic" ? now + monitor.value * 1000 : nextAligned(monitor, Math.max(now, lastDue));
    watch.timer?.cancel();
    watch.timer = clock.after(due - now, () => {
      this.#wind(watch, due);
      if (!this.#isHeard(monitor) || this.streams?.take(monitor.id, this.model.shown(watch.actual) ?? "")) return;
      this.#tell(watch, "Periodic");
    });
  }

  #look(watch: Watch): void {
    const { monitor, actual, numeric, reference } = watch;
    const value = KINDS[monitor.type] === "PeriodicMonitoring" ? undefined : actual.read();
    if (value === undefined) return;
    if (monitor.type === "Delta") {
      if (!hasMoved(monitor, numeric, reference, value)) return;
      watch.reference = value;
      if (this.#isHeard(monitor)) this.#tell(watch, "Delta");
    } else if (value !== "") {
      const beyond = isBeyond(monitor, Number(value));
      // The end of an alarm is told even if the transaction that it began in is over.
      if (beyond === this.#alarms.has(monitor.id) || !this.#isHeard(monitor, !beyond)) return;
      this.#setAlarm(monitor.id, beyond);
      this.#tell(watch, "Alerting", beyond ? undefined : true);
    }
  }

  #isHeard(monitor: Monitor, atAnyTime = false): boolean {
    const { config } = this.host;
    return config.get(MODEL_KEYS.MonitoringCtrlrEnabled) &&
      monitor.severity <= config.get(MODEL_KEYS.ActiveMonitoringLevel) &&
      (atAnyTime || !monitor.transaction || this.#transactionOf(monitor) !== undefined);
  }

  #transactionOf({ component: { evse } }: Monitor): Transaction | undefined {
    const { outlets, transactions } = this.host;
    return (evse ? [evse.id] : outlets.ids).map((id) => transactions.at(id)).find((found) => found !== undefined);
  }

  #tell({ monitor, actual }: Watch, trigger: V2.EventTriggerEnumType, cleared?: true): void {
    const { id, component, variable, origin, severity } = monitor;
    const transaction = component.evse && this.#transactionOf(monitor);
    this.events.tell({
      trigger,
      cleared,
      component,
      variable,
      actualValue: this.model.shown(actual) ?? "",
      variableMonitoringId: id,
      eventNotificationType: origin,
      transactionId: transaction?.sessionId,
    }, severity);
  }

  #setAlarm(id: number, on: boolean): void {
    this.#alarms[on ? "add" : "delete"](id);
    this.host.database.write([
      on ? "REPLACE INTO alarms (monitor_id) VALUES (?)" : "DELETE FROM alarms WHERE monitor_id = ?",
      id,
    ]);
  }
}
