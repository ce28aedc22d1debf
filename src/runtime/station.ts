/** The module host: it wires a plan's modules together, starts them in two phases, and stops them. */

import type { TimeSource } from "./clock.ts";
import { Dispatcher } from "./dispatcher.ts";
import { type Bus, Endpoint, listenForErrors, type Observer } from "./endpoint.ts";
import type { ErrorListener, Origin } from "./errors.ts";
import { InputError } from "./input_error.ts";
import type { Connection, Interface } from "./interface.ts";
import { Log, type LogLevel, type LogSink } from "./log.ts";
import { mapValues } from "./map_values.ts";
import type { Lifecycle, PlannedModule, Target } from "./module.ts";
import type { PortBinding } from "./port.ts";
import type { Random } from "./random.ts";
import { Sandbox } from "./sandbox.ts";

const STOP_DEADLINE_MS = 10_000;

/** Everything that differs between hardware, a simulation and a test. */
export interface Environment {
  readonly time: TimeSource;
  random(moduleId: string): Random;
  readonly ports: readonly PortBinding[];
  readonly log: LogSink;
  /** For the modules whose entry has no `log_level`. */
  readonly logLevel: LogLevel;
  readonly observers?: readonly Observer[];
  /** Holds every argument, result and variable to its schema. Tests turn this on. */
  readonly checkValues?: boolean;
}

interface Hosted {
  readonly plan: PlannedModule;
  readonly sandbox: Sandbox;
  readonly random: Random;
  readonly endpoints: Map<string, Endpoint>;
  lifecycle: Lifecycle;
}

/** Hosts planned modules: wires, starts and stops them, and carries all that passes between them. */
export class Station {
  /** The ids of the modules that have thrown. */
  readonly failedModules: string[] = [];
  readonly #modules = new Map<string, Hosted>();
  readonly #errorListeners: ErrorListener[] = [];
  readonly #bus: Bus;
  /** Stands for the code outside the station that has connected to it. */
  readonly #outside: Sandbox;

  constructor(plan: readonly PlannedModule[], private readonly environment: Environment) {
    const { observers = [], checkValues = false } = environment;
    this.#bus = { dispatcher: new Dispatcher(), observers, errorListeners: this.#errorListeners, checkValues };
    this.#outside = this.#sandbox("station", environment.logLevel, () => {});
    for (const module of plan) this.#modules.set(module.id, this.#host(module));
  }

  /** Rejects only with an `InputError`, from a module that found a file of the user's to be bad. */
  async start(): Promise<void> {
    const { dispatcher } = this.#bus;
    try {
      for (const module of this.#modules.values()) this.#wire(module);
    } catch (inputError) {
      await this.halt();
      throw inputError;
    }
    for (const { sandbox, lifecycle } of this.#modules.values()) {
      dispatcher.post(() => sandbox.run(() => lifecycle.ready?.()));
    }
    dispatcher.open();
    await dispatcher.delivered();
  }

  /** Lets the modules that switch power finish, all at once; then the others, one after another; and then halts. */
  async stop(): Promise<void> {
    const modules = [...this.#modules.values()];
    await Promise.all(modules.filter(({ plan }) => plan.definition.stopsFirst).map((module) => this.#finish(module)));
    for (const module of modules) if (!module.plan.definition.stopsFirst) await this.#finish(module);
    await this.halt();
  }

  /** Ends every module at once and without notice, as a power cut does. */
  async halt(): Promise<void> {
    await Promise.all([this.#outside.close(), ...this.#modules.values().map(({ sandbox }) => sandbox.close())]);
  }

  /** A connection from outside the station, such as a test or a command uses. */
  connect<I extends Interface>(target: Target, contract: I): Connection<I> {
    return this.#endpoint(target, contract).connect(this.#outside);
  }

  #sandbox(id: string, level: LogLevel, onFailure: (message: string) => void): Sandbox {
    const { time, log } = this.environment;
    return new Sandbox(id, new Log(id, level, time, log), time, (message) => {
      this.failedModules.push(id);
      onFailure(message);
    });
  }

  #host(plan: PlannedModule): Hosted {
    const sandbox = this.#sandbox(plan.id, plan.logLevel ?? this.environment.logLevel, (message) => {
      for (const endpoint of hosted.endpoints.values()) endpoint.errors.raiseModuleFailure(message);
      this.#bus.dispatcher.post(() => sandbox.run(() => hosted.lifecycle.failed?.()));
    });
    const random = this.environment.random(plan.id);
    const hosted: Hosted = { plan, sandbox, random, endpoints: new Map(), lifecycle: {} };
    for (const [id, provision] of Object.entries(plan.definition.provides)) {
      const mapping = plan.mapping?.implementations?.[id] ?? plan.mapping?.module;
      const origin: Origin = { module_id: plan.id, implementation_id: id, ...(mapping && { mapping }) };
      hosted.endpoints.set(id, new Endpoint(provision.interface, origin, sandbox, random, this.#bus));
    }
    return hosted;
  }

  #wire(module: Hosted): void {
    try {
      module.lifecycle = module.plan.definition.start(this.#context(module) as never) ?? {};
      if (module.lifecycle instanceof Promise) throw new Error("start must not be async: do that work in ready.");
      for (const [id, { unservedCommands }] of module.endpoints) {
        if (unservedCommands.length > 0) throw new Error(`"${id}" does not serve ${unservedCommands.join(", ")}.`);
      }
    } catch (thrown) {
      if (thrown instanceof InputError) throw thrown;
      module.sandbox.contain(thrown);
    }
  }

  #context({ plan, sandbox, random, endpoints }: Hosted): object {
    const { definition } = plan;
    return {
      id: plan.id,
      config: plan.config,
      provides: mapValues(definition.provides, (_, id) => endpoints.get(id)!.provide(plan.implementationConfig[id])),
      requires: mapValues(definition.requires, (requirement, name) => {
        const targets = plan.connections[name] ?? [];
        const connections = targets.map((target) => this.#endpoint(target, requirement.interface).connect(sandbox));
        return requirement.kind === "many" ? connections : connections[0];
      }),
      ports: mapValues(definition.ports, (port) => {
        const binding = this.environment.ports.find((candidate) => candidate.port === port);
        if (binding !== undefined || port.optional) return binding?.open(sandbox);
        throw new InputError(
          `${plan.id} (${definition.name}) needs the port "${port.name}", which this station lacks.`,
        );
      }),
      clock: sandbox.clock,
      random,
      log: sandbox.log,
      onAnyError: (raised: ErrorListener, cleared?: ErrorListener): void => {
        this.#errorListeners.push(listenForErrors(sandbox, raised, cleared));
      },
      spawn: (work: () => Promise<unknown>): void => sandbox.run(work),
    };
  }

  #endpoint({ module_id, implementation_id }: Target, contract: Interface): Endpoint {
    const endpoint = this.#modules.get(module_id)?.endpoints.get(implementation_id);
    if (endpoint?.contract.name === contract.name) return endpoint;
    throw new Error(`${module_id}.${implementation_id} does not provide ${contract.name}.`);
  }

  async #finish({ sandbox, lifecycle }: Hosted): Promise<void> {
    if (lifecycle.stop === undefined || sandbox.closed) return;
    await new Promise<void>((resolve) => {
      const deadline = this.#outside.clock.after(STOP_DEADLINE_MS, () => {
        sandbox.log.warning(`It did not stop within ${STOP_DEADLINE_MS / 1000} s.`);
        resolve();
      });
      Promise.try(() => lifecycle.stop?.()).catch((thrown) => sandbox.contain(thrown)).finally(() => {
        deadline.cancel();
        resolve();
      });
    });
    await this.#bus.dispatcher.delivered();
  }
}
