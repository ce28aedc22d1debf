/** Between the outlet and the two modules that talk to the car: SLAC, and the V2G conversation. */

import type { SupplyCapabilities } from "../../contracts/dc_hardware.ts";
import type { EnergyTransferMode, Iso15118Charger } from "../../contracts/iso15118.ts";
import type { HlcFailure } from "../../contracts/session.ts";
import type { Slac } from "../../contracts/slac.ts";
import type { Connection } from "../../runtime/interface.ts";
import type { OutletContext } from "../manifest.ts";
import { currentToReportA } from "../outlet/car_quirks.ts";
import type { Payload } from "../outlet/inputs.ts";
import type { CarOrders } from "../outlet/orders.ts";
import type { Demand, Outlet } from "../outlet/state.ts";
import { bidirectionalModes, describeAcRating, joinIso20 } from "./iso20_link.ts";
import type { OutletHandle, Performers } from "./outlet_handle.ts";

export interface CarLink {
  readonly slac: Connection<typeof Slac>;
  readonly hlc: Connection<typeof Iso15118Charger>;
}

const DEMANDS = {
  start_cable_check: "cableCheck",
  start_pre_charge: "preCharge",
  current_demand_started: "charge",
  dc_open_contactor: "nothing",
  ac_close_contactor: "acPower",
  ac_open_contactor: "acStop",
} as const satisfies Record<string, Demand>;

export function listenToCar(context: OutletContext, { slac, hlc }: CarLink, outlet: OutletHandle): void {
  const endConversation = listenForFailures(context, hlc, outlet);
  slac.on("state", (state) => outlet.tell("powerline", { slac: state }));
  slac.on("request_error_routine", () => outlet.tell("runErrorRoutine"));
  slac.on("dlink_ready", (value) => {
    hlc.dlink_ready({ value });
    if (!value) endConversation("failed");
  });

  hlc.on("selected_protocol", (protocol) => outlet.tell("beginConversation", protocol));
  joinIso20(context, hlc, outlet);
  // In ISO 15118-20 a car that has been refused may try again, in either way.
  hlc.on(
    "require_auth_eim",
    () => outlet.tell("hear", { wantsAuthorisation: true, contract: undefined, refusal: undefined }),
  );
  hlc.on("evcc_id", (carId) => outlet.tell("hear", { carId }));
  hlc.on("require_auth_pnc", (contract) => {
    outlet.tell("hear", { wantsAuthorisation: true, contract, refusal: undefined });
    // A session that has its token takes no other. The rules tell whether this is the same car, come back.
    if (!awaitsContract(outlet.state)) return;
    const connectors = [context.config.connector_id];
    context.provides.token_provider.publish("provided_token", { ...contract, connectors });
  });
  hlc.on("sae_bidi_mode_active", () => outlet.tell("hear", { bidirectional: context.config.sae_j2847_2_bpt_enabled }));
  for (const [signal, demand] of Object.entries(DEMANDS)) {
    hlc.on(signal as keyof typeof DEMANDS, () => outlet.tell("hear", { demand }));
  }
  hlc.on("dc_ev_target_voltage_current", (target) => {
    outlet.tell("car", { targetVoltageV: target.dc_ev_target_voltage, targetCurrentA: target.dc_ev_target_current });
  });
  hlc.on("dc_ev_maximum_limits", (limits) => {
    const { car } = outlet.state;
    // A car that has no limit to give sends none, or zero. For discharge, SAE J2847/2 sends them negative.
    outlet.tell("car", {
      maxVoltageV: Math.abs(limits.dc_ev_maximum_voltage_limit ?? 0) || car.maxVoltageV,
      maxCurrentA: Math.abs(limits.dc_ev_maximum_current_limit ?? 0) || car.maxCurrentA,
      maxPowerW: Math.abs(limits.dc_ev_maximum_power_limit ?? 0) || car.maxPowerW,
      limitsNegative: (limits.dc_ev_maximum_current_limit ?? 0) < 0,
    });
  });
  for (
    const [signal, how] of [["dlink_terminate", "stopped"], ["dlink_pause", "paused"], [
      "dlink_error",
      "failed",
    ]] as const
  ) {
    hlc.on(signal, () => {
      endConversation(how);
      slac[signal]();
    });
  }
}

/**
 * Passes failures on, and gives the way to end a conversation. One that ends while its contract is being validated has
 * failed, however it ends: that tells Auth to forget the contract.
 */
function listenForFailures(
  { provides: { evse } }: OutletContext,
  hlc: CarLink["hlc"],
  outlet: OutletHandle,
): (how: Payload<"endConversation">[0]) => void {
  let hasFailed = false;
  const fail = (reason: HlcFailure): void => {
    const { session } = outlet.state;
    hasFailed = true;
    evse.publish("hlc_session_failed", { uuid: "uuid" in session ? session.uuid : "", reason });
  };
  hlc.on("selected_protocol", () => hasFailed = false);
  hlc.on("hlc_session_failed", fail);
  return (how) => {
    if (!hasFailed && awaitsContract(outlet.state)) fail("AuthorizationFailed");
    outlet.tell("endConversation", how);
  };
}

function awaitsContract({ conversation, session }: Outlet): boolean {
  return conversation.status === "active" && conversation.contract !== undefined &&
    session.phase === "awaitingAuthorisation";
}

/** Keeps the conversation supplied with what the hardware reports. */
export function informCar({ config, requires: { powersupply_DC } }: OutletContext, { hlc }: CarLink): void {
  hlc.setup({
    evse_id: { evse_id: config.evse_id, evse_id_din: config.evse_id_din },
    sae_j2847_mode: config.sae_j2847_2_bpt_enabled ? config.sae_j2847_2_bpt_mode : "None",
    debug_mode: config.session_logging,
  });
  hlc.set_charging_parameters({ physical_values: { ac_nominal_voltage: config.ac_nominal_voltage } });
  powersupply_DC?.on("capabilities", (capabilities) => describeSupply(hlc, capabilities));
  powersupply_DC?.on("voltage_current", ({ voltage_V, current_A }) => {
    const evse_present_current = currentToReportA(config, current_A);
    hlc.update_dc_present_values({
      present_voltage_current: { evse_present_voltage: Math.max(0, voltage_V), evse_present_current },
    });
  });
}

/** The order `paymentOptions` follows at once, and keeps the options up to date. */
export function welcomeCar({ config }: OutletContext, { hlc }: CarLink, { control: { plugAndCharge } }: Outlet): void {
  const {
    contract_certificate_installation_enabled: supported_certificate_service,
    central_contract_validation_allowed,
  } = { ...config, ...plugAndCharge };
  hlc.session_setup({
    payment_options: ["ExternalPayment"],
    supported_certificate_service,
    central_contract_validation_allowed,
  });
}

/** What the hardware can do. */
export function transferModes(context: OutletContext): EnergyTransferMode[] {
  return [...chargingModes(context), ...bidirectionalModes(context)];
}

function chargingModes({ config, requires: { bsp } }: OutletContext): EnergyTransferMode[] {
  if (config.charge_mode === "DC") return ["DC_extended"];
  const threePhases = bsp.latest("capabilities")?.max_phase_count_import === 3;
  return threePhases ? ["AC_single_phase_core", "AC_three_phase_core"] : ["AC_single_phase_core"];
}

/** The outlet gives these orders only if it has a link. */
export function carPerformers(
  context: OutletContext,
  outlet: OutletHandle,
): Performers<CarOrders> {
  const { config, requires: { slac, hlc }, spawn } = context;
  return {
    slacListening: (on) =>
      spawn(async () => {
        await (on ? slac?.enter_bcd() : slac?.leave_bcd());
        if (on) outlet.tell("powerline", { armed: true });
      }),
    carError(error): void {
      hlc?.reset_error();
      if (error !== "none") hlc?.send_error({ error });
    },
    carPause: (pause) => hlc?.pause_charging({ pause }),
    carStop: (stop) => hlc?.stop_charging({ stop }),
    acRating: (rating) => hlc && describeAcRating(context, hlc, rating),
    acTargetW: (total) => hlc?.update_ac_target_values({ target_values: { target_active_power: { total } } }),
    acLimitA: (max_current) => hlc?.update_ac_max_current({ max_current }),
    acRelaysClosed: (status) => hlc?.ac_contactor_closed({ status }),
    dcLimits: (maximum_limits) => hlc?.update_dc_maximum_limits({ maximum_limits }),
    noEnergyPause: () =>
      hlc?.no_energy_pause_charging({
        mode: config.zero_power_allow_ev_to_ignore_pause ? "AllowEvToIgnorePause" : "PauseBeforeCableCheck",
      }),
    isolation: (isolation_status) => hlc?.update_isolation_status({ isolation_status }),
    cableCheckPassed: (status) => hlc?.cable_check_finished({ status }),
    paymentOptions: (payment_options) => hlc?.update_payment_options({ payment_options }),
    receiptRequired: (receipt_required) => hlc?.receipt_is_required({ receipt_required }),
    carVerdict: (verdict) => hlc?.authorization_response(verdict),
  };
}

function describeSupply(hlc: CarLink["hlc"], capabilities: SupplyCapabilities): void {
  const { min_export_current_A, min_export_voltage_V } = capabilities;
  hlc.set_powersupply_capabilities({ capabilities });
  hlc.set_charging_parameters({
    physical_values: {
      dc_current_regulation_tolerance: capabilities.current_regulation_tolerance_A,
      dc_peak_current_ripple: capabilities.peak_current_ripple_A,
    },
  });
  hlc.update_dc_minimum_limits({
    minimum_limits: {
      evse_minimum_current_limit: min_export_current_A,
      evse_minimum_voltage_limit: min_export_voltage_V,
      evse_minimum_power_limit: min_export_current_A * min_export_voltage_V,
      evse_minimum_discharge_current_limit: capabilities.min_import_current_A,
    },
  });
}
