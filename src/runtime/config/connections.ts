import type { Module, PlannedModule, Requirement, Target } from "../module.ts";
import { nearest, suggest } from "../suggest.ts";
import type { Path, Problems } from "./problems.ts";
import type { ModuleEntry } from "./station_file.ts";

/** Each id in `active_modules`: its module, or why it has none. A faulty entry has been reported already. */
export type Roster = ReadonlyMap<string, Module | "skipped" | "faulty">;

/** Checks an entry's connections against its module's requirements. Those to skipped modules are dropped. */
export function resolveConnections(
  entry: ModuleEntry,
  module: Module,
  roster: Roster,
  entryPath: Path,
  problems: Problems,
): PlannedModule["connections"] {
  const at = [...entryPath, "connections"];
  const known = [...Object.keys(module.requires), ...Object.keys(module.unconnected)];
  const misspelt = new Set<string | undefined>();
  for (const [name, targets] of Object.entries(entry.connections)) {
    if (!known.includes(name)) {
      misspelt.add(nearest(name, known));
      problems.error([...at, name], `${module.name} has no requirement "${name}"`, suggest(name, known));
    } else if (name in module.unconnected && targets.some(({ module_id }) => roster.get(module_id) !== "skipped")) {
      problems.warn([...at, name], `the connection "${name}" is not used: ${module.unconnected[name]}`);
    }
  }

  return Object.fromEntries(
    Object.entries(module.requires).map(([name, requirement]) => {
      const targets = entry.connections[name] ?? [];
      targets.forEach((_, index) => checkTarget(targets, index, requirement, roster, [...at, name, index], problems));
      const kept = targets.filter(({ module_id }) => roster.get(module_id) !== "skipped");
      const { min, max, interface: { name: wanted } } = requirement;
      if (kept.length < min && !misspelt.has(name)) {
        const cause = `missing connection: ${module.name} needs ${min === max ? min : `at least ${min}`} "${name}"`;
        problems.error([...at, name], `${cause} (interface ${wanted})`, offerProviders(requirement, roster));
      } else if (kept.length > max) {
        const cause = `too many connections: "${name}" takes at most ${max}, and has ${kept.length}`;
        problems.error([...at, name], cause, `Remove ${kept.length - max}.`);
      }
      return [name, kept];
    }),
  );
}

function checkTarget(
  targets: readonly Target[],
  index: number,
  requirement: Requirement,
  roster: Roster,
  at: Path,
  problems: Problems,
): void {
  const { module_id, implementation_id } = targets[index];
  const provider = roster.get(module_id);
  if (provider === "skipped" || provider === "faulty") return;
  if (provider === undefined) {
    const cause = `there is no module "${module_id}" in active_modules`;
    return problems.error([...at, "module_id"], cause, suggest(module_id, roster.keys()));
  }
  const wanted = requirement.interface.name;
  const provided = new Map(Object.entries(provider.provides)).get(implementation_id)?.interface.name;
  if (provided !== wanted) {
    const cause = provided === undefined
      ? `${module_id} (${provider.name}) has no implementation "${implementation_id}"`
      : `wrong interface: ${module_id}.${implementation_id} provides ${provided}, but ${wanted} is needed`;
    const [fitting] = implementationsOf(provider, requirement);
    const fix = fitting === undefined ? offerProviders(requirement, roster) : `Did you mean "${fitting}"?`;
    problems.error([...at, "implementation_id"], cause, fix);
  } else if (targets.findIndex((t) => t.module_id === module_id && t.implementation_id === implementation_id) < index) {
    problems.error(at, `${module_id}.${implementation_id} is connected twice`, "Remove one of the two.");
  }
}

function implementationsOf(module: Module, requirement: Requirement): string[] {
  return Object.keys(module.provides).filter((id) => module.provides[id].interface.name === requirement.interface.name);
}

function offerProviders(requirement: Requirement, roster: Roster): string {
  const offers = [...roster].flatMap(([id, module]) =>
    typeof module === "string"
      ? []
      : implementationsOf(module, requirement).map((name) => `{ module_id: ${id}, implementation_id: ${name} }`)
  );
  if (offers.length === 0) return `Add a module that provides ${requirement.interface.name}, and connect it.`;
  return `Connect ${offers.slice(0, 3).join(" or ")}.`;
}
