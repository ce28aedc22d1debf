import type { Step } from "../scenario.ts";

/** A step as a file has it, with its times in seconds. */
export type WrittenStep = Step;

/** Steps that belong together, such as a fault and its mending. A scenario shrinks by whole episodes. */
export interface Episode {
  /** What the report counts it as. */
  readonly kind: string;
  readonly steps: readonly WrittenStep[];
}

export type Action = Omit<WrittenStep, "at">;

/** What begins, and what ends it later. */
export type Trouble = readonly [kind: string, begin: Action, end?: Action];

/** All episodes begin within this time, and are over by `CALM_S`. */
export const STORM_S = 100;
export const LONGEST_FAULT_S = 35;
export const CALM_S = STORM_S + LONGEST_FAULT_S + 5;

/** To the millisecond, so that a file gives back the same instant. */
export function instant(seconds: number): number {
  return Math.round(seconds * 1000) / 1000;
}
