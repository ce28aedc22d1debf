import assert from "node:assert/strict";
import { virtualTime } from "../../src/platform/time.ts";
import { planModule } from "../../src/runtime/config/plan.ts";
import type { StationError } from "../../src/runtime/errors.ts";
import type { Handlers, Interface, Provided } from "../../src/runtime/interface.ts";
import type { LogEntry } from "../../src/runtime/log.ts";
import { defineModule, type Module, type PlannedModule } from "../../src/runtime/module.ts";
import type { PortBinding } from "../../src/runtime/port.ts";
import { seededRandom } from "../../src/runtime/random.ts";
import { Station } from "../../src/runtime/station.ts";

interface Entry extends Partial<Omit<PlannedModule, "id" | "definition" | "connections">> {
  /** Each target is "module.implementation", or "module" for its `main`. */
  connections?: Record<string, string | string[]>;
}

export function target(name: string) {
  const [module_id, implementation_id = "main"] = name.split(".");
  return { module_id, implementation_id };
}

/** A station put together in code, in virtual time, with every value held to its contract. */
export class Rig {
  readonly logs: LogEntry[] = [];
  readonly errors: StationError[] = [];
  /** Every variable and command, as "module.implementation.name". */
  readonly traffic: { atMs: number; name: string; value: unknown }[] = [];
  readonly ports: PortBinding[] = [];
  readonly plan: PlannedModule[] = [];
  station!: Station;

  constructor(readonly time = virtualTime(), readonly seed = 1) {}

  add(id: string, module: Module, { connections = {}, ...entry }: Entry = {}) {
    const targets = Object.entries(connections).map(([name, to]) => [name, [to].flat().map(target)]);
    this.plan.push(planModule(id, module, { ...entry, connections: Object.fromEntries(targets) }));
    return this;
  }

  /** A stand-in that provides `contract` as `main`. Commands without a handler do nothing. Use it after `start`. */
  fake<I extends Interface>(id: string, contract: I, handlers: Partial<Handlers<I>> = {}) {
    const handle = {} as Provided<I>;
    const idle = Object.fromEntries(Object.keys(contract.commands).map((name) => [name, () => {}]));
    this.add(
      id,
      defineModule({
        name: `Fake ${contract.name}`,
        summary: "",
        provides: { main: contract as Interface },
        start({ provides: { main } }) {
          main.serve({ ...idle, ...handlers } as Handlers<Interface>);
          Object.assign(handle, main);
        },
      }),
    );
    return handle;
  }

  async start() {
    const record = (origin: StationError["origin"], name: string, value: unknown) =>
      this.traffic.push({
        atMs: this.time.now(),
        name: `${origin.module_id}.${origin.implementation_id}.${name}`,
        value,
      });
    this.station = new Station(this.plan, {
      time: this.time,
      random: (id) => seededRandom(this.seed, id),
      ports: this.ports,
      log: (entry) => this.logs.push(entry),
      logLevel: "info",
      observers: [{ variable: record, command: record, error: (error) => this.errors.push(error) }],
      checkValues: true,
    });
    await this.station.start();
    await this.advance(0);
    return this;
  }

  connect<I extends Interface>(name: string, contract: I) {
    return this.station.connect(target(name), contract);
  }

  /** The values of a variable, or the arguments of a command, so far. */
  seen<T = unknown>(name: string) {
    return this.traffic.filter((item) => item.name === name).map((item) => item.value as T);
  }

  /** Lets time pass, and fails if a module has thrown. */
  async advance(durationMs: number) {
    await this.time.advance(durationMs);
    this.assertHealthy();
  }

  /** Lets time pass until `done` holds, and fails if it does not within `limitMs`. */
  async until(done: () => boolean, limitMs = 60_000) {
    const held = await this.time.runUntil(done, limitMs);
    this.assertHealthy();
    assert.ok(held, `Not within ${limitMs} ms: ${done}`);
  }

  assertHealthy() {
    const stacks = this.logs.filter((entry) => entry.level === "error").map((entry) => entry.message);
    assert.deepEqual(this.station.failedModules, [], stacks.join("\n"));
  }
}
