/** The console's server. Pages ask and it answers: it pushes nothing, and keeps nothing for any one browser. */

import type { HttpRequest, HttpResponse } from "../contracts/ports/http.ts";
import type { Clock } from "../runtime/clock.ts";
import { InputError } from "../runtime/input_error.ts";
import type { Log } from "../runtime/log.ts";
import type { ConsoleSettings } from "./console_module.ts";
import { Gate, Refusal } from "./gate.ts";
import { answer, count, json, readBytes, readJson, type Routes } from "./http.ts";
import { MAX_ACTION_BYTES, MAX_UPLOAD_BYTES } from "./limits.ts";
import type { StationView } from "./protocol.ts";
import { SimulatorAction } from "./simulator.ts";
import type { StationWatch } from "./station/station_watch.ts";
import { traceUpload } from "./trace/upload.ts";
import type { TraceLog } from "./trace/trace_log.ts";

const PAGES: Readonly<Record<string, readonly [file: string, type: string]>> = {
  "/": ["index.html", "text/html; charset=utf-8"],
  "/console.js": ["console.js", "text/javascript; charset=utf-8"],
  "/console.css": ["console.css", "text/css; charset=utf-8"],
  "/icon.svg": ["icon.svg", "image/svg+xml"],
};

export interface WebConsoleSetup {
  readonly settings: Pick<ConsoleSettings, "access_token" | "host_names">;
  readonly clock: Clock;
  readonly log: Log;
  readPage(file: string): Uint8Array;
  /** The routes of the config editor, if there is one. They are loaded when first asked for. */
  readonly editor?: (() => Promise<Routes>) | undefined;
}

export class WebConsole {
  /** The station that is shown. */
  watch: StationWatch | undefined;
  readonly #gate: Gate;
  readonly #pages = new Map<string, Uint8Array>();
  readonly #jobs = new Set<string>();
  #editor: Promise<Routes> | undefined;
  #upload: { readonly number: number; readonly trace: TraceLog } | undefined;

  constructor(private readonly setup: WebConsoleSetup) {
    this.#gate = new Gate(setup.settings.access_token, setup.settings.host_names, setup.clock);
  }

  readonly answer = async (request: HttpRequest): Promise<HttpResponse> => {
    try {
      return await this.#route(request);
    } catch (thrown) {
      if (thrown instanceof Refusal) return json({ error: thrown.message }, thrown.status);
      if (thrown instanceof InputError) return json({ error: thrown.message }, 422);
      this.setup.log.error(`A request has failed: ${thrown instanceof Error ? thrown.stack : thrown}`);
      return json({ error: "The console has failed at this. The station's log says why." }, 500);
    }
  };

  async #route(request: HttpRequest): Promise<HttpResponse> {
    this.#gate.admit(request);
    const [path, query] = request.target.split("?");
    if (request.method === "GET" && Object.hasOwn(PAGES, path)) return this.#page(...PAGES[path]);
    this.#gate.authorise(request);
    const isEditors = path.startsWith("/api/editor/") && this.setup.editor !== undefined;
    const routes = isEditors ? await (this.#editor ??= this.setup.editor!()) : this.#routes;
    const name = `${request.method} ${path}`;
    if (!Object.hasOwn(routes, name)) throw new Refusal(404, "The console has nothing at this address.");
    return await routes[name](request, new URLSearchParams(query));
  }

  #page(file: string, type: string): HttpResponse {
    if (!this.#pages.has(file)) this.#pages.set(file, this.setup.readPage(file));
    return answer(type, this.#pages.get(file)!);
  }

  get #station(): StationWatch {
    if (this.watch === undefined) throw new Refusal(503, "The station is starting.");
    return this.watch;
  }

  readonly #routes: Routes = {
    "GET /api/station": (_, query) => {
      const firstSample = query.get("run") === this.#station.run ? count(query, "sample") : 0;
      const view: StationView = { ...this.#station.view(firstSample), hasEditor: this.setup.editor !== undefined };
      return json(view);
    },
    "GET /api/charges.csv": () =>
      this.#alone("export", async () => answer("text/csv; charset=utf-8", await this.#station.charges.csv())),
    "POST /api/simulator": async (request) => {
      const action = await readJson(request, SimulatorAction, MAX_ACTION_BYTES);
      const { simulator } = this.#station;
      if (simulator === undefined) throw new Refusal(404, "This station is not simulated.");
      return json(await simulator.act(action));
    },
    "GET /api/trace": (_, query) => {
      const links = query.has("capture") ? [] : this.#station.trace.links;
      return json({ ...this.#trace(query).view(count(query, "version"), query.has("all")), links });
    },
    "GET /api/trace/detail": (_, query) => {
      const detail = this.#trace(query).detail(count(query, "id"));
      if (detail === undefined) throw new Refusal(404, "This message is no longer kept.");
      return json(detail);
    },
    "GET /api/trace/link.pcap": (_, query) =>
      this.#alone("export", async () => {
        const file = await this.#station.trace.pcap(count(query, "outlet"));
        return answer("application/vnd.tcpdump.pcap", file);
      }),
    "POST /api/trace/capture": (request) =>
      this.#alone("capture", async () => {
        const file = await readBytes(request, "application/octet-stream", MAX_UPLOAD_BYTES);
        const { trace, warning } = await traceUpload(file, this.setup.clock);
        this.#upload = { number: (this.#upload?.number ?? 0) + 1, trace };
        return json({ capture: this.#upload.number, warning });
      }),
  };

  #trace(query: URLSearchParams): TraceLog {
    if (!query.has("capture")) return this.#station.trace.log;
    if (count(query, "capture") === this.#upload?.number) return this.#upload.trace;
    throw new Refusal(410, "Another capture has taken the place of this one. Open it again.");
  }

  /** Work that needs much memory is done for one request at a time. */
  async #alone(job: string, work: () => Promise<HttpResponse>): Promise<HttpResponse> {
    if (this.#jobs.has(job)) throw new Refusal(429, `Another ${job} is under way. Wait a moment.`);
    this.#jobs.add(job);
    try {
      return await work();
    } finally {
      this.#jobs.delete(job);
    }
  }
}
