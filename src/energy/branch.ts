/** The manager's lasting record of a node or an outlet. */

import type { EnergyFlowRequest } from "../contracts/energy.ts";
import { Gauge } from "./gauge.ts";
import type { SwitchPolicy } from "./phase_switch.ts";
import { type Direction, sameSchedules } from "./schedule.ts";

/** The manager's config, in the units that its parts work with. */
export interface Settings {
  readonly voltageV: number;
  readonly validForMs: number;
  readonly forecastStepMs: number;
  readonly forecastSpanMs: number;
  readonly switching: SwitchPolicy;
}

export abstract class Branch {
  readonly gauge: Gauge;
  /** Counts the changes to its schedules. */
  revision = 0;

  constructor(public request: EnergyFlowRequest, protected readonly settings: Settings) {
    this.gauge = new Gauge(settings.voltageV);
  }

  /** Takes in a request. Returns whether anything has changed that bears on a budget. */
  hear(request: EnergyFlowRequest, _nowMs: number): boolean {
    const changed = !sameSchedules(this.request, request);
    if (changed) this.revision++;
    this.request = request;
    return changed;
  }
}

/** A branch that feeds others. */
export interface Supply extends Branch {
  /** The current on a phase that no outlet explains, as its own meter or those below it show. */
  foreignA(phase: number, direction: Direction): number;
}
