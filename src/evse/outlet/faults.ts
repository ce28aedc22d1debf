/** The outlet's own errors. Unless one is raised as a level, it holds until the car is unplugged. */

import type { OwnFault } from "./state.ts";
import type { Turn } from "./turn.ts";

type FaultKey = Pick<OwnFault, "type" | "sub_type">;

export function isSameFault(one: FaultKey, other: FaultKey): boolean {
  return one.type === other.type && one.sub_type === other.sub_type;
}

/** One that is found after the car has left, from a last reading, would have no unplugging to end it. */
export function raiseFault(turn: Turn, fault: OwnFault): void {
  if (turn.outlet.board.cp !== "A") addFault(turn, fault);
}

function addFault(turn: Turn, fault: OwnFault): void {
  const { own } = turn.outlet.faults;
  if (own.some((active) => isSameFault(active, fault))) return;
  turn.update("faults", { own: [...own, { severity: "Medium", ...fault }] });
}

export function clearFault(turn: Turn, fault: FaultKey): void {
  const { own } = turn.outlet.faults;
  if (own.some((active) => isSameFault(active, fault))) {
    turn.update("faults", { own: own.filter((active) => !isSameFault(active, fault)) });
  }
}

/** An error that lasts just as long as its cause. */
export function holdFault(turn: Turn, fault: OwnFault, active: boolean): void {
  if (active) addFault(turn, fault);
  else clearFault(turn, fault);
}
