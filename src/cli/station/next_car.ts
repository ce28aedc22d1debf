/** The proof that a station has got over its faults: each healthy outlet, in turn, charges a car. */

import { Clock } from "../../runtime/clock.ts";
import type { Step } from "../../sim/scenario.ts";
import { standardScript } from "../../sim/car/standard_scripts.ts";
import { neighbours, type SimulatedOutlet } from "../../sim/site.ts";
import type { Simulation } from "./simulation.ts";

/** Longer than the back-off of any link, and than a reset that a backend has asked for. */
const RECOVERY_MS = 60_000;
/** Longer than the UK's random delay. */
const PATIENCE_MS = 15 * 60_000;
const LOOK_MS = 1000;
const CHARGE_S = 2;

export class NextCar {
  readonly failures: string[] = [];
  readonly #clock: Clock;

  constructor(
    private readonly simulation: Simulation,
    private readonly perform: (step: Omit<Step, "at">) => void,
    private readonly hint: (outlet: SimulatedOutlet) => string,
  ) {
    this.#clock = new Clock(simulation.time);
  }

  /** An outlet that a sabotaged module has taken down has its turn after a restart. */
  async prove(token: string): Promise<void> {
    const { mishaps: { saboteur }, world: { site } } = this.simulation;
    const outlets = site.scriptedOutlets;
    saboteur.holdFire();
    for (const { number } of outlets) this.perform({ outlet: number, car: "unplug" });
    await this.#clock.sleep(RECOVERY_MS);
    const stricken = outlets.filter((outlet) => [...saboteur.struck].some((id) => this.#mayNeed(outlet, id)));
    for (const outlet of outlets) if (!stricken.includes(outlet)) await this.#charge(outlet, token);
    if (saboteur.struck.size === 0) return;
    this.perform({ power_cut: LOOK_MS });
    await this.#clock.sleep(RECOVERY_MS);
    for (const outlet of stricken) await this.#charge(outlet, token);
  }

  /** Only what belongs to other outlets alone is surely none of its business. */
  #mayNeed(outlet: SimulatedOutlet, moduleId: string): boolean {
    const owns = ({ manager }: SimulatedOutlet): boolean => [manager.id, ...neighbours(manager)].includes(moduleId);
    return owns(outlet) || !this.simulation.world.site.outlets.some(owns);
  }

  async #charge(outlet: SimulatedOutlet, token: string): Promise<void> {
    const { number, bay } = outlet;
    const beforeWh = bay.totalsWh.carReceived;
    this.perform({
      outlet: number,
      car: `set_soc 50;${standardScript(bay.fittings.kind, CHARGE_S, "ExternalPayment")}`,
    });
    await this.#clock.sleep(2 * LOOK_MS);
    if (this.simulation.evseOf(outlet).latest("session_event")?.event === "AuthRequired") {
      this.perform({ outlet: number, token });
    }
    const isOver = (): boolean => bay.script.state === "done" || bay.script.state === "failed";
    for (let waitedMs = 0; waitedMs < PATIENCE_MS && !isOver(); waitedMs += LOOK_MS) await this.#clock.sleep(LOOK_MS);
    if (bay.totalsWh.carReceived === beforeWh) {
      this.failures.push(`Outlet ${number} does not charge the next car. ${this.hint(outlet)}`.trim());
    }
    this.perform({ outlet: number, car: "unplug" });
    await this.#clock.sleep(2 * LOOK_MS);
  }
}
