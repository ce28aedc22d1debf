/** Endless ordinary business: at each outlet one car after another comes, shows a card, charges and leaves. */

import type { Random } from "../../runtime/random.ts";
import type { SimulatedOutlet } from "../../sim/site.ts";
import type { Director } from "./director.ts";
import type { Simulation } from "./simulation.ts";

export interface Habits {
  /** Each as its least and its most, in seconds. */
  readonly vacantS: readonly [number, number];
  readonly chargeS: readonly [number, number];
  /** Asked as each car arrives. One with no card pays by its contract if it can, and otherwise waits in vain. */
  cardAt(outlet: SimulatedOutlet): string | undefined;
}

/** On top of its charge. A car that is refused, or gets no power, leaves too. */
const PATIENCE_S = 60;

export class Traffic {
  readonly #cards = new Map<SimulatedOutlet, string | undefined>();
  #isOver = false;

  constructor(
    private readonly simulation: Simulation,
    private readonly director: Director,
    private readonly random: Random,
    private readonly habits: Habits,
  ) {}

  /** Call it before the station starts. */
  begin(): void {
    const outlets = this.simulation.world.site.scriptedOutlets;
    this.simulation.forEachStart(() =>
      outlets.forEach((outlet) => this.director.presentOnPlugIn(() => this.#cards.get(outlet), outlet))
    );
    for (const outlet of outlets) this.#awaitCar(outlet);
  }

  end(): void {
    this.#isOver = true;
  }

  #awaitCar(outlet: SimulatedOutlet): void {
    const { driving } = this.director;
    this.#after(this.random.between(...this.habits.vacantS), () => {
      const chargeS = this.random.integer(...this.habits.chargeS);
      const card = this.habits.cardAt(outlet);
      this.#cards.set(outlet, card);
      driving.visit(outlet, this.random.integer(10, 60), chargeS, card === undefined);
      this.#after(chargeS + PATIENCE_S, () => {
        driving.pullPlug(outlet);
        this.#awaitCar(outlet);
      });
    });
  }

  #after(seconds: number, action: () => void): void {
    this.simulation.time.after(seconds * 1000, () => this.#isOver || action());
  }
}
