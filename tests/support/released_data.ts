/** A station on a copy of a data directory that a release has written. tools/data_fixture says what is in one. */

import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { loadConfig } from "../../src/cli/station/config.ts";
import { DataDirectory } from "../../src/cli/station/data_directory.ts";
import { Director } from "../../src/cli/station/director.ts";
import { Simulation } from "../../src/cli/station/simulation.ts";
import { temporaryDirectory } from "../../src/platform/files.ts";
import { virtualTime } from "../../src/platform/time.ts";
import type { LogEntry } from "../../src/runtime/log.ts";
import type { Facts } from "../../tools/data_fixture/life.ts";

const FIXTURES = fileURLToPath(new URL("../fixtures/data", import.meta.url));
const OUTAGE_MS = 20 * 60_000;

export const RELEASES = [...Deno.readDirSync(FIXTURES)].map(({ name }) => name).sort();

export class ReleasedStation implements AsyncDisposable {
  readonly time = virtualTime();
  readonly logs: LogEntry[] = [];
  readonly facts: Facts;
  readonly data: DataDirectory;
  simulation!: Simulation;
  readonly #work = temporaryDirectory();

  constructor(release: string, ocpp: string) {
    const { path } = this.#work;
    execFileSync("tar", ["--no-same-owner", "-xzf", join(FIXTURES, release, `ocpp${ocpp}.tar.gz`), "-C", path]);
    this.facts = JSON.parse(Deno.readTextFileSync(join(path, "facts.json")));
    this.data = new DataDirectory(join(path, "data"), true);
  }

  /** The power is back. The meters have kept their registers. */
  async start() {
    const { time, data, facts } = this;
    const configPath = join(this.#work.path, "station.yaml");
    time.setWallTime(Date.parse(facts.cutAt) + OUTAGE_MS);
    this.simulation = new Simulation({
      plan: await loadConfig(configPath),
      configPath,
      time,
      data,
      seed: 2,
      log: (entry) => this.logs.push(entry),
      logLevel: "info",
      observers: [],
    });
    for (const { bay, number } of this.simulation.world.site.outlets) {
      bay.meterZeroWh = { gridImport: -facts.registersWh[number - 1], gridExport: 0 };
    }
    await this.simulation.station.start();
    await time.advance(10_000);
  }

  // deno-lint-ignore no-explicit-any
  call(action: string, payload: object = {}): Promise<any> {
    return this.time.resolve(this.simulation.csms!.call(action, payload));
  }

  // deno-lint-ignore no-explicit-any
  sent(action: string): any[] {
    return this.simulation.csms!.payloads(action);
  }

  /** The current that a car gets with this card. It leaves again. */
  async ampsWith(card: string, number: number) {
    const { driving } = new Director(this.simulation);
    const outlet = this.simulation.world.site.outlets[number - 1];
    driving.plug(outlet, {});
    await this.time.advance(1000);
    driving.swipe(outlet, card);
    await this.time.advance(15_000);
    const amps = Math.round(outlet.bay.flow.gridCurrentA);
    driving.unplug(outlet);
    await this.time.advance(3000);
    return amps;
  }

  async [Symbol.asyncDispose]() {
    using _work = this.#work;
    await this.simulation?.station.halt();
  }
}
