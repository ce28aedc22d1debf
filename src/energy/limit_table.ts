/** The tree at one instant, as the flat list of limits that the optimiser works on. */

import type { Limits } from "../contracts/energy.ts";
import type { Branch, Supply } from "./branch.ts";
import { includes, PHASES } from "./gauge.ts";
import type { Footprint } from "./ledger.ts";
import type { Outlet } from "./outlet.ts";
import { type Direction, entryAt, scheduleOf } from "./schedule.ts";
import { leavesLimits, setpointLimits, type Terms } from "./terms.ts";
import type { Load } from "./water_fill.ts";

/** Where one set of limits stands in the table. The three phases of a current follow each other. */
interface Gate {
  readonly current?: number;
  readonly power?: number;
}

const NO_LOAD = [0, 0, 0];

/** Import and export have limits of their own. A car that discharges may stop, so it makes no room for another. */
export class LimitTable {
  readonly capacities: number[] = [];
  readonly sources: string[] = [];
  readonly #inWatts = new Set<number>();
  readonly #fuseGates = { import: new Map<Branch, Gate[]>(), export: new Map<Branch, Gate[]>() };
  readonly #setpointGates = { import: new Map<Branch, Gate>(), export: new Map<Branch, Gate>() };
  readonly #ownGates = new Map<Outlet, Gate>();

  constructor(private readonly voltageV: number, private readonly wallMs: number) {}

  isInWatts(limit: number): boolean {
    return this.#inWatts.has(limit);
  }

  /** The limits that an outlet's current counts against. Its own maximum current is left to its claim. */
  loadsOf(outlet: Outlet, terms: Terms, { direction, phases, phaseCount }: Footprint): Load[] {
    const loads: Load[] = [];
    const pass = ({ current, power }: Gate): void => {
      if (power !== undefined) loads.push({ limit: power, perAmpere: phaseCount * this.voltageV });
      if (current === undefined) return;
      for (const phase of PHASES) if (includes(phases, phase)) loads.push({ limit: current + phase, perAmpere: 1 });
    };
    const { total_power_W } = terms.own;
    if (total_power_W && direction === terms.direction) {
      pass(this.#ownGates.getOrInsertComputed(outlet, () => this.#add({ total_power_W })));
    }
    for (const { branch, setpoint } of terms.steering) {
      pass(
        this.#setpointGates[direction].getOrInsertComputed(
          branch,
          () => this.#add(setpointLimits(setpoint, direction)),
        ),
      );
    }
    for (const fuse of outlet.fuses) {
      this.#fuseGates[direction].getOrInsertComputed(fuse, () => this.#gatesOf(fuse, direction)).forEach(pass);
    }
    return loads;
  }

  /** Foreign load passes through a node's root side. The limits on its other side are for the outlets alone. */
  #gatesOf(fuse: Supply, direction: Direction): Gate[] {
    const entry = entryAt(scheduleOf(fuse.request, direction), this.wallMs);
    if (!entry) return [];
    const foreignA = PHASES.map((phase) => fuse.foreignA(phase, direction));
    return [this.#add(leavesLimits(entry, direction)), this.#add(entry.limits_to_root, foreignA)];
  }

  #add({ ac_max_current_A: current, total_power_W: power }: Limits, foreignA: readonly number[] = NO_LOAD): Gate {
    const append = (capacity: number, source: string): number => {
      this.sources.push(source);
      return this.capacities.push(Math.max(0, capacity)) - 1;
    };
    const foreignW = (foreignA[0] + foreignA[1] + foreignA[2]) * this.voltageV;
    const gate = {
      current: current && foreignA.map((takenA) => append(current.value - takenA, current.source))[0],
      power: power && append(power.value - foreignW, power.source),
    };
    if (gate.power !== undefined) this.#inWatts.add(gate.power);
    return gate;
  }
}
