/** What a station could use of the site's fuse, read from its energy tree. */

import type { EnergyFlowRequest, EvseState, RequestEntry } from "../../contracts/energy.ts";
import { entryInForce } from "../../contracts/schedule.ts";
import type { Need } from "./protocol.ts";

const NOMINAL_VOLTAGE_V = 230;
const NO_NEED: Need = { cars: 0, least_A: 0, most_A: 0 };
const WANTS_ALL: readonly EvseState[] = ["WaitForEnergy", "PrepareCharging", "Charging"];
/** These need an offer to be able to start. */
const WANTS_LEAST: readonly EvseState[] = ["WaitForAuth", "PausedEV"];

export function needOf(request: EnergyFlowRequest, wallMs: number): Need {
  const entries = [request.schedule_import, request.schedule_export].map((schedule) => entryInForce(schedule, wallMs));
  if (request.node_type === "Evse") return outletNeed(request.evse_state ?? "Charging", entries);
  const below = request.children.map((child) => needOf(child, wallMs)).filter(({ cars }) => cars > 0);
  const sum = (key: keyof Need): number => below.reduce((total, need) => total + need[key], 0);
  // Power is turned into current as if on one phase, so that a limit in watts never starves a car.
  const most_A = Math.min(sum("most_A"), Math.max(...entries.map((entry) => allowedA(entry, 1))));
  const least_A = Math.min(...below.map((need) => need.least_A));
  return most_A >= least_A ? { cars: sum("cars"), least_A, most_A } : NO_NEED;
}

export function hasDcOutlet({ node_type, schedule_import, schedule_export, children }: EnergyFlowRequest): boolean {
  if (node_type !== "Evse") return children.some(hasDcOutlet);
  return [...schedule_import, ...schedule_export].some((entry) => entry.limits_to_leaves.total_power_W !== undefined);
}

function outletNeed(state: EvseState, entries: readonly (RequestEntry | undefined)[]): Need {
  const asked = entries.flatMap((entry) => entry ?? []);
  const most_A = Math.ceil(Math.max(
    0,
    ...asked.map((entry) => allowedA(entry, entry.limits_to_root.ac_number_of_active_phases ?? 3)),
  ));
  const least_A = Math.ceil(Math.max(1, ...asked.map((entry) => entry.limits_to_root.ac_min_current_A?.value ?? 0)));
  if (most_A === 0) return NO_NEED;
  if (WANTS_ALL.includes(state)) return { cars: 1, least_A, most_A };
  return WANTS_LEAST.includes(state) ? { cars: 1, least_A, most_A: least_A } : NO_NEED;
}

function allowedA(entry: RequestEntry | undefined, phases: number): number {
  if (entry === undefined) return Infinity;
  const wattsPerA = phases * NOMINAL_VOLTAGE_V * (entry.conversion_efficiency || 1);
  return Math.min(...[entry.limits_to_root, entry.limits_to_leaves].flatMap((limits) => [
    limits.ac_max_current_A?.value ?? Infinity,
    (limits.total_power_W?.value ?? Infinity) / wattsPerA,
  ]));
}
