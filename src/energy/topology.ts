/** The check that a config's energy connections form a tree. */

import { Energy } from "../contracts/energy.ts";
import type { Objection, PlannedModule } from "../runtime/module.ts";

interface Feed {
  readonly supplier: string;
  readonly requirement: string;
  readonly consumer: string;
}

/** Objects if nothing feeds a node, and to each connection that closes a cycle or gives a consumer a second parent. */
export function checkTree(module: PlannedModule, station: readonly PlannedModule[]): Objection[] {
  const parents = Map.groupBy(station.flatMap(feedsOf), ({ consumer }) => consumer);
  const needsParent = Object.values(module.definition.provides).some((provided) => provided.interface === Energy);
  if (needsParent && !parents.has(module.id)) {
    const fix = "Name it in an EnergyManager's energy_trunk, or in another EnergyNode's energy_consumer.";
    return [{ at: ["module"], cause: `nothing feeds ${module.id}, so no budget can reach its outlets`, fix }];
  }
  return feedsOf(module).flatMap(({ supplier, requirement, consumer }) => {
    const at = ["connections", requirement];
    const cycle = chainUp(supplier, consumer, parents, new Set());
    if (cycle) {
      const cause = `the energy tree has a cycle: ${[...cycle, consumer].join(" feeds ")}`;
      return { at, cause, fix: "Remove the connection that points back towards the grid." };
    }
    const first = parents.get(consumer)![0].supplier;
    if (first === supplier) return [];
    const cause = `${consumer} has two parents in the energy tree: ${first} and ${supplier}`;
    return { at, cause, fix: `Connect ${consumer} only to the one that feeds it.` };
  });
}

function feedsOf({ id, definition, connections }: PlannedModule): Feed[] {
  return Object.entries(connections)
    .filter(([requirement]) => definition.requires[requirement]?.interface.name === Energy.name)
    .flatMap(([requirement, targets]) =>
      targets.map(({ module_id }) => ({ supplier: id, requirement, consumer: module_id }))
    );
}

/** The modules from `top` down to `id`, if `top` is `id` or lies above it. */
function chainUp(id: string, top: string, parents: Map<string, Feed[]>, seen: Set<string>): string[] | undefined {
  if (id === top) return [id];
  if (seen.has(id)) return undefined;
  seen.add(id);
  for (const { supplier } of parents.get(id) ?? []) {
    const chain = chainUp(supplier, top, parents, seen);
    if (chain) return [...chain, id];
  }
}
