/** The console of `sil --live`. It outlasts a station, since its editor can put another in that one's place. */

import { dirname } from "node:path";
import { Address, DEFAULT_PORT, isLoopback } from "../../console/console_module.ts";
import type { StationWatch } from "../../console/station/station_watch.ts";
import type { ConfigFiles } from "../../contracts/ports/files.ts";
import { type Output, stderr } from "../../platform/process.ts";
import { systemRandom } from "../../platform/random.ts";
import { InputError } from "../../runtime/input_error.ts";
import { wholeNumber } from "../command.ts";
import { logToStderr } from "../output/log_lines.ts";
import type { Director } from "../station/director.ts";
import type { Simulation } from "../station/simulation.ts";
import { filesWithin } from "./confined_files.ts";
import { ConsoleHost } from "./host.ts";
import { SimulatorDesk } from "./simulator_desk.ts";

/** Where the editor works when there is no config of the user's to go by. */
const DEFAULT_DIRECTORY = "configs";

type ConsoleFlags = Partial<Readonly<Record<"config" | "port" | "listen" | "config-dir", string>>>;

/** A config that the editor has asked to have run. */
export interface Successor extends PromiseWithResolvers<void> {
  readonly path: string;
}

export class SimulatedConsole implements AsyncDisposable {
  readonly host: ConsoleHost;
  /** Set from the request until its station has started, or has failed to. */
  successor: Successor | undefined;
  readonly #token: string;
  #hasListened = false;

  constructor(private readonly flags: ConsoleFlags) {
    const { config, listen: address = "127.0.0.1" } = flags;
    if (!Address.safeParse(address).success) throw new InputError(`--listen takes an IP address, not "${address}".`);
    const port = flags.port === undefined ? DEFAULT_PORT : wholeNumber("port", flags.port, 65_535);
    this.#token = isLoopback(address) ? "" : systemRandom.bytes(16).toHex();
    this.host = new ConsoleHost({
      settings: { address, port, access_token: this.#token, host_names: "", config_editor: true },
      directory: flags["config-dir"] ?? (config === undefined ? DEFAULT_DIRECTORY : dirname(config)),
      log: logToStderr(),
      run: (path) => {
        if (this.successor) return Promise.reject(new InputError("another config is being started."));
        return (this.successor = { path, ...Promise.withResolvers<void>() }).promise;
      },
    });
  }

  /** Only a port or an address that was asked for is worth failing over. */
  async listen(output: Output): Promise<void> {
    if (this.#hasListened) return;
    this.#hasListened = true;
    const { port, listen } = this.flags;
    try {
      const url = await this.host.listen().catch((thrown) =>
        port === undefined ? this.host.listen(0) : Promise.reject(thrown)
      );
      output.line(`Console: ${url}${this.#token && `#token=${this.#token}`}`);
    } catch (thrown) {
      if (!(thrown instanceof InputError) || (port ?? listen) !== undefined) throw thrown;
      stderr.line(`warning: there is no console: ${thrown.message}.`);
    }
  }

  /** What a config that the console runs may read. */
  get files(): ConfigFiles {
    return filesWithin(this.host.directory);
  }

  /** `takeOver` is called when someone drives a car from the page. */
  attach(watch: StationWatch, simulation: Simulation, director: Director, takeOver: () => void): void {
    watch.simulator = new SimulatorDesk(simulation, director, takeOver);
    simulation.forEachStart(() => watch.follow(simulation.station));
  }

  /** Tells the page what has come of its request. */
  settle(failure?: InputError): void {
    if (failure) this.successor?.reject(failure);
    else this.successor?.resolve();
    this.successor = undefined;
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.host[Symbol.asyncDispose]();
  }
}
