/** The commands of ISO15118_charger and iso15118_extensions. Nearly all only note a fact for the next response. */

import type { Iso15118Charger } from "../../contracts/iso15118.ts";
import type { Iso15118Extensions } from "../../contracts/iso15118_extensions.ts";
import type { Handlers } from "../../runtime/interface.ts";
import { loadCodecsSoon } from "./codecs.ts";
import type { Dialect, ProtocolName } from "./dialects/dialect.ts";
import { DIN } from "./dialects/din.ts";
import { ISO_2 } from "./dialects/iso2.ts";
import { ISO_20 } from "./dialects/iso20.ts";
import type { Context } from "./manifest.ts";
import { readOffer } from "./offer.ts";
import type { Outlet } from "./outlet.ts";
import { checkedEvseId, meterRecord, servicesOf, transferModesOf } from "./outlet_terms.ts";
import { readSalesTariff } from "./sales_tariff.ts";
import type { Server } from "./server.ts";

type Charger = typeof Iso15118Charger;
type Some<Names extends keyof Handlers<Charger>> = Pick<Handlers<Charger>, Names>;

export function commands(context: Context, server: Server): Handlers<Charger> {
  return {
    ...setupCommands(context, server),
    ...energyCommands(server),
    ...dcCommands(server),
    ...iso20Commands(server),
    dlink_ready: ({ value }) => server.setLinkReady(value),
    authorization_response: ({ authorization_status: status, certificate_status: certificate }) =>
      server.send({ type: "authorization", status, certificate }),
    ac_contactor_closed: ({ status }) => server.update({ acContactorClosed: status }),
    receipt_is_required: ({ receipt_required }) => server.update({ receiptRequired: receipt_required }),
    update_meter_info: ({ powermeter }) => server.update({ meter: meterRecord(powermeter) }),
    stop_charging: ({ stop }) => server.update({ stop }),
    send_error: ({ error }) => server.update({ errors: [...new Set([...server.outlet.errors, error])] }),
    reset_error: () => server.update({ errors: [] }),
  };
}

export function extensionCommands({ log }: Context, server: Server): Handlers<typeof Iso15118Extensions> {
  return {
    set_get_certificate_response: ({ certificate_response: { status, exi_response } }) =>
      server.send({ type: "contractResponse", exi: status === "Accepted" ? exi_response : undefined }),
    set_sales_tariff({ exi_sales_tariff, exi_signature }) {
      const salesTariff = exi_sales_tariff === undefined ? undefined : readSalesTariff(exi_sales_tariff, exi_signature);
      if (typeof salesTariff === "string") {
        log.warning(`The sales tariff is refused: ${salesTariff}.`);
        return "Rejected";
      }
      server.update({ salesTariff });
      return "Accepted";
    },
    await_charging_schedules: () => server.update({ awaitsOffers: true }),
    set_charging_schedule: (given) => server.update({ offer: readOffer(given, server.outlet.offer) }),
  };
}

/** Speaks those of the configured dialects that are `wanted`, or all. Returns whether every wish was met. */
export function offerDialects({ config, provides }: Context, server: Server, wanted?: ProtocolName[]): boolean {
  const configured: Dialect[] = [
    ...config.supported_DIN70121 ? [DIN] : [],
    ...config.supported_ISO15118_2 ? [ISO_2] : [],
    ...config.supported_ISO15118_20 ? ISO_20 : [],
  ];
  const dialects = configured.filter(({ protocol }) => wanted?.includes(protocol) ?? true);
  server.update({ dialects });
  const app_protocols = [...new Set(dialects.map(({ protocol }) => protocol))];
  provides.charger.publish("supported_app_protocols_secc", { app_protocols });
  return wanted === undefined || app_protocols.length === new Set(wanted).size;
}

function setupCommands(
  context: Context,
  server: Server,
): Some<
  | "setup"
  | "session_setup"
  | "update_payment_options"
  | "update_supported_app_protocols"
  | "update_energy_transfer_modes"
  | "set_charging_parameters"
> {
  return {
    setup: ({ evse_id, sae_j2847_mode, debug_mode }) =>
      server.update({
        evseId: checkedEvseId(evse_id, context.log),
        saeMode: sae_j2847_mode === "None" ? undefined : sae_j2847_mode,
        traceMessages: debug_mode,
      }),
    session_setup: ({ payment_options, supported_certificate_service, central_contract_validation_allowed }) =>
      server.update({
        paused: undefined,
        noEnergy: undefined,
        salesTariff: undefined,
        offer: undefined,
        payments: [...new Set(payment_options)],
        installsContracts: supported_certificate_service,
        validatesCentrally: central_contract_validation_allowed,
      }),
    update_payment_options: ({ payment_options }) => server.update({ payments: [...new Set(payment_options)] }),
    update_supported_app_protocols: ({ supported_app_protocols }) =>
      offerDialects(context, server, supported_app_protocols.app_protocols),
    update_energy_transfer_modes({ supported_energy_transfer_modes: modes }): void {
      server.update({
        modes: [...new Set(modes.flatMap(transferModesOf))],
        services: [...new Set(modes.flatMap(servicesOf))],
      });
      loadCodecsSoon(context.clock, server);
    },
    set_charging_parameters({ physical_values: given }): void {
      const { acVoltageV, dcDetails: known } = server.outlet;
      const dcDetails = {
        ...known,
        toleranceA: given.dc_current_regulation_tolerance ?? known.toleranceA,
        rippleA: given.dc_peak_current_ripple ?? known.rippleA,
        energyWh: given.dc_energy_to_be_delivered ?? known.energyWh,
      };
      server.update({ acVoltageV: given.ac_nominal_voltage || acVoltageV, dcDetails });
    },
  };
}

function energyCommands(
  server: Server,
): Some<
  | "no_energy_pause_charging"
  | "update_power_schedule"
  | "update_ac_max_current"
  | "update_ac_maximum_limits"
  | "update_dc_maximum_limits"
> {
  const pauseAfter = (limit: number): Outlet["noEnergy"] => limit > 0 ? undefined : server.outlet.noEnergy;
  return {
    no_energy_pause_charging: ({ mode }) => server.update({ noEnergy: mode }),
    update_power_schedule({ schedule }): void {
      const plan = schedule.map(({ timestamp, max_power_W }) => ({
        fromMs: Date.parse(timestamp),
        powerW: max_power_W,
      }));
      server.update({ plan: plan.sort((one, other) => one.fromMs - other.fromMs) });
    },
    update_ac_max_current: ({ max_current }) =>
      server.update({ acLimitA: max_current, noEnergy: pauseAfter(max_current) }),
    update_ac_maximum_limits: ({ maximum_limits }) =>
      server.update({
        acRatedPowerW: maximum_limits.charge_power.total,
        acRatedDischargeW: Math.abs(maximum_limits.discharge_power?.total ?? 0),
      }),
    update_dc_maximum_limits({ maximum_limits: limits }): void {
      const { evse_maximum_current_limit: currentA, evse_maximum_power_limit: powerW } = limits;
      const { evse_maximum_discharge_current_limit: dischargeA, evse_maximum_discharge_power_limit: dischargeW } =
        limits;
      const voltageV = limits.evse_maximum_voltage_limit;
      server.update({
        dcLimits: { currentA, powerW, voltageV },
        dcDischargeLimits: dischargeA === undefined
          ? undefined
          : { currentA: Math.abs(dischargeA), powerW: Math.abs(dischargeW ?? dischargeA * voltageV) },
        noEnergy: pauseAfter(Math.min(currentA, powerW)),
      });
    },
  };
}

function dcCommands(
  server: Server,
): Some<
  | "set_powersupply_capabilities"
  | "update_dc_minimum_limits"
  | "update_dc_present_values"
  | "update_isolation_status"
  | "cable_check_finished"
> {
  return {
    set_powersupply_capabilities: ({ capabilities: supply }) =>
      server.update({
        dcRated: {
          currentA: supply.nominal_max_export_current_A ?? supply.max_export_current_A,
          powerW: supply.nominal_max_export_power_W ?? supply.max_export_power_W,
          voltageV: supply.nominal_max_export_voltage_V ?? supply.max_export_voltage_V,
        },
        dcRatedDischarge: {
          currentA: supply.nominal_max_import_current_A ?? supply.max_import_current_A ?? 0,
          powerW: supply.nominal_max_import_power_W ?? supply.max_import_power_W ?? 0,
        },
        dcDetails: {
          ...server.outlet.dcDetails,
          minCurrentA: supply.nominal_min_export_current_A ?? supply.min_export_current_A,
          minVoltageV: supply.nominal_min_export_voltage_V ?? supply.min_export_voltage_V,
          toleranceA: supply.current_regulation_tolerance_A,
          rippleA: supply.peak_current_ripple_A,
        },
      }),
    update_dc_minimum_limits({ minimum_limits }): void {
      const { evse_minimum_current_limit: minCurrentA, evse_minimum_voltage_limit: minVoltageV } = minimum_limits;
      const dcMinDischargeA = Math.abs(minimum_limits.evse_minimum_discharge_current_limit ?? 0);
      server.update({ dcDetails: { ...server.outlet.dcDetails, minCurrentA, minVoltageV }, dcMinDischargeA });
    },
    update_dc_present_values({ present_voltage_current: present }): void {
      const currentA = present.evse_present_current ?? server.outlet.dcPresent.currentA;
      server.update({ dcPresent: { voltageV: present.evse_present_voltage, currentA } });
    },
    update_isolation_status: ({ isolation_status }) => server.update({ isolation: isolation_status }),
    cable_check_finished({ status: passed }): void {
      // A car must never read Finished beside Invalid, in whichever order the outlet tells the two.
      if (passed && server.outlet.isolation === "Invalid") server.update({ isolation: "Valid" });
      server.send({ type: "cableCheck", passed });
    },
  };
}

function iso20Commands(
  server: Server,
): Some<
  | "bpt_setup"
  | "pause_charging"
  | "update_ac_parameters"
  | "update_ac_minimum_limits"
  | "update_ac_target_values"
  | "update_ac_present_power"
  | "update_price_schedule"
> {
  return {
    bpt_setup: ({ bpt_config }) => server.update({ bpt: bpt_config }),
    pause_charging: ({ pause }) => server.update({ pause }),
    update_ac_parameters: ({ ac_parameters: acParameters }) =>
      server.update({ acParameters, acVoltageV: acParameters.nominal_voltage || server.outlet.acVoltageV }),
    update_ac_minimum_limits: ({ minimum_limits: { charge_power, discharge_power } }) =>
      server.update({ acLeastW: { charge: charge_power.total, discharge: Math.abs(discharge_power?.total ?? 0) } }),
    update_ac_target_values: ({ target_values }) => server.update({ acTarget: target_values }),
    update_ac_present_power: ({ present_power }) => server.update({ acPresentW: present_power.total }),
    update_price_schedule: ({ price_schedule }) => server.update({ prices: price_schedule }),
  };
}
