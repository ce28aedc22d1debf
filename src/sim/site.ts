/** Reads from a station's wiring what stands where: which modules share a bay, and which bays share a fuse. */

import type { TimeSource } from "../runtime/clock.ts";
import type { PlannedModule, Target } from "../runtime/module.ts";
import { Bay } from "./physics/bay.ts";

const SIMULATED_BOARD = "YetiSimulator";
const CARS = ["EvManager", "FollowingCar"];

/** An outlet whose board is simulated or emulated. */
export interface SimulatedOutlet {
  readonly number: number;
  readonly manager: PlannedModule;
  readonly car: PlannedModule | undefined;
  readonly bay: Bay;
  /** It talks to cars over the powerline. */
  readonly talks: boolean;
}

export function modulesNamed(plan: readonly PlannedModule[], ...names: string[]): PlannedModule[] {
  return plan.filter(({ definition }) => names.includes(definition.name));
}

/** The ids of the modules that `module` is connected to, by the given requirements or by any. */
export function neighbours({ connections }: PlannedModule, ...requirements: string[]): string[] {
  const names = requirements.length > 0 ? requirements : Object.keys(connections);
  return names.flatMap((name) => connections[name] ?? []).map(({ module_id }) => module_id);
}

export function talksToCars({ config }: PlannedModule): boolean {
  return config.charge_mode === "DC" || config.ac_hlc_enabled === true;
}

function connectsTo({ connections }: PlannedModule, { module_id, implementation_id }: Target): boolean {
  return Object.values(connections).flat()
    .some((target) => target.module_id === module_id && target.implementation_id === implementation_id);
}

export class Site {
  readonly outlets: readonly SimulatedOutlet[];
  readonly #bays = new Map<string, Bay>();

  constructor(readonly plan: readonly PlannedModule[], private readonly time: TimeSource) {
    const boards = modulesNamed(plan, SIMULATED_BOARD).map(({ id }) => id);
    this.outlets = modulesNamed(plan, "EvseManager").flatMap((manager) => {
      const [board] = manager.connections.bsp;
      const inlet = boards.find((id) => id === board.module_id) ??
        modulesNamed(plan, "SimulatedInlet").find((inlet) => connectsTo(inlet, board))?.id;
      if (inlet === undefined) return [];
      const car = modulesNamed(plan, ...CARS).find((car) => neighbours(car).includes(inlet));
      const number = manager.config.connector_id as number;
      return [{ number, manager, car, bay: this.#buildBay(manager), talks: talksToCars(manager) }];
    });
    // Configs share one SLAC and V2G module among outlets that do not use them, so those that do have first claim.
    for (const { manager, bay } of this.outlets) this.#bays.set(neighbours(manager, "bsp")[0], bay);
    for (const { manager, car, bay } of this.outlets.toSorted((a, b) => +b.talks - +a.talks)) {
      for (const id of [...neighbours(manager), ...car ? [car.id, ...neighbours(car)] : []]) {
        if (!this.#bays.has(id)) this.#bays.set(id, bay);
      }
    }
  }

  /** The bay of a module's own outlet, or of a module that it is wired to. Nothing, if that is not simulated. */
  findBay(moduleId: string): Bay | undefined {
    const module = this.plan.find(({ id }) => id === moduleId)!;
    return [moduleId, ...neighbours(module)].map((id) => this.#bays.get(id)).find((bay) => bay !== undefined);
  }

  /** A simulator that is wired to no outlet gets a bay to itself. */
  bayOf(moduleId: string): Bay {
    const bay = this.findBay(moduleId) ??
      new Bay({ kind: "AC", gridVoltageV: 230, lock: false, rcd: false }, this.time);
    this.#bays.set(moduleId, bay);
    return bay;
  }

  /** The bay that one implementation serves, of a module that serves several. */
  bayAt(target: Target): Bay | undefined {
    return this.outlets.find(({ manager }) => connectsTo(manager, target))?.bay;
  }

  /** The outlets whose car can play a script. */
  get scriptedOutlets(): SimulatedOutlet[] {
    return this.outlets.filter(({ car }) => car?.definition.name === "EvManager");
  }

  /** The numbers of the outlets that bill by a meter which starts at zero for each car. */
  get outletsWithResetMeters(): number[] {
    const resets = (id: string): boolean =>
      this.plan.some((module) => module.id === id && module.config.reset_powermeter_on_session_start === true);
    return this.outlets
      .filter(({ manager }) => resets(neighbours(manager, "powermeter_car_side", "powermeter_grid_side")[0]))
      .map(({ number }) => number);
  }

  /** The outlets that draw through an energy node. */
  outletsBelow(node: PlannedModule): SimulatedOutlet[] {
    return neighbours(node, "energy_consumer").flatMap((id) => {
      const outlet = this.outlets.find(({ manager }) => manager.id === id);
      return outlet ? [outlet] : this.outletsBelow(this.plan.find((module) => module.id === id)!);
    });
  }

  #buildBay(manager: PlannedModule): Bay {
    const { charge_mode, ac_nominal_voltage, sae_j2847_2_bpt_enabled, sae_j2847_2_bpt_mode } = manager.config;
    return new Bay({
      kind: charge_mode as "AC" | "DC",
      gridVoltageV: ac_nominal_voltage as number,
      lock: neighbours(manager, "connector_lock").length > 0,
      rcd: neighbours(manager, "ac_rcd").length > 0,
      bidirectional: sae_j2847_2_bpt_enabled ? sae_j2847_2_bpt_mode as "V2G" | "V2H" : undefined,
    }, this.time);
  }
}
