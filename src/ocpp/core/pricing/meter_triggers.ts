import type { Timer } from "../../../runtime/clock.ts";
import type { Measurand } from "../billing/samples.ts";
import type { Core } from "../feature.ts";
import type { Activity } from "../outlets/outlet_status.ts";

/** Power counts as below its threshold again only under this share of it. */
const HYSTERESIS = 0.95;
const REGISTER = "Energy.Active.Import.Register";

/** The moments at which the price may change, so that the backend wants a reading. */
export interface Thresholds {
  readonly time?: number;
  /** Of the transaction, not of the register. */
  readonly energyWh?: number;
  readonly powerW?: number;
  readonly activities?: readonly Activity[];
}

/**
 * Watches one charge. A backend answers each reading with its thresholds again, so a time or an energy that has fired
 * does not fire a second time.
 */
export class MeterTriggers {
  #thresholds: Thresholds = {};
  readonly #fired: { time?: number; energyWh?: number } = {};
  #abovePower = false;
  #activity: Activity;
  #timer: Timer | undefined;

  constructor(
    private readonly core: Core,
    private readonly outlet: number,
    private readonly send: (measurands: readonly Measurand[]) => void,
  ) {
    this.#activity = core.outlets.status(outlet).activity;
  }

  arm(thresholds: Thresholds): void {
    const { time, powerW } = thresholds;
    if (powerW !== this.#thresholds.powerW) this.#abovePower = (this.#powerW ?? 0) > (powerW ?? Infinity);
    this.#thresholds = thresholds;
    this.#timer?.cancel();
    if (time === undefined || time === this.#fired.time) return;
    this.#timer = this.core.clock.after(Math.max(0, time - this.core.time.now()), () => {
      this.#fired.time = time;
      this.send([REGISTER]);
    });
  }

  onMeasured(): void {
    const { energyWh = Infinity, powerW = Infinity } = this.#thresholds;
    const reached = energyWh !== this.#fired.energyWh && this.core.transactions.drawnWh(this.outlet) >= energyWh;
    if (reached) this.#fired.energyWh = energyWh;
    const [wasAbove, nowW] = [this.#abovePower, this.#powerW];
    if (nowW !== undefined) this.#abovePower = nowW > powerW * (wasAbove ? HYSTERESIS : 1);
    if (this.#abovePower !== wasAbove) this.send([REGISTER, "Power.Active.Import"]);
    else if (reached) this.send([REGISTER]);
  }

  onActivity(activity: Activity): void {
    if (activity !== this.#activity && this.#thresholds.activities?.includes(activity)) this.send([REGISTER]);
    this.#activity = activity;
  }

  get #powerW(): number | undefined {
    return this.core.outlets.measurements(this.outlet).meter?.power_W?.total;
  }
}
