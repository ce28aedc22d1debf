import type { Log } from "../../../runtime/log.ts";
import { type Measurements, wholeWh } from "../billing/samples.ts";
import type { News } from "../news.ts";
import { INITIAL_STATUS, type OutletStatus } from "./outlet_status.ts";

/** The latest that is known of each outlet, and as number 0 of the station. */
export class Outlets {
  /** Ascending, without 0. Known from the features' `ready` on. */
  ids: readonly number[] = [];
  readonly #statuses = new Map<number, OutletStatus>();
  readonly #measurements = new Map<number, Measurements>();
  readonly #meterKeys = new Map<number, string>();

  constructor(private readonly news: News, private readonly log: Log) {}

  has(outlet: number): boolean {
    return this.ids.includes(outlet);
  }

  status(outlet: number): OutletStatus {
    return this.#statuses.get(outlet) ?? INITIAL_STATUS;
  }

  measurements(outlet: number): Measurements {
    return this.#measurements.get(outlet) ?? {};
  }

  meterKey(outlet: number): string | undefined {
    return this.#meterKeys.get(outlet);
  }

  setMeterKey(outlet: number, publicKey: string): void {
    this.#meterKeys.set(outlet, publicKey);
    this.news.tell("meterKey", outlet);
  }

  update(outlet: number, change: Partial<OutletStatus>): void {
    const status = { ...this.status(outlet), ...change };
    this.#statuses.set(outlet, status);
    this.news.tell("status", outlet, status);
  }

  measure(outlet: number, news: Measurements): void {
    // The journal could never write such a register, and would hold back every later bill behind it.
    if (news.meter !== undefined && !Number.isSafeInteger(wholeWh(news.meter))) {
      return this.log.warning(`The meter of outlet ${outlet} has given a register that is no number.`);
    }
    const measurements = { ...this.#measurements.get(outlet), ...news };
    this.#measurements.set(outlet, measurements);
    this.news.tell("measured", outlet, measurements);
  }
}
