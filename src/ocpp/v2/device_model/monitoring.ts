/** N02 to N06: the backend's calls about monitors. */

import type * as V2 from "typed-ocpp/dist/ocpp20/types.js";
import type { FeatureHost } from "../../core/feature.ts";
import type { IncomingCall } from "../../core/rpc/calls.ts";
import { OUTBOX_TABLE } from "../../core/rpc/outbox.ts";
import { is21 } from "../versions.ts";
import { EventStreams } from "./event_streams.ts";
import { EVENT_ID_TABLE, Events } from "./events.ts";
import { MODEL_KEYS, Severity } from "./keys.ts";
import { ALARM_TABLE, Lookout } from "./lookout.ts";
import { checkSize, Reporter } from "./messages.ts";
import type { DeviceModel } from "./model.ts";
import { KINDS } from "./monitor.ts";
import { MONITOR_TABLE, MonitorBook } from "./monitor_book.ts";
import { idOf, isAmong } from "./names.ts";

export const MONITORING_MIGRATIONS = [MONITOR_TABLE + ALARM_TABLE + EVENT_ID_TABLE + OUTBOX_TABLE];

export class Monitoring {
  readonly #book: MonitorBook;
  readonly #events: Events;
  readonly #lookout: Lookout;
  readonly #reporter: Reporter;

  constructor(private readonly host: FeatureHost, model: DeviceModel) {
    this.#book = new MonitorBook(host, model);
    this.#events = new Events(host);
    const streams = is21(host) ? new EventStreams(host, this.#book) : undefined;
    this.#lookout = new Lookout(host, model, this.#events, streams);
    this.#reporter = new Reporter(host, "NotifyMonitoringReport", "monitor");
    host.calls.on("GetMonitoringReport", this.#report.bind(this));
    host.calls.on("SetMonitoringBase", this.#setBase.bind(this));
    host.calls.on("SetMonitoringLevel", this.#setLevel.bind(this));
    host.calls.on("SetVariableMonitoring", this.#set.bind(this));
    host.calls.on("ClearVariableMonitoring", this.#clear.bind(this));
  }

  async start(): Promise<void> {
    await Promise.all([this.#book.load(), this.#events.load(), this.#lookout.load()]);
    this.#lookout.follow(this.#book.monitors);
  }

  #report(request: V2.GetMonitoringReportRequest, call: IncomingCall): object {
    const { requestId, componentVariable, monitoringCriteria } = request;
    checkSize(this.host.config, "GetReport", request, componentVariable); // N02.FR.07
    const wanted = this.#book.monitors.filter((monitor) =>
      isAmong(componentVariable, monitor) && (monitoringCriteria?.includes(KINDS[monitor.type]) ?? true)
    );
    const data = [...Map.groupBy(wanted, idOf).values()].map((monitors): V2.MonitoringDataType => ({
      component: monitors[0].component,
      variable: monitors[0].variable,
      variableMonitoring: monitors.map(({ id, transaction, value, type, severity, origin }) => (
        { id, transaction, value, type, severity, ...(is21(this.host) && { eventNotificationType: origin }) }
      )),
    }));
    return this.#reporter.offer(requestId, data, call);
  }

  async #setBase({ monitoringBase }: V2.SetMonitoringBaseRequest, call: IncomingCall): Promise<object> {
    if (this.host.database.failing) return { status: "Rejected" };
    await this.#book.rebase(monitoringBase);
    await this.#settle(call);
    return { status: "Accepted" };
  }

  async #setLevel({ severity }: V2.SetMonitoringLevelRequest): Promise<object> {
    if (!Severity.safeParse(severity).success) return { status: "Rejected" };
    await this.host.config.set(MODEL_KEYS.ActiveMonitoringLevel, severity);
    return { status: "Accepted" };
  }

  async #set(request: V2.SetVariableMonitoringRequest, call: IncomingCall): Promise<object> {
    checkSize(this.host.config, "SetVariableMonitoring", request, request.setMonitoringData);
    const setMonitoringResult = request.setMonitoringData.map((wish): V2.SetMonitoringResultType => {
      const { component, variable, type, severity } = wish;
      const { status, id, statusInfo } = this.#book.set(wish);
      return { id, status, statusInfo, component, variable, type, severity };
    });
    await this.#settle(call);
    return { setMonitoringResult };
  }

  async #clear(request: V2.ClearVariableMonitoringRequest, call: IncomingCall): Promise<object> {
    checkSize(this.host.config, "ClearVariableMonitoring", request, request.id);
    const clearMonitoringResult = request.id.map((id) => ({ id, status: this.#book.clear(id) }));
    await this.#settle(call);
    return { clearMonitoringResult };
  }

  /** A change is durable before its answer, and no event names a monitor before the backend has its id. */
  #settle(call: IncomingCall): Promise<void> {
    call.afterAnswer(() => this.#lookout.follow(this.#book.monitors));
    return this.host.database.written;
  }
}
