/** Who the car is and how its charge is going: `ev_info`, its maker, and its address as an Autocharge token. */

import type { EvInfo } from "../../contracts/session.ts";
import type { OutletContext } from "../manifest.ts";
import type { CarLink } from "./car_link.ts";
import type { OutletHandle } from "./outlet_handle.ts";

/** The address blocks that the IEEE has assigned to them. */
const MAKERS = [
  ["VolkswagenGroup", /^00:7D:FA/],
  ["Tesla", /^(0C:29:8F|4C:FC:AA|54:F8:F0|98:ED:5C|DC:44:27:1)/],
] as const;

export class CarIdentity {
  #info: EvInfo = {};

  constructor(private readonly context: OutletContext, { slac, hlc }: CarLink, private readonly outlet: OutletHandle) {
    const { config, requires, provides } = context;
    hlc.on("evcc_id", (evcc_id) => {
      this.#learn({ evcc_id });
      provides.evse.publish("car_manufacturer", MAKERS.find(([, block]) => block.test(evcc_id))?.[0] ?? "Unknown");
    });
    hlc.on("departure_time", (departure_time) => this.#learn({ departure_time }));
    hlc.on("ac_eamount", (remaining_energy_needed) => this.#learn({ remaining_energy_needed }));
    hlc.on("ac_ev_max_voltage", (maximum_voltage_limit) => this.#learn({ maximum_voltage_limit }));
    hlc.on("ac_ev_max_current", (maximum_current_limit) => this.#learn({ maximum_current_limit }));
    hlc.on("ac_ev_min_current", (minimum_current_limit) => this.#learn({ minimum_current_limit }));
    hlc.on("dc_ev_energy_capacity", (battery_capacity) => this.#learn({ battery_capacity }));
    hlc.on("dc_ev_energy_request", (remaining_energy_needed) => this.#learn({ remaining_energy_needed }));
    hlc.on("dc_full_soc", (battery_full_soc) => this.#learn({ battery_full_soc }));
    hlc.on("dc_bulk_soc", (battery_bulk_soc) => this.#learn({ battery_bulk_soc }));
    hlc.on("dc_ev_status", (status) => this.#learn({ soc: status.dc_ev_ress_soc }));
    hlc.on(
      "display_parameters",
      ({ present_soc = this.#info.soc, battery_energy_capacity = this.#info.battery_capacity }) => {
        if (present_soc === this.#info.soc && battery_energy_capacity === this.#info.battery_capacity) return;
        this.#learn({ soc: present_soc, battery_capacity: battery_energy_capacity });
      },
    );
    for (const name of ["d20_dc_dynamic_charge_mode", "ac_ev_dynamic_control_mode"] as const) {
      hlc.on(name, ({ target_energy_request }) => this.#learn({ remaining_energy_needed: target_energy_request }));
    }
    hlc.on("dc_ev_target_voltage_current", (target) => {
      this.#learn({ target_voltage: target.dc_ev_target_voltage, target_current: target.dc_ev_target_current });
    });
    requires.powersupply_DC?.on("voltage_current", ({ voltage_V, current_A }) => {
      if (outlet.state.board.plugged) this.#learn({ present_voltage: voltage_V, present_current: current_A });
    });
    hlc.on("dc_ev_maximum_limits", (limits) =>
      this.#learn({
        maximum_current_limit: limits.dc_ev_maximum_current_limit ?? this.#info.maximum_current_limit,
        maximum_power_limit: limits.dc_ev_maximum_power_limit ?? this.#info.maximum_power_limit,
        maximum_voltage_limit: limits.dc_ev_maximum_voltage_limit ?? this.#info.maximum_voltage_limit,
      }));
    hlc.on("dc_ev_remaining_time", (time) =>
      this.#learn({
        estimated_time_full: time.ev_remaining_time_to_full_soc,
        estimated_time_bulk: time.ev_remaining_time_to_full_bulk_soc,
      }));

    if (!config.enable_autocharge) return;
    if (config.autocharge_use_slac_instead_of_hlc) slac.on("ev_mac_address", (mac) => this.#offerToken(mac));
    else hlc.on("require_auth_eim", () => this.#info.evcc_id && this.#offerToken(this.#info.evcc_id));
  }

  forget(): void {
    if (Object.keys(this.#info).length === 0) return;
    this.#info = {};
    this.context.provides.evse.publish("ev_info", this.#info);
  }

  #learn(news: EvInfo): void {
    this.#info = { ...this.#info, ...news };
    this.context.provides.evse.publish("ev_info", this.#info);
  }

  #offerToken(mac: string): void {
    // Offered again during a transaction, as when a car resumes, the same token would stop it.
    if (this.outlet.state.session.phase !== "awaitingAuthorisation") return;
    this.context.provides.token_provider.publish("provided_token", {
      id_token: { value: `VID:${mac.replaceAll(":", "")}`, type: "MacAddress" },
      authorization_type: "Autocharge",
      connectors: [this.context.config.connector_id],
    });
  }
}
