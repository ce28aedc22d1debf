/** A station's plan, in which a probe fulfils each requirement that its config leaves unmet. */

import { ExternalEnergyLimits } from "../contracts/energy.ts";
import { type Catalogue, type PathLoader, planModule, planParsed, withStandIns } from "../runtime/config/plan.ts";
import { ModuleEntry, StationFile } from "../runtime/config/station_file.ts";
import type { YamlFile } from "../runtime/config/yaml_file.ts";
import { InputError } from "../runtime/input_error.ts";
import type { Interface } from "../runtime/interface.ts";
import { mapValues } from "../runtime/map_values.ts";
import type { Module, PlannedModule, Target } from "../runtime/module.ts";
import { Probe } from "./probe.ts";

/** EVerest's name. A connection to such a module makes a probe that goes by its `implementation_id`. */
const PROBE_MODULE = "ProbeModule";

export class ProbedPlan {
  readonly probes: Map<string, Probe> = new Map();
  readonly #plannedProbes: PlannedModule[] = [];
  readonly #modules: PlannedModule[] = [];

  constructor(private readonly strict: boolean) {}

  /** The probes come first, so that they serve before anything asks. Throws if a module objects to its entry. */
  get modules(): readonly PlannedModule[] {
    const plan = [...this.#plannedProbes, ...this.#modules];
    for (const module of this.#modules) {
      // That nothing uses a module is no fault here: the test does.
      const objection = module.definition.check(module, plan).find(({ at }) => at[0] !== "module");
      if (objection) throw new InputError(`${module.id}: ${objection.cause}. ${objection.fix}`);
    }
    return withStandIns(plan);
  }

  /** `counts` says how many probes a requirement gets. Otherwise it gets as many as it needs, and at least one. */
  addAlone(module: PlannedModule, counts: Readonly<Record<string, number>>): void {
    const { requires, name: moduleName } = module.definition;
    for (const name of Object.keys(counts)) {
      if (!Object.hasOwn(requires, name)) throw new InputError(`${moduleName} has no requirement "${name}".`);
    }
    const connections = mapValues(requires, ({ interface: contract, min, max }, name) => {
      const count = counts[name] ?? Math.max(1, min);
      if (count < min || count > max) throw new InputError(`"${name}" takes ${min} to ${max} probes, not ${count}.`);
      return this.#targets(name, contract, count);
    });
    this.#modules.push({ ...module, connections });
  }

  async addConfig(config: YamlFile, catalogue: Catalogue, loadPath: PathLoader): Promise<void> {
    const originals = new Map<unknown, Module>();
    const lenient = (module: Module): Module => {
      const requires = mapValues(module.requires, (requirement) => ({ ...requirement, min: 0 }));
      originals.set(requires, module);
      return { ...module, requires, check: () => [], standIn: (_module, station) => station };
    };
    const lenientCatalogue: Catalogue = {
      ...mapValues(catalogue, (entry) => "load" in entry ? { load: async () => lenient(await entry.load()) } : entry),
      [PROBE_MODULE]: { skipped: "probes stand in for it" },
    };
    const { modules } = await planParsed(config, lenientCatalogue, (path) => loadPath(path).then(lenient));
    const entries = mapValues(
      StationFile.parse(config.data).active_modules,
      (it) => ModuleEntry.parse(it),
    );
    for (const module of modules) {
      const original = originals.get(module.definition.requires)!;
      // A built-in module is recognised by its identity, and a user's own goes by its path.
      const definition = original.name === module.definition.name
        ? original
        : { ...original, name: module.definition.name };
      const connections = mapValues(definition.requires, ({ interface: contract, min }, name) => {
        const written = (entries[module.id].connections[name] ?? []).flatMap((target, index) => {
          if (entries[target.module_id].module === PROBE_MODULE) {
            return this.#target(target.implementation_id, contract, index);
          }
          return modules.some(({ id }) => id === target.module_id) ? target : [];
        });
        return [...written, ...this.#targets(`${module.id}.${name}`, contract, min - written.length)];
      });
      this.#modules.push({ ...module, definition, connections });
    }
  }

  #targets(name: string, contract: Interface, count: number): Target[] {
    return Array.from(
      { length: count },
      (_, index) => this.#target(count > 1 ? `${name}[${index}]` : name, contract, index),
    );
  }

  /**
   * `index` is its place among the connections of one requirement. Probes that take limits stand for outlets 1, 2, …
   */
  #target(name: string, contract: Interface, index: number): Target {
    const known = this.probes.get(name);
    if (known === undefined) {
      const probe = new Probe(name, contract, this.strict);
      const mapping = contract === ExternalEnergyLimits ? { module: { evse: index + 1 } } : undefined;
      this.probes.set(name, probe);
      this.#plannedProbes.push(planModule(idOf(name), probe.module, { mapping }));
    } else if (known.contract.name !== contract.name) {
      throw new InputError(`the probe ${name} cannot be both ${known.contract.name} and ${contract.name}.`);
    }
    return { module_id: idOf(name), implementation_id: "main" };
  }
}

function idOf(probeName: string): string {
  return `probe.${probeName}`;
}
