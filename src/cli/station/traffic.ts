/** Endless ordinary business: at each outlet one car after another comes, shows a card, charges and leaves. */

import type { Random } from "../../runtime/random.ts";
import { standardScript } from "../../sim/car/standard_scripts.ts";
import type { SimulatedOutlet } from "../../sim/site.ts";
import type { Director } from "./director.ts";
import type { Simulation } from "./simulation.ts";

/** Each as its least and its most, in seconds. */
export interface Habits {
  readonly vacantS: readonly [number, number];
  readonly chargeS: readonly [number, number];
}

/** On top of its charge. A car that is refused, or gets no power, leaves too. */
const PATIENCE_S = 60;

export class Traffic {
  #isOver = false;

  constructor(
    private readonly simulation: Simulation,
    private readonly director: Director,
    private readonly random: Random,
    private readonly habits: Habits,
  ) {}

  /** Call it before the station starts. */
  begin(cardAt: (outlet: SimulatedOutlet) => string): void {
    const outlets = this.simulation.world.site.scriptedOutlets;
    this.simulation.forEachStart(() =>
      outlets.forEach((outlet) => this.director.presentOnPlugIn(cardAt(outlet), outlet))
    );
    for (const outlet of outlets) this.#awaitCar(outlet);
  }

  end(): void {
    this.#isOver = true;
  }

  #awaitCar(outlet: SimulatedOutlet): void {
    const { number, bay } = outlet;
    this.#after(this.random.between(...this.habits.vacantS), () => {
      const chargeS = this.random.integer(...this.habits.chargeS);
      const script = standardScript(bay.fittings.kind, chargeS, "ExternalPayment");
      this.director.perform({ outlet: number, car: `set_soc ${this.random.integer(10, 60)};${script}` });
      this.#after(chargeS + PATIENCE_S, () => {
        this.director.perform({ outlet: number, car: "unplug" });
        this.#awaitCar(outlet);
      });
    });
  }

  #after(seconds: number, action: () => void): void {
    this.simulation.time.after(seconds * 1000, () => this.#isOver || action());
  }
}
