/** What passes between the outlet and a conversation only in ISO 15118-20. */

import type { EnergyTransferMode } from "../../contracts/iso15118.ts";
import type { OutletContext } from "../manifest.ts";
import { serviceOf } from "../outlet/conditions.ts";
import type { AcRating } from "../outlet/orders.ts";
import { billingMeter } from "./billing.ts";
import type { OutletHandle } from "./outlet_handle.ts";

type Hlc = NonNullable<OutletContext["requires"]["hlc"]>;

export function joinIso20(context: OutletContext, hlc: Hlc, outlet: OutletHandle): void {
  const { bpt_channel, bpt_generator_mode, bpt_grid_code_island_method } = context.config;
  hlc.bpt_setup({
    bpt_config: {
      bpt_channel: bpt_channel === "None" ? "Unified" : bpt_channel,
      generator_mode: bpt_generator_mode === "None" ? "GridFollowing" : bpt_generator_mode,
      grid_code_detection: bpt_grid_code_island_method === "None" ? undefined : bpt_grid_code_island_method,
    },
  });
  hlc.on("selected_service_parameters", (service) => {
    outlet.tell("car", { bounds: undefined, targetCurrentA: 0 });
    outlet.tell("hear", { service, bidirectional: service.energy_transfer.endsWith("_BPT") });
  });
  hlc.on("ev_standby", (standby) => outlet.tell("hear", { standby }));
  hlc.on("d20_dc_dynamic_charge_mode", (bounds) => outlet.tell("car", { bounds, targetVoltageV: bounds.max_voltage }));
  hlc.on("ac_ev_dynamic_control_mode", (bounds) => outlet.tell("car", { bounds }));
  if (context.config.charge_mode === "DC") return;
  billingMeter(context)?.on("powermeter", ({ power_W }) => {
    if (power_W && serviceOf(outlet.state)) hlc.update_ac_present_power({ present_power: power_W });
  });
}

/** The mode for giving energy back, if hardware, settings and conversation all have it. */
export function bidirectionalModes(
  { config, requires: { bsp, hlc, powersupply_DC } }: OutletContext,
): EnergyTransferMode[] {
  if (!hlc?.latest("supported_app_protocols_secc")?.app_protocols.includes("ISO15118D20")) return [];
  if (!bsp.latest("capabilities")?.max_current_A_export) return [];
  if (config.charge_mode === "DC") return powersupply_DC?.latest("capabilities")?.bidirectional ? ["DC_BPT"] : [];
  return config.supported_iso_ac_bpt ? ["AC_BPT"] : [];
}

export function describeAcRating(
  context: OutletContext,
  hlc: Hlc,
  { phases, chargeW, dischargeW, leastW }: AcRating,
): void {
  const measuredHz = billingMeter(context)?.latest("powermeter")?.frequency_Hz?.L1 ?? 50;
  hlc.update_ac_parameters({
    ac_parameters: {
      nominal_frequency: measuredHz > 55 ? 60 : 50,
      nominal_voltage: context.config.ac_nominal_voltage,
      connectors: phases === 3 ? ["SinglePhase", "ThreePhase"] : ["SinglePhase"],
    },
  });
  const both = (
    charge: number,
    discharge: number,
  ): Parameters<Hlc["update_ac_maximum_limits"]>[0]["maximum_limits"] => (
    { charge_power: { total: charge }, ...dischargeW > 0 && { discharge_power: { total: discharge } } }
  );
  hlc.update_ac_maximum_limits({ maximum_limits: both(chargeW, dischargeW) });
  hlc.update_ac_minimum_limits({ minimum_limits: both(leastW, leastW) });
}
