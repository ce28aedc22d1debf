/** N11 to N15, from 2.1 on: the values of a periodic monitor go out in batches that get no answer. */

import type * as V21 from "typed-ocpp/dist/ocpp21/types.js";
import type { Timer } from "../../../runtime/clock.ts";
import type { FeatureHost } from "../../core/feature.ts";
import { pagesOf } from "../pages.ts";
import { rejected } from "../status_info.ts";
import type { Monitor } from "./monitor.ts";
import type { MonitorBook } from "./monitor_book.ts";

/** The most values that wait in one stream. In a longer outage the oldest are left out. */
const MAX_VALUES = 1000;

type Params = V21.PeriodicEventStreamParamsType;

interface Stream {
  params: Params;
  /** The backend may turn a stream down, and then gets its values as events. */
  state: "wanted" | "opening" | "open" | "refused";
  values: { readonly time: number; readonly v: string }[];
  timer?: Timer;
}

/** A stream bears the id of its monitor. */
export class EventStreams {
  readonly #streams = new Map<number, Stream>();

  constructor(private readonly host: FeatureHost, private readonly book: MonitorBook) {
    const { calls, news } = host;
    calls.on("GetPeriodicEventStream", (): V21.GetPeriodicEventStreamResponse => {
      const open = [...this.#streams].filter(([, { state }]) => state === "open").map((entry) => describe(...entry));
      return open.length > 0 ? { constantStreamData: open } as V21.GetPeriodicEventStreamResponse : {};
    });
    calls.on("AdjustPeriodicEventStream", (request: V21.AdjustPeriodicEventStreamRequest) => this.#adjust(request));
    news.on("online", () => this.#streams.forEach((stream, id) => this.#attend(id, stream)));
  }

  /** Keeps a stream for each of these monitors that asks for one, and for no other. */
  follow(monitors: readonly Monitor[]): void {
    const wanted = new Map(monitors.flatMap(({ id, stream }) => stream ? [[id, stream] as const] : []));
    for (const [id, stream] of this.#streams) if (!wanted.has(id)) this.#close(id, stream);
    for (const [id, params] of wanted) {
      const stream = this.#streams.getOrInsert(id, { params, state: "wanted", values: [] });
      stream.params = params;
      if (stream.state === "wanted") this.#attend(id, stream);
    }
  }

  /** Returns whether the value goes into a stream. */
  take(id: number, v: string): boolean {
    const stream = this.#streams.get(id);
    if (stream === undefined || stream.state === "refused") return false;
    if (stream.values.push({ time: this.host.time.now(), v }) > MAX_VALUES) stream.values.shift();
    this.#pace(id, stream);
    return true;
  }

  /** Whichever comes first, the interval or the number of values, sends the batch. With neither, each value does. */
  #pace(id: number, stream: Stream): void {
    const { interval, values } = stream.params;
    if (stream.values.length >= Math.min(values || (interval ? Infinity : 1), MAX_VALUES)) this.#flush(id, stream);
    else if (interval) stream.timer ??= this.host.clock.after(interval * 1000, () => this.#flush(id, stream));
  }

  #flush(id: number, stream: Stream): void {
    stream.timer?.cancel();
    stream.timer = undefined;
    if (stream.state !== "open" || !this.host.conversation.online) return;
    let pending = stream.values.length;
    for (const page of pagesOf(stream.values.splice(0), stream.params.values || MAX_VALUES)) {
      const data = page.map(({ time, v }) => ({ t: Math.round(time - page[0].time) / 1000, v }));
      const basetime = new Date(page[0].time).toISOString();
      this.host.conversation.send("NotifyPeriodicEventStream", { id, basetime, data, pending: pending -= page.length });
    }
  }

  #attend(id: number, stream: Stream): void {
    if (stream.state === "open") this.#flush(id, stream);
    else if (stream.state === "wanted" && this.host.conversation.online) this.host.spawn(() => this.#open(id, stream));
  }

  async #open(id: number, stream: Stream): Promise<void> {
    stream.state = "opening";
    const outcome = await this.host.conversation.call({
      action: "OpenPeriodicEventStream",
      payload: { constantStreamData: describe(id, stream) },
      read: ({ status }: V21.OpenPeriodicEventStreamResponse) => status === "Accepted",
    });
    if (outcome.type === "disconnected") stream.state = "wanted";
    else stream.state = outcome.type === "answered" && outcome.answer ? "open" : "refused";
  }

  #close(id: number, stream: Stream): void {
    this.#flush(id, stream);
    this.#streams.delete(id);
    if (stream.state.startsWith("open")) this.host.outbox.post({ action: "ClosePeriodicEventStream", payload: { id } });
  }

  async #adjust({ id, params }: V21.AdjustPeriodicEventStreamRequest): Promise<V21.AdjustPeriodicEventStreamResponse> {
    const [stream, monitor] = [this.#streams.get(id), this.book.monitors.find((candidate) => candidate.id === id)];
    if (stream?.state !== "open" || !monitor) return rejected("NotFound");
    this.#flush(id, stream);
    this.book.restream(monitor, stream.params = { ...stream.params, ...params });
    await this.host.database.written;
    return { status: "Accepted" };
  }
}

function describe(id: number, { params }: Stream): V21.ConstantStreamDataType {
  return { id, variableMonitoringId: id, params };
}
