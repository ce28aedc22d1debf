/** The charger's side of the conversation with a car, in terms that hold for DIN 70121 and ISO 15118 alike. */

import { z } from "zod";
import { command, defineInterface } from "../runtime/interface.ts";
import { AuthorizationStatus, CertificateStatus, ProvidedIdToken } from "./authorization.ts";
import { SupplyCapabilities } from "./dc_hardware.ts";
import { GenericErrors } from "./generic_errors.ts";
import {
  AcParameters,
  AcPowers,
  AcTargetValues,
  BptSetup,
  DcDynamicValues,
  DisplayParameters,
  EnergyRequests,
  PriceSchedule,
  SelectedService,
} from "./iso15118_20.ts";
import { MeterReading } from "./powermeter.ts";
import { HlcFailure } from "./session.ts";
import { MacAddress, Timestamp, Total } from "./units.ts";

export const PaymentOption = z.enum(["Contract", "ExternalPayment"]);
export type PaymentOption = z.infer<typeof PaymentOption>;

export const EnergyTransferMode = z.enum([
  "AC_single_phase_core",
  "AC_two_phase",
  "AC_three_phase_core",
  "DC_core",
  "DC_extended",
  "DC_combo_core",
  "DC_unique",
  "DC",
  "AC_BPT",
  "AC_BPT_DER",
  "AC_DER",
  "DC_BPT",
  "DC_ACDP",
  "DC_ACDP_BPT",
  "WPT",
  "MCS",
  "MCS_BPT",
]);
export type EnergyTransferMode = z.infer<typeof EnergyTransferMode>;

export const IsolationStatus = z.enum(["Invalid", "Valid", "Warning", "Fault", "No_IMD"]);
export type IsolationStatus = z.infer<typeof IsolationStatus>;

export const EvseError = z.enum([
  "Error_Contactor",
  "Error_RCD",
  "Error_UtilityInterruptEvent",
  "Error_Malfunction",
  "Error_EmergencyShutdown",
]);
export type EvseError = z.infer<typeof EvseError>;

const maybe = z.number().optional();
const percent = z.number().min(0).max(100);
const signal = z.null();

export const DcMaximumLimits = z.object({
  evse_maximum_current_limit: z.number(),
  evse_maximum_power_limit: z.number(),
  evse_maximum_voltage_limit: z.number(),
  evse_maximum_discharge_current_limit: maybe,
  evse_maximum_discharge_power_limit: maybe,
});
export type DcMaximumLimits = z.infer<typeof DcMaximumLimits>;

const DcMinimumLimits = z.object({
  evse_minimum_current_limit: z.number(),
  evse_minimum_voltage_limit: z.number(),
  evse_minimum_power_limit: z.number(),
  evse_minimum_discharge_current_limit: maybe,
  evse_minimum_discharge_power_limit: maybe,
});

const AppProtocols = z.object({ app_protocols: z.array(z.enum(["DIN70121", "ISO15118D2", "ISO15118D20"])).max(20) });

/**
 * The outlet keeps the module up to date through the commands, so that each request of the car is answered at once
 * from what is known. The variables say what the car has asked for; those that carry values are sent on change.
 * A car's numbers are passed on as it sent them, however implausible: judging them is the outlet's job.
 */
export const Iso15118Charger = defineInterface({
  name: "ISO15118_charger",
  summary: "The charger's side of the conversation with a car, in DIN 70121 or ISO 15118.",
  commands: {
    /** With `debug_mode`, every message is published as `v2g_messages`. */
    setup: command({
      evse_id: z.object({ evse_id: z.string(), evse_id_din: z.string().optional() }),
      sae_j2847_mode: z.enum(["None", "V2G", "V2H"]),
      debug_mode: z.boolean(),
    }),
    set_charging_parameters: command({
      physical_values: z.object({
        ac_nominal_voltage: maybe,
        dc_current_regulation_tolerance: maybe,
        dc_peak_current_ripple: maybe,
        dc_energy_to_be_delivered: maybe,
      }),
    }),
    /** A new car has been plugged in: a paused session of the last one is forgotten. */
    session_setup: command({
      payment_options: z.array(PaymentOption).min(1).max(2),
      supported_certificate_service: z.boolean(),
      central_contract_validation_allowed: z.boolean(),
    }),
    bpt_setup: command({ bpt_config: BptSetup }),
    /** Denali's addition: takes the place of those of `session_setup`, from the next ServiceDiscovery on. */
    update_payment_options: command({ payment_options: z.array(PaymentOption).min(1).max(2) }),
    /** The rating, which ChargeParameterDiscovery advertises. The charge loop carries the live limits. */
    set_powersupply_capabilities: command({ capabilities: SupplyCapabilities }),
    /** Answers `require_auth_eim` or `require_auth_pnc`. It holds for the present connection only. */
    authorization_response: command({
      authorization_status: AuthorizationStatus,
      certificate_status: CertificateStatus,
    }),
    /** Sent whenever the AC relays change. */
    ac_contactor_closed: command({ status: z.boolean() }),
    /** Cars are served only while the link is ready. When it goes, the connection ends at once and without a word. */
    dlink_ready: command({ value: z.boolean() }),
    /** Answers `start_cable_check`. It holds for that check only. */
    cable_check_finished: command({ status: z.boolean() }),
    receipt_is_required: command({ receipt_required: z.boolean() }),
    /** A level: while it is on, the car is told to stop, and no power is started. */
    stop_charging: command({ stop: z.boolean() }),
    /** The same, but an ISO 15118-20 car is asked to pause, so that it can be woken again. */
    pause_charging: command({ pause: z.boolean() }),
    /** There is no energy. Unless it is withdrawn by a positive limit, the car is asked to pause before charging. */
    no_energy_pause_charging: command({
      mode: z.enum(["PauseAfterPrecharge", "PauseBeforeCableCheck", "AllowEvToIgnorePause"]),
    }),
    update_supported_app_protocols: command({ supported_app_protocols: AppProtocols }, { result: z.boolean() }),
    update_energy_transfer_modes: command({ supported_energy_transfer_modes: z.array(EnergyTransferMode).min(1) }),
    /** The live limit per phase, for the charge loop. */
    update_ac_max_current: command({ max_current: z.number().min(0) }),
    /** The rating over all phases, which ChargeParameterDiscovery advertises. */
    update_ac_maximum_limits: command({ maximum_limits: AcPowers }),
    update_ac_minimum_limits: command({ minimum_limits: AcPowers }),
    update_ac_parameters: command({ ac_parameters: AcParameters }),
    /** What an ISO 15118-20 car is to draw or give, over the phases of the connector that it has selected. */
    update_ac_target_values: command({ target_values: AcTargetValues }),
    update_ac_present_power: command({ present_power: Total }),
    update_dc_maximum_limits: command({ maximum_limits: DcMaximumLimits }),
    update_dc_minimum_limits: command({ minimum_limits: DcMinimumLimits }),
    update_isolation_status: command({ isolation_status: IsolationStatus }),
    update_dc_present_values: command({
      present_voltage_current: z.object({ evse_present_voltage: z.number(), evse_present_current: maybe }),
    }),
    update_meter_info: command({ powermeter: MeterReading }),
    /**
     * Denali's addition: the most power on offer at the car's side, from each time on. It becomes the SA schedule,
     * and a car that is charging to an outdated one is asked to renegotiate. Empty means the rating, at all times.
     */
    update_power_schedule: command({ schedule: z.array(z.object({ timestamp: Timestamp, max_power_W: z.number() })) }),
    /** Denali's addition: the energy tree's prices, for an ISO 15118-20 car that the backend has none for. */
    update_price_schedule: command({ price_schedule: PriceSchedule.optional() }),
    /** A level, until `reset_error`. */
    send_error: command({ error: EvseError }),
    reset_error: command(),
  },
  variables: {
    supported_app_protocols_secc: AppProtocols,
    /** Once for each connection, at its first authorisation request. */
    require_auth_eim: signal,
    /** In its place for a car that pays by contract, once it has signed the challenge with the contract's key. */
    require_auth_pnc: ProvidedIdToken,
    /**
     * Denali's addition: a reading that the car has signed with its contract's key. `exi` is its message, in base64.
     */
    metering_receipt: z.object({ emaid: z.string(), meter_id: z.string(), energy_Wh: z.number(), exi: z.string() }),
    ac_close_contactor: signal,
    ac_open_contactor: signal,
    /** At the first request of each cable check, so again after a renegotiation. */
    start_cable_check: signal,
    /** Follows the first `dc_ev_target_voltage_current` of each precharge. */
    start_pre_charge: signal,
    /** PowerDelivery has stopped the charge, for good or to renegotiate. */
    dc_open_contactor: signal,
    /** PowerDelivery has started the charge. */
    v2g_setup_finished: signal,
    /** Follows the first `dc_ev_target_voltage_current` of each charge loop. */
    current_demand_started: signal,
    /** The charge loop has ended, for whatever reason. */
    current_demand_finished: signal,
    /** The car has chosen the SAE J2847/2 service. A negative target current then asks for discharge. */
    sae_bidi_mode_active: signal,
    evcc_id: MacAddress,
    selected_payment_option: PaymentOption,
    requested_energy_transfer_mode: EnergyTransferMode,
    departure_time: Timestamp,
    ac_eamount: z.number(),
    ac_ev_max_voltage: z.number(),
    ac_ev_max_current: z.number(),
    ac_ev_min_current: z.number(),
    dc_ev_energy_capacity: z.number(),
    dc_ev_energy_request: z.number(),
    dc_full_soc: percent,
    dc_bulk_soc: percent,
    dc_ev_status: z.object({
      dc_ev_ready: z.boolean(),
      dc_ev_error_code: z.enum([
        "NO_ERROR",
        "FAILED_RESSTemperatureInhibit",
        "FAILED_EVShiftPosition",
        "FAILED_ChargerConnectorLockFault",
        "FAILED_EVRESSMalfunction",
        "FAILED_ChargingCurrentdifferential",
        "FAILED_ChargingVoltageOutOfRange",
        "Reserved_A",
        "Reserved_B",
        "Reserved_C",
        "FAILED_ChargingSystemIncompatibility",
        "NoData",
      ]),
      dc_ev_ress_soc: percent,
      dc_ev_cabin_conditioning: z.boolean().optional(),
      dc_ev_ress_conditioning: z.boolean().optional(),
    }),
    dc_bulk_charging_complete: z.boolean(),
    dc_charging_complete: z.boolean(),
    dc_ev_target_voltage_current: z.object({ dc_ev_target_voltage: z.number(), dc_ev_target_current: z.number() }),
    /** A limit that is left out has not changed. */
    dc_ev_maximum_limits: z.object({
      dc_ev_maximum_current_limit: maybe,
      dc_ev_maximum_power_limit: maybe,
      dc_ev_maximum_voltage_limit: maybe,
    }),
    dc_ev_remaining_time: z.object({
      ev_remaining_time_to_full_soc: Timestamp.optional(),
      ev_remaining_time_to_full_bulk_soc: Timestamp.optional(),
    }),
    /** This and the next nine are of ISO 15118-20 alone. It comes again when a session is resumed. */
    selected_service_parameters: SelectedService,
    display_parameters: DisplayParameters,
    /** In dynamic control this takes the place of `dc_ev_target_voltage_current`: the outlet sets the current. */
    d20_dc_dynamic_charge_mode: DcDynamicValues,
    dc_ev_present_voltage: z.number(),
    ac_ev_power_limits: z.object({
      max_charge_power: Total,
      min_charge_power: Total,
      max_discharge_power: Total,
      min_discharge_power: Total,
    }).partial(),
    ac_ev_present_powers: z.object({ present_active_power: Total, present_reactive_power: Total.optional() }),
    ac_ev_dynamic_control_mode: EnergyRequests,
    meter_info_requested: signal,
    /** Denali's addition: the car stays in the charge loop, and wants no power for now. */
    ev_standby: z.boolean(),
    ev_termination: z.object({ ev_termination_code: z.string(), ev_termination_explanation: z.string() }).partial(),
    hlc_session_failed: HlcFailure,
    /** Each connection ends with one of these three, unless `dlink_ready` ended it: stopped, failed or paused. */
    dlink_terminate: signal,
    dlink_error: signal,
    dlink_pause: signal,
    ev_app_protocol: z.object({
      Protocols: z.array(z.object({
        protocol_namespace: z.string(),
        version_number_major: z.int(),
        version_number_minor: z.int(),
        schema_id: z.int(),
        priority: z.int(),
      })),
    }),
    /** `id` is the message's name as EVerest spells it, such as DcCableCheckReq, and `exi` is hex. */
    v2g_messages: z.object({
      id: z.string(),
      xml: z.string().optional(),
      v2g_json: z.string().optional(),
      exi: z.string().optional(),
      exi_base64: z.string().optional(),
    }),
    /** At the end of each successful handshake: "DIN70121", "ISO15118-2-2013", "ISO15118-20:AC" or "ISO15118-20:DC". */
    selected_protocol: z.string(),
  },
  errors: GenericErrors,
});
