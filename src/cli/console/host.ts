/** Puts the web console together. Nothing imports this unless the console is on. */

import { basename, dirname, join, resolve } from "node:path";
import type { ConsoleSettings } from "../../console/console_module.ts";
import type { AskEditor } from "../../console/editor/routes.ts";
import type { Routes } from "../../console/http.ts";
import { HTTP_LIMITS } from "../../console/limits.ts";
import { StationWatch } from "../../console/station/station_watch.ts";
import { WebConsole } from "../../console/web_console.ts";
import type { ConfigDirectory } from "../../contracts/ports/config_directory.ts";
import type { HttpServer } from "../../contracts/ports/http.ts";
import type { Storage } from "../../contracts/ports/storage.ts";
import { configDirectory } from "../../platform/config_directory.ts";
import { readAsset } from "../../platform/files.ts";
import { serveHttp } from "../../platform/http_server.ts";
import { systemRandom } from "../../platform/random.ts";
import { callsTo } from "../../platform/thread.ts";
import { systemTime } from "../../platform/time.ts";
import type { TimeSource } from "../../runtime/clock.ts";
import { Log, type LogSink } from "../../runtime/log.ts";
import type { PortBinding } from "../../runtime/port.ts";
import { Sandbox } from "../../runtime/sandbox.ts";
import type { Plan } from "../station/config.ts";

export interface HostSetup {
  readonly settings: ConsoleSettings;
  /** Where the editor works. */
  readonly directory: string;
  readonly log: LogSink;
  /** In a simulation: runs the config at that path, in place of the present one. */
  readonly run?: (path: string) => Promise<void>;
}

export class ConsoleHost implements AsyncDisposable {
  readonly directory: ConfigDirectory;
  readonly #console: WebConsole;
  readonly #sandbox: Sandbox;
  #server: HttpServer | undefined;
  #configPath = "";

  constructor(private readonly setup: HostSetup) {
    const { settings } = setup;
    this.directory = configDirectory(setup.directory);
    const { clock, log } = this.#sandbox = this.#sandboxOn(systemTime());
    this.#console = new WebConsole({
      settings,
      clock,
      log,
      readPage: (file) => readAsset(`console/${file}`),
      editor: settings.config_editor ? () => this.#openEditor() : undefined,
    });
  }

  /** Gives the address for a browser. Rejects with an `InputError`. */
  async listen(port: number = this.setup.settings.port): Promise<string> {
    const { address } = this.setup.settings;
    this.#server = await serveHttp({ address, port, ...HTTP_LIMITS }, this.#console.answer);
    const host = ["0.0.0.0", "::"].includes(address) ? "localhost" : address.includes(":") ? `[${address}]` : address;
    return `http://${host}:${this.#server.port}/`;
  }

  /** Shows a station, until disposal. `time` is the station's own. */
  watch(plan: Plan, configPath: string, time: TimeSource, storage: PortBinding): StationWatch & AsyncDisposable {
    const sandbox = this.#sandboxOn(time);
    this.#configPath = resolve(configPath);
    const watch = this.#console.watch = new StationWatch({
      run: systemRandom.bytes(8).toHex(),
      configName: basename(configPath),
      plan,
      storage: storage.open(sandbox) as Storage,
      sandbox,
    });
    return Object.assign(watch, {
      [Symbol.asyncDispose]: (): Promise<void> => {
        this.#console.watch = undefined;
        return sandbox.close();
      },
    });
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.#server?.close();
    await this.#sandbox.close();
  }

  async #openEditor(): Promise<Routes> {
    const [{ path }, { run }] = [this.directory, this.setup];
    const worker = new Worker(new URL("./editor_thread.ts", import.meta.url), { type: "module", name: path });
    this.#sandbox.onStop(() => worker.terminate());
    const ask = callsTo(worker) as AskEditor;
    return (await import("../../console/editor/routes.ts")).editorRoutes(ask, {
      runningFile: () => dirname(this.#configPath) === path ? basename(this.#configPath) : undefined,
      run: run && ((name) => run(join(path, name))),
    });
  }

  #sandboxOn(time: TimeSource): Sandbox {
    return new Sandbox("console", new Log("console", "warning", time, this.setup.log), time, () => {});
  }
}
