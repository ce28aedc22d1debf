/**
 * An outlet's logic, free of I/O. After each input every rule looks at the whole state, until none has anything left
 * to change. No rule reacts to an edge, so a condition holds just the same whether it arose before or after another.
 */

import type { Machine, Step, Timeout } from "../../runtime/machine.ts";
import { advanceAcPower } from "./ac_power.ts";
import { advanceAllowance } from "./allowance.ts";
import { advanceConversation } from "./conversation.ts";
import { advanceDcPower } from "./dc_power.ts";
import { type Input, takeIn } from "./inputs.ts";
import { advanceLock } from "./lock.ts";
import { type Orders, ordersOf } from "./orders.ts";
import { advancePhaseSwitch } from "./phase_switch.ts";
import { advancePilot } from "./pilot.ts";
import { advancePowerline } from "./powerline.ts";
import { advanceSession } from "./session.ts";
import type { Outlet } from "./state.ts";
import { supervise } from "./supervision.ts";
import { type Action, type Setup, Turn } from "./turn.ts";

/** Far more than the longest chain of consequences. Rules that reach it contradict each other. */
const MAX_PASSES = 32;

export interface OutletState {
  readonly outlet: Outlet;
  /** As last carried out. */
  readonly orders: Partial<Orders>;
  readonly wakeAtMs: number;
}

export type Order = {
  [Name in keyof Orders]-?: { readonly type: "order"; readonly name: Name; readonly value: NonNullable<Orders[Name]> };
}[keyof Orders];

export type Effect = Action | Order;

export function outletMachine(setup: Setup): Machine<OutletState, Input, Effect> {
  const power = setup.settings.charge_mode === "DC" ? [advanceDcPower] : [advancePhaseSwitch, advanceAcPower];
  const rules = [
    supervise,
    advanceAllowance,
    advancePowerline,
    advanceConversation,
    ...power,
    advancePilot,
    advanceLock,
    advanceSession,
  ];
  return {
    step(state: OutletState, input: Input | Timeout, nowMs: number): Step<OutletState, Effect> {
      const turn = new Turn(state.outlet, nowMs, setup);
      if (input.type !== "timeout") takeIn(turn, input);
      settle(turn, rules);
      const orders = ordersOf(turn);
      const effects = [...turn.actions, ...changedOrders(state.orders, orders)];
      return { state: { outlet: turn.outlet, orders, wakeAtMs: turn.wakeAtMs }, effects };
    },
    deadline: (state) => state.wakeAtMs,
  };
}

function settle(turn: Turn, rules: readonly ((turn: Turn) => void)[]): void {
  for (let pass = 0; pass < MAX_PASSES; pass++) {
    const before = { ...turn.outlet };
    turn.wakeAtMs = Infinity;
    for (const rule of rules) rule(turn);
    if (isAlike(before, turn.outlet)) return;
  }
  throw new Error("The outlet's rules do not come to rest.");
}

function changedOrders(before: Partial<Orders>, after: Orders): Order[] {
  const changed: Order[] = [];
  for (const key in after) {
    const name = key as keyof Orders;
    const value = after[name];
    if (value !== undefined && !isAlike(before[name], value)) changed.push({ type: "order", name, value } as Order);
  }
  return changed;
}

/** Equal, or objects whose fields are identical. */
function isAlike(one: unknown, other: unknown): boolean {
  if (one === other) return true;
  if (typeof one !== "object" || typeof other !== "object" || one === null || other === null) return false;
  if (Array.isArray(one)) return false;
  for (const key in other) if (one[key as never] !== other[key as never]) return false;
  return true;
}
