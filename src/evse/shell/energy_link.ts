/** The outlet as a leaf of the energy tree. */

import type { EnforcedLimits, Limits, RequestEntry, Sourced } from "../../contracts/energy.ts";
import type { OutletContext } from "../manifest.ts";
import type { EnergyNeed } from "../outlet/energy_need.ts";
import type { CarLink } from "./car_link.ts";
import type { OutletHandle } from "./outlet_handle.ts";

/** An outlet whose meter is silent, or that has none, repeats its request this often to show that it is alive. */
const KEEP_ALIVE_MS = 1000;
/** A forecast does not say when its last price ends. */
const LAST_PRICE_S = 3600;

export class EnergyLink {
  #need: EnergyNeed | undefined;
  #schedules: { schedule_import: RequestEntry[]; schedule_export: RequestEntry[] } | undefined;
  #sentAtMs = -Infinity;
  #carSchedule = "[]";
  #carPrices = "[]";

  constructor(
    private readonly context: OutletContext,
    outlet: OutletHandle,
    private readonly car: CarLink | undefined,
  ) {
    const { id, provides, requires, clock } = context;
    provides.energy_grid.serve({
      enforce_limits: ({ value }) => {
        if (value.uuid !== id) return;
        const { limits_root_side: limits, valid_for, fuse_overloaded_s: overloadedS } = value;
        const overloadedSinceMs = overloadedS === undefined ? undefined : clock.now() - overloadedS * 1000;
        outlet.tell("budget", { limits, validForMs: valid_for * 1000, overloadedSinceMs });
        provides.evse.publish("enforced_limits", value);
        this.#passOnSchedule(value);
        this.#passOnPrices(value);
      },
    });
    (requires.powermeter_grid_side ?? requires.powermeter_car_side)?.on("powermeter", () => this.#request(false));
    clock.every(2 * KEEP_ALIVE_MS, () => clock.now() - this.#sentAtMs > KEEP_ALIVE_MS && this.#request(false));
  }

  ask(need: EnergyNeed): void {
    const { id, clock } = this.context;
    const from = (what: string, value: number): Sourced => ({ value, source: `${id}/${what}` });
    const timestamp = clock.timestamp();
    const nothing: RequestEntry = {
      timestamp,
      limits_to_root: { ac_max_current_A: from("not asked for", 0) },
      limits_to_leaves: {},
    };
    const entry = (amps: number | undefined, watts: number | undefined, efficiency: number | undefined): RequestEntry =>
      amps === undefined ? nothing : {
        timestamp,
        limits_to_root: {
          ac_max_current_A: from(amps > 0 ? need.source : "not asked for", amps),
          ac_min_current_A: from("hardware", need.minAmps),
          ac_max_phase_count: from("hardware", need.maxPhases),
          ac_min_phase_count: from("hardware", need.minPhases),
          ac_supports_changing_phases_during_charging: need.canSwitchPhases,
          ac_number_of_active_phases: need.activePhases,
        },
        limits_to_leaves: watts === undefined ? {} : { total_power_W: from("car or supply", watts) },
        conversion_efficiency: efficiency,
      };
    this.#need = need;
    this.#schedules = {
      schedule_import: [entry(need.importAmps, need.importWatts, need.importEfficiency)],
      schedule_export: [entry(need.exportAmps, need.exportWatts, need.exportEfficiency)],
    };
    this.#request(true);
  }

  #request(priority_request: boolean): void {
    const { id, provides, requires, clock } = this.context;
    if (this.#schedules === undefined) return;
    this.#sentAtMs = clock.now();
    provides.energy_grid.publish("energy_flow_request", {
      uuid: id,
      node_type: "Evse",
      children: [],
      priority_request,
      evse_state: this.#need?.state,
      energy_usage_root: requires.powermeter_grid_side?.latest("powermeter"),
      energy_usage_leaves: requires.powermeter_car_side?.latest("powermeter"),
      ...this.#schedules,
      schedule_setpoints: [],
    });
  }

  /** A forecast that is flat says no more than the live limit does, and is not worth a renegotiation. */
  #passOnSchedule({ schedule: forecast }: EnforcedLimits): void {
    if (this.car === undefined) return;
    const steps = forecast
      .map(({ timestamp, limits_to_root }) => ({ timestamp, max_power_W: this.#wattsOf(limits_to_root) }))
      .filter((step, index, all) =>
        Number.isFinite(step.max_power_W) && step.max_power_W !== all[index - 1]?.max_power_W
      );
    const schedule = steps.length > 1 ? steps : [];
    // The first timestamp is only ever "now".
    const digest = JSON.stringify(schedule.map((step, index) => index === 0 ? step.max_power_W : step));
    if (digest === this.#carSchedule) return;
    this.#carSchedule = digest;
    this.car.hlc.update_power_schedule({ schedule });
  }

  #passOnPrices({ schedule: forecast }: EnforcedLimits): void {
    const priced = forecast.filter(({ price_per_kwh }) => price_per_kwh !== undefined);
    const digest = JSON.stringify(
      priced.map(({ timestamp, price_per_kwh }, index) => [index && timestamp, price_per_kwh!.value]),
    );
    if (this.car === undefined || digest === this.#carPrices) return;
    this.#carPrices = digest;
    const startsS = priced.map(({ timestamp }) => Math.round(Date.parse(timestamp) / 1000));
    const entries = priced.map(({ price_per_kwh }, index) => ({
      duration_s: Math.max(0, (startsS[index + 1] ?? startsS[index] + LAST_PRICE_S) - startsS[index]),
      price_per_kwh: price_per_kwh!.value,
    }));
    const first = priced.at(0);
    this.car.hlc.update_price_schedule({
      price_schedule: first && { timestamp: first.timestamp, currency: first.price_per_kwh!.currency, entries },
    });
  }

  #wattsOf({ total_power_W, ac_max_current_A, ac_max_phase_count }: Limits): number {
    const phases = Math.min(ac_max_phase_count?.value ?? 3, this.#need?.activePhases ?? 3);
    const byCurrentW = (ac_max_current_A?.value ?? Infinity) * phases * this.context.config.ac_nominal_voltage;
    return Math.floor(
      Math.max(0, Math.min(total_power_W?.value ?? Infinity, byCurrentW)) * (this.#need?.importEfficiency ?? 1),
    );
  }
}
