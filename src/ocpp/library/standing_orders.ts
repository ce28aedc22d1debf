import { describeThrown } from "../../runtime/log.ts";
import type { Core } from "../core/feature.ts";
import type { Charger, Limit } from "./charger.ts";

/** Each version has its own limits and availability. Only those of the active one reach the charger. */
export class StandingOrders {
  readonly #limits = new Map<number, Limit>();
  /** The charger, as this version's core may use it. */
  readonly charger: Charger;

  constructor(private readonly real: Charger, isActive: () => boolean) {
    const limit = (outlet: number, limit: Limit): unknown => {
      this.#limits.set(outlet, limit);
      return isActive() ? real.limit?.(outlet, limit) : undefined;
    };
    this.charger = {
      start: (outlet, token) => real.start(outlet, token),
      stop: (outlet, reason) => real.stop(outlet, reason),
      pause: real.pause?.bind(real),
      resume: real.resume?.bind(real),
      unlock: real.unlock?.bind(real),
      reset: real.reset?.bind(real),
      dataTransfer: real.dataTransfer?.bind(real),
      limit: real.limit && limit,
      setAvailable: (outlet, available) => isActive() ? real.setAvailable?.(outlet, available) : undefined,
    };
  }

  /** This version has become the active one: it learns how the outlets stand, and the charger learns its orders. */
  takeOver(from: Core, to: Core): void {
    const { clock, random, outlets } = to;
    for (const id of [0, ...outlets.ids]) {
      const { faulted, problem, plugged } = from.outlets.status(id);
      outlets.update(id, { faulted, problem });
      this.#tell(to, () => this.real.limit?.(id, this.#limits.get(id) ?? {}));
      if (id === 0) continue;
      const [uuid, timestamp] = [from.sessions.at(id)?.id ?? "", clock.timestamp()];
      from.sessions.take(id, { event: "SessionFinished", uuid, timestamp }, clock.now());
      outlets.measure(id, from.outlets.measurements(id));
      if (plugged) to.sessions.take(id, { event: "SessionStarted", uuid: random.uuid(), timestamp }, clock.now());
      const available = to.availability.isOperative(id);
      if (available !== from.availability.isOperative(id)) {
        this.#tell(to, () => this.real.setAvailable?.(id, available));
      }
    }
  }

  #tell({ log }: Core, order: () => unknown): void {
    Promise.try(order).catch((thrown) => log.error(`A callback has thrown: ${describeThrown(thrown)}`));
  }
}
