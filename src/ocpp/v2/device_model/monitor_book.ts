import type * as V2 from "typed-ocpp/dist/ocpp20/types.js";
import type * as V21 from "typed-ocpp/dist/ocpp21/types.js";
import { z } from "zod";
import type { FeatureHost } from "../../core/feature.ts";
import { explained, rejected } from "../status_info.ts";
import { MODEL_KEYS } from "./keys.ts";
import { type Answer, attributeOf, type DeviceModel } from "./model.ts";
import { KINDS, type Monitor, objectionTo } from "./monitor.ts";
import { idOf } from "./names.ts";

/** A row without a monitor stands for a preconfigured one that has been cleared. */
export const MONITOR_TABLE = "CREATE TABLE monitors (id INTEGER PRIMARY KEY, monitor TEXT);";

const Named = z.object({ name: z.string() });
const MONITORS = {
  table: "monitors",
  key: "id",
  column: "monitor",
  shape: z.object({ id: z.number(), type: z.string(), value: z.number(), component: Named, variable: Named }),
};

const MAX_MONITORS = 500;
/** The monitors of the files count from 1, and a later firmware may have more of them. */
const FIRST_CUSTOM_ID = 1001;

/** Which monitors there are: those of the files, with what the backend has set and cleared laid over them. */
export class MonitorBook {
  readonly #factory: ReadonlyMap<number, Monitor>;
  readonly #changes = new Map<number, Monitor | null>();
  #nextId: number;

  constructor(private readonly host: FeatureHost, private readonly model: DeviceModel) {
    const monitors = model.described.flatMap(({ component, variable, monitors }) =>
      monitors.map(({ config_type: origin, ...setting }) => ({ ...setting, component, variable, origin }))
    );
    this.#factory = new Map(monitors.map((monitor, index) => [index + 1, { ...monitor, id: index + 1 }]));
    this.#nextId = Math.max(FIRST_CUSTOM_ID, monitors.length + 1);
  }

  /** Those in force, by rising id. */
  get monitors(): Monitor[] {
    const bare = this.host.config.get(MODEL_KEYS.ActiveMonitoringBase) === "HardWiredOnly";
    return [...new Set([...this.#factory.keys(), ...this.#changes.keys()])].sort((a, b) => a - b).flatMap((id) => {
      const factory = this.#factory.get(id);
      if (factory?.origin === "HardWiredMonitor") return factory;
      return (this.#changes.has(id) || bare ? this.#changes.get(id) : factory) ?? [];
    }).filter((monitor) => typeof this.model.find(monitor) !== "string");
  }

  async load(): Promise<void> {
    const rows = await this.host.database.read<{ id: number; monitor: string | null }>("SELECT * FROM monitors");
    for (const row of rows) {
      const monitor = row.monitor === null ? null : this.host.database.decode<Monitor>(MONITORS, row);
      if (monitor !== undefined) this.#changes.set(row.id, monitor);
    }
    this.#nextId = Math.max(this.#nextId, ...rows.map(({ id }) => id + 1));
  }

  /** With an id, it replaces that monitor, which is a custom one from then on. */
  set(
    wish: V2.SetMonitoringDataType & Pick<V21.SetMonitoringDataType, "periodicEventStream">,
  ): Answer<V2.SetMonitoringStatusEnumType> & { id?: number } {
    const found = this.model.find(wish);
    if (typeof found === "string") return { status: found };
    const { type, value, severity, transaction = false, periodicEventStream: stream } = wish;
    const setting = { type, value, severity, transaction, ...(stream && { stream }) };
    const objection = objectionTo(setting, found.characteristics(), attributeOf(found)?.mutability === "WriteOnly");
    if (objection !== undefined) return explained(objection.status, "InvalidValue", objection.why);
    if (stream && KINDS[type] !== "PeriodicMonitoring") return rejected("InvalidValue", "only periodic values stream");
    const all = this.monitors;
    const siblings = all.filter((monitor) => idOf(monitor) === idOf(found));
    const replaced = siblings.find(({ id }) => id === wish.id);
    // N04.FR.13, N04.FR.16
    if (wish.id !== undefined && replaced === undefined) {
      return rejected("NotFound", "the variable has no such monitor");
    }
    if (replaced?.origin === "HardWiredMonitor") return rejected("ReadOnly", "the monitor is hard-wired");
    if (siblings.some((other) => other !== replaced && other.type === type && other.severity === severity)) {
      return { status: "Duplicate" };
    }
    if (replaced === undefined && all.length >= MAX_MONITORS) return rejected("TooManyElements");
    if (this.host.database.failing) return rejected("OutOfStorage");
    const id = wish.id ?? this.#nextId++;
    this.#change(id, { ...setting, id, component: found.component, variable: found.variable, origin: "CustomMonitor" });
    return { status: "Accepted", id };
  }

  /** Changes how the values of a monitor are streamed. */
  restream(monitor: Monitor, stream: Monitor["stream"]): void {
    this.#change(monitor.id, { ...monitor, stream });
  }

  clear(id: number): V2.ClearMonitoringStatusEnumType {
    const monitor = this.monitors.find((candidate) => candidate.id === id);
    if (monitor === undefined) return "NotFound";
    if (monitor.origin === "HardWiredMonitor" || this.host.database.failing) return "Rejected";
    this.#change(id, this.#factory.has(id) ? null : undefined);
    return "Accepted";
  }

  /** `All` brings back the preconfigured monitors that were cleared. The other bases also remove the custom ones. */
  async rebase(base: V2.MonitoringBaseEnumType): Promise<void> {
    for (const [id, monitor] of this.#changes) if (base !== "All" || monitor === null) this.#change(id, undefined);
    await this.host.config.set(MODEL_KEYS.ActiveMonitoringBase, base);
  }

  #change(id: number, monitor: Monitor | null | undefined): void {
    if (monitor === undefined) {
      this.#changes.delete(id);
      return this.host.database.write(["DELETE FROM monitors WHERE id = ?", id]);
    }
    this.#changes.set(id, monitor);
    this.host.database.write([
      "REPLACE INTO monitors (id, monitor) VALUES (?, ?)",
      id,
      monitor && JSON.stringify(monitor),
    ]);
  }
}
