/** A simulated station for a user's own tests: in virtual time, with every value held to its contract. */

import { virtualTime } from "../../platform/time.ts";
import { HOUR_MS } from "../../runtime/durations.ts";
import type { Origin } from "../../runtime/errors.ts";
import type { Connection, Interface, Value, VariableName } from "../../runtime/interface.ts";
import type { LogEntry } from "../../runtime/log.ts";
import { mapValues } from "../../runtime/map_values.ts";
import type { Target } from "../../runtime/module.ts";
import type { PortBinding } from "../../runtime/port.ts";
import { parseScenario, type Step } from "../../sim/scenario.ts";
import type { Probe } from "../../testing/probe.ts";
import type { ProbedPlan } from "../../testing/probed_plan.ts";
import { DataDirectory } from "./data_directory.ts";
import { Director } from "./director.ts";
import { withCarsAtRealBoards } from "./emulated_cars.ts";
import { furnishedSimulation } from "./furnished.ts";
import type { Simulation } from "./simulation.ts";
import { withoutIdleTls } from "./tls_fitting.ts";

/** The id of a module that is tested by itself. */
export const LONE_MODULE = "module";

/** How a station under test is set up. */
export interface TestOptions {
  /** A command that a probe has been given no answer for fails, and so does the test. */
  readonly strict?: boolean;
  readonly seed?: number;
  /** For ports of your own, or in place of the simulated ones. */
  readonly ports?: readonly PortBinding[];
}

/** A connection that also keeps what has been published. */
export type Watched<I extends Interface> = Connection<I> & {
  values<V extends VariableName<I>>(variable: V): Value<I, V>[];
};

/** Whatever lets time pass rejects if a module has thrown, or a probe has a complaint. */
export class TestStation implements AsyncDisposable {
  readonly logs: LogEntry[] = [];
  readonly #time = virtualTime();
  readonly #data = new DataDirectory();
  #simulation!: Simulation;
  readonly #published: { readonly origin: Origin; readonly variable: string; readonly value: unknown }[] = [];
  #state: "new" | "running" | "failed" = "new";

  private constructor(private readonly plan: ProbedPlan) {}

  static async of(plan: ProbedPlan, configPath: string, { seed = 1, ports }: TestOptions): Promise<TestStation> {
    const modules = withoutIdleTls(await withCarsAtRealBoards(plan.modules));
    const station = new TestStation(plan);
    station.#simulation = await furnishedSimulation({
      plan: modules,
      configPath,
      time: station.#time,
      seed,
      data: station.#data,
      ports,
      log: (entry) => station.logs.push(entry),
      logLevel: "info",
      observers: [{ variable: (origin, variable, value) => station.#published.push({ origin, variable, value }) }],
      checkValues: true,
    }).catch((thrown) => {
      station.#data[Symbol.dispose]();
      throw thrown;
    });
    return station;
  }

  /** The probe of that name. `contract` gives it its type. */
  probe<I extends Interface>(name: string, contract: I): Probe<I> {
    const probe = this.plan.probes.get(name);
    if (probe?.contract.name === contract.name) return probe as unknown as Probe<I>;
    const known = [...this.plan.probes.values()].map(({ name, contract }) => `${name} (${contract.name})`);
    throw new Error(`There is no probe ${name} (${contract.name}). There are: ${known.join(", ") || "none"}.`);
  }

  /** Every probe that stands in for `contract`. */
  probes<I extends Interface>(contract: I): Probe<I>[] {
    return [...this.plan.probes.values()].filter((probe) => probe.contract.name === contract.name) as never;
  }

  /**
   * `name` is `module.implementation`, or an implementation of the only module. A call lets time pass until its answer.
   */
  connect<I extends Interface>(name: string, contract: I): Watched<I> {
    const target = this.#target(name);
    const connection = this.#simulation.station.connect(target, contract);
    const calls = mapValues(contract.commands, (_, command) => (args: never) => {
      this.#assertStarted();
      return this.#time.resolve(connection[command](args), HOUR_MS).finally(() => this.wait(0));
    });
    const values = (wanted: string): unknown[] =>
      this.#published.filter(({ origin, variable }) =>
        variable === wanted && origin.module_id === target.module_id &&
        origin.implementation_id === target.implementation_id
      ).map(({ value }) => value);
    return { ...connection, ...calls, values } as Watched<I>;
  }

  async start(): Promise<this> {
    await this.#simulation.station.start();
    this.#state = "running";
    await this.wait(0);
    return this;
  }

  /**
   * Takes a step of a scenario now: `{ car: "iec_wait_pwr_ready" }`, `{ token: "CARD" }`, `{ fault: "dead_meter" }`.
   */
  async step(step: Omit<Step, "at">): Promise<void> {
    this.#assertStarted();
    const scenario = JSON.stringify({ timeline: [{ ...step, at: 0 }] });
    new Director(this.#simulation).perform(parseScenario(scenario, "step", this.#simulation.world.site)[0]);
    await this.wait(0);
  }

  /** With 0, it only delivers what has been published and called. */
  async wait(durationMs: number = 0): Promise<void> {
    this.#assertStarted();
    await this.#simulation.runUntil(() => false, durationMs);
    this.#assertSound([]);
  }

  /** Lets time pass until `done` holds, and rejects if it does not within `limitMs`. */
  async until(done: () => boolean, limitMs: number = HOUR_MS): Promise<void> {
    this.#assertStarted();
    await this.#simulation.runUntil(done, limitMs);
    this.#assertSound(done() ? [] : [`Not within ${limitMs / 1000} s: ${done}`]);
  }

  /** Stops the station in order, and rejects for whatever the safety monitor has seen. */
  async [Symbol.asyncDispose](): Promise<void> {
    using _data = this.#data;
    if (this.#state !== "running") return await this.#simulation.station.halt();
    this.#assertSound(await this.#simulation.finish());
  }

  #target(name: string): Target {
    const at = name.lastIndexOf(".");
    const module_id = at < 0 ? LONE_MODULE : name.slice(0, at);
    return { module_id, implementation_id: name.slice(at + 1) };
  }

  #assertStarted(): void {
    if (this.#state === "new") throw new Error("The station does not run yet: await its start().");
  }

  #assertSound(findings: readonly string[]): void {
    const thrown = this.#simulation.station.failedModules.flatMap((id) =>
      this.logs.filter(({ module, level }) => module === id && level === "error").map(({ message }) =>
        `${id}: ${message}`
      )
    );
    const failures = [
      ...[...this.plan.probes.values()].flatMap(({ complaints }) => complaints),
      ...thrown,
      ...findings,
    ];
    if (failures.length === 0) return;
    this.#state = "failed";
    throw new Error(failures.join("\n"));
  }
}
