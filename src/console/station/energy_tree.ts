/** The energy tree as it stands, and which of its limits bind. */

import type { EnergyFlowRequest } from "../../contracts/energy.ts";
import { entryInForce } from "../../contracts/schedule.ts";
import type { EnergyBranch, Limit } from "../protocol.ts";
import { type OutletWatch, strongest } from "./outlet_watch.ts";

const NOMINAL_V = 230;

export function energyTree(request: EnergyFlowRequest, outlets: readonly OutletWatch[], nowMs: number): EnergyBranch {
  const { uuid: id, energy_usage_root: meter } = request;
  const children = request.children.map((child) => energyTree(child, outlets, nowMs));
  const outlet = outlets.find((candidate) => candidate.id === id);
  const granted = outlet?.budget?.limits_root_side.ac_max_current_A;
  const budgetA = outlet?.view().charge && granted?.source !== `${id}/not asked for` ? granted : undefined;
  const budgets = budgetsIn({ budgetA, children });
  const exports = budgets.reduce((total, { value }) => total + value, 0) < 0;
  const entry = entryInForce(exports ? request.schedule_export : request.schedule_import, nowMs);
  const [limitA, limitW] = (["ac_max_current_A", "total_power_W"] as const)
    .map((name) => lower(entry?.limits_to_root[name], entry?.limits_to_leaves[name]));

  const sum = (name: "powerW" | "currentA"): number => children.reduce((total, child) => total + child[name], 0);
  const reading = meter ?? request.energy_usage_leaves;
  // A meter on the car's side does not see what the converter loses.
  const efficiency = meter === undefined && entry?.conversion_efficiency || 1;
  const meteredW = reading?.power_W?.total;
  const powerW = meteredW === undefined ? sum("powerW") : meteredW * (meteredW < 0 ? efficiency : 1 / efficiency);
  const measuredA = reading?.current_A?.DC === undefined ? strongest(reading?.current_A) : undefined;
  const currentA = measuredA ?? (children.length > 0 ? sum("currentA") : powerW / 3 / NOMINAL_V);

  // One source, such as a backend, may set a limit at several nodes. A tighter one further down is the one that binds.
  const isNamed = (limit: Pick<Limit, "source"> | undefined): boolean =>
    budgets.some(({ source }) => source === limit?.source);
  const isShadowed = (limit: Limit | undefined, name: "limitA" | "limitW"): boolean =>
    children.some((child) => child.binds && child[name]?.source === limit?.source && child[name]!.value < limit!.value);
  const binds = outlet
    ? budgetA?.source.startsWith(`${id}/`) ?? false
    : isNamed(entryInForce(request.schedule_setpoints, nowMs)?.setpoint) ||
      (isNamed(limitA) && !isShadowed(limitA, "limitA")) || (isNamed(limitW) && !isShadowed(limitW, "limitW"));
  return { id, isOutlet: request.node_type === "Evse", limitA, limitW, budgetA, powerW, currentA, binds, children };
}

function budgetsIn({ budgetA, children }: Pick<EnergyBranch, "budgetA" | "children">): Limit[] {
  return [...budgetA ? [budgetA] : [], ...children.flatMap(budgetsIn)];
}

function lower(one: Limit | undefined, other: Limit | undefined): Limit | undefined {
  return one && other ? (other.value < one.value ? other : one) : one ?? other;
}
