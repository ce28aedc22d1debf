/** The energy nodes that take the backend's limits, matched to outlets by their mapping. */

import type { Objection, PlannedModule, Target } from "../../runtime/module.ts";
import { STATION } from "../core/smart_charging/profile.ts";

/** Objects to a sink whose mapping is not what lies below it: its limits would hit the wrong cars, or miss some. */
export function checkSinks({ connections }: PlannedModule<unknown>, station: readonly PlannedModule[]): Objection[] {
  const byId = new Map(station.map((module) => [module.id, module]));
  const outlets = connections.evse_manager.flatMap(({ module_id }) => byId.get(module_id) ?? []);
  return (connections.evse_energy_sink ?? []).flatMap((target) => {
    const node = byId.get(target.module_id);
    if (node?.connections.energy_consumer === undefined) return [];
    const [evse, below] = [mappedEvse(node, target), idsBelow(node, byId)];
    const isMeant = ({ config }: PlannedModule): boolean => evse === STATION || config.connector_id === evse;
    const odd = outlets.find((outlet) => isMeant(outlet) !== below.has(outlet.id));
    if (odd === undefined) return [];
    const role = evse === STATION ? "the whole station" : `outlet ${evse}`;
    return {
      at: ["connections", "evse_energy_sink"],
      cause: `${node.id} takes the limits of ${role}, but ${odd.id} is ${isMeant(odd) ? "not " : ""}below it`,
      fix: "Map a node above one outlet to that outlet's connector_id, and a node above all of them to evse 0.",
    };
  });
}

function mappedEvse({ mapping }: PlannedModule, { implementation_id }: Target): number {
  return (mapping?.implementations?.[implementation_id] ?? mapping?.module)?.evse ?? STATION;
}

function idsBelow({ id }: PlannedModule, byId: ReadonlyMap<string, PlannedModule>): Set<string> {
  const found = new Set([id]);
  for (const node of found) {
    for (const { module_id } of byId.get(node)?.connections.energy_consumer ?? []) found.add(module_id);
  }
  return found;
}
