import { DataDirectory } from "../../src/cli/station/data_directory.ts";
import { Simulation } from "../../src/cli/station/simulation.ts";
import type { Plan } from "../../src/cli/station/config.ts";
import { virtualTime } from "../../src/platform/time.ts";
import { BrokerClient } from "../../src/remote/client.ts";
import type { StationError } from "../../src/runtime/errors.ts";
import { Log, type LogEntry } from "../../src/runtime/log.ts";
import assert from "node:assert/strict";
import { MemoryBroker } from "./memory_broker.ts";

/** Simulated stations around one broker in memory, each under its safety monitor, in one virtual time. */
export class Wired implements AsyncDisposable {
  readonly time = virtualTime();
  readonly broker = new MemoryBroker(this.time);
  readonly logs: LogEntry[] = [];
  readonly errors: StationError[] = [];
  readonly stations = new Map<string, Simulation>();
  readonly #heard = new Map<string, string[]>();
  readonly #data = new DataDirectory(undefined);
  #starts = 0;

  /** A `lean` one keeps no messages and checks no values, for long runs. */
  constructor(private readonly options = { lean: false }) {
    if (options.lean) return;
    this.broker.watch("#", ({ topic, payload }) => {
      if (!this.#heard.has(topic)) this.#heard.set(topic, []);
      this.#heard.get(topic)!.push(payload);
    });
  }

  port(name: string) {
    const log = new Log("mqtt", "info", this.time, (entry) => this.logs.push(entry));
    return new BrokerClient(this.broker.dialAs(name), this.time, log).binding;
  }

  async start(plan: Plan, name = "station") {
    const simulation = new Simulation({
      plan,
      configPath: `${this.#data.path}/station.yaml`,
      time: this.time,
      seed: ++this.#starts,
      data: this.#data,
      broker: this.port(name),
      log: (entry) => this.logs.push(entry),
      logLevel: "info",
      observers: [{ error: (error) => this.errors.push(error) }],
      checkValues: !this.options.lean,
    });
    this.stations.set(name, simulation);
    await simulation.station.start();
    await this.wait(0.1);
    return simulation;
  }

  /** Of the first outlet of the station. */
  bay(name = "station") {
    return this.stations.get(name)!.world.site.outlets[0].bay;
  }

  get warnings() {
    return this.logs.filter(({ level }) => level !== "info").map(({ message }) => message);
  }

  heard(topic: string) {
    return this.#heard.get(topic) ?? [];
  }

  /** The last payload, parsed. */
  last(topic: string) {
    return JSON.parse(this.heard(topic).at(-1) ?? "null");
  }

  async send(topic: string, payload: unknown = "") {
    this.broker.publish(topic, typeof payload === "string" ? payload : JSON.stringify(payload));
    await this.wait(0.05);
  }

  wait(seconds: number) {
    return this.time.advance(seconds * 1000);
  }

  async until(done: () => unknown, limitS = 60) {
    const held = await this.time.runUntil(() => Boolean(done()), limitS * 1000);
    assert.ok(held, `Not within ${limitS} s: ${done}\n${this.warnings.join("\n")}`);
  }

  async [Symbol.asyncDispose]() {
    using _data = this.#data;
    for (const simulation of this.stations.values()) {
      assert.deepEqual(await simulation.finish(), [], this.warnings.join("\n"));
    }
  }
}
