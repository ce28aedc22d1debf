/** The proof that a station has got over its faults: each healthy outlet, in turn, charges a car. */

import { Clock } from "../../runtime/clock.ts";
import { card } from "../../sim/devices/tokens.ts";
import { neighbours, type SimulatedOutlet } from "../../sim/site.ts";
import type { Driving } from "./driving.ts";
import type { Simulation } from "./simulation.ts";

/** Longer than the back-off of any link, and than a reset that a backend has asked for. */
const RECOVERY_MS = 60_000;
/** Longer than the UK's random delay. */
const PATIENCE_MS = 15 * 60_000;
const LOOK_MS = 1000;
const SOC = 50;
const CHARGE_S = 2;

export class NextCar {
  readonly failures: string[] = [];
  readonly #clock: Clock;

  constructor(
    private readonly simulation: Simulation,
    private readonly driving: Driving,
    private readonly hint: (outlet: SimulatedOutlet) => string,
  ) {
    this.#clock = new Clock(simulation.time);
  }

  /** An outlet that a sabotaged module has taken down has its turn after a restart. */
  async prove(token: string): Promise<void> {
    const { mishaps, mishaps: { saboteur }, world: { site } } = this.simulation;
    const outlets = site.scriptedOutlets;
    saboteur.holdFire();
    for (const outlet of outlets) this.driving.pullPlug(outlet);
    await this.#clock.sleep(RECOVERY_MS);
    const stricken = outlets.filter((outlet) => [...saboteur.struck].some((id) => this.#mayNeed(outlet, id)));
    for (const outlet of outlets) if (!stricken.includes(outlet)) await this.#charge(outlet, token);
    if (saboteur.struck.size === 0) return;
    mishaps.powerCutMs = LOOK_MS;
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
    this.driving.visit(outlet, SOC, CHARGE_S);
    await this.#clock.sleep(2 * LOOK_MS);
    if (this.simulation.evseOf(outlet).latest("session_event")?.event === "AuthRequired") {
      this.simulation.world.present(card(token, number));
    }
    const isOver = (): boolean => bay.script.state === "done" || bay.script.state === "failed";
    for (let waitedMs = 0; waitedMs < PATIENCE_MS && !isOver(); waitedMs += LOOK_MS) await this.#clock.sleep(LOOK_MS);
    if (bay.totalsWh.carReceived === beforeWh) {
      this.failures.push(`Outlet ${number} does not charge the next car. ${this.hint(outlet)}`.trim());
    }
    this.driving.pullPlug(outlet);
    await this.#clock.sleep(2 * LOOK_MS);
  }
}
