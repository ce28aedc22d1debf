/** Denali's interfaces have EVerest's names and shapes, but for the differences that are listed here. */

import assert from "node:assert/strict";
import * as interfaces from "../../src/contracts/interfaces.ts";
import { corpusFiles } from "../support/corpus.ts";
import { differencesOf } from "../support/everest_contracts.ts";

/** By reason, then by kind of difference. `a.{b c}` stands for `a.b` and `a.c`. */
const DIFFERENCES: Record<string, Record<string, string[]>> = {
  "Optional fields of Denali's own. A peer need not send them.": {
    added: [
      "authorization/{IdToken.ocpp_type ProvidedIdToken.certificate_unverified}",
      "energy/{EnergyFlowRequest.fuse_limit_A EnforcedLimits.fuse_overloaded_s}",
      "evse_manager/SessionStarted.plugged_in_at_startup",
      "evse_security/CertificateOCSP.ocsp_response",
      "evse_security.generate_certificate_signing_request.key_type",
      "external_energy_limits.set_external_limits.source",
      "iso15118/ChargingNeeds.{max_schedule_entries on_request awaits_schedule}",
      "serial_comm_hub_requests/{Result ResultBool}.{cause exception_code}",
    ],
  },
  "Variables and errors of Denali's own. A peer need not publish or raise them.": {
    added: [
      "auth.connection_timeout",
      "external_energy_limits.import_limits",
      "ISO15118_charger.{metering_receipt ev_standby}",
      "{ISO15118_charger ISO15118_ev}.generic/{CommunicationFault VendorError VendorWarning}",
      "iso15118_extensions.ev_charging_schedule",
      "system.publish_firmware_status",
    ],
  },
  "Commands for what EVerest does not do. A peer that provides one of these interfaces has to answer them.": {
    added: [
      "evse_manager.confirm_record",
      "evse_security.{is_contract_revoked get_root_certificates}",
      "ISO15118_charger.{update_payment_options update_power_schedule update_price_schedule}",
      "ISO15118_ev.{update_ac_power set_standby}",
      "iso15118_extensions.{set_sales_tariff await_charging_schedules set_charging_schedule}",
      "system.{publish_firmware unpublish_firmware}",
    ],
  },
  "TLS and signing take a leaf and its key from the store as text, and never open its files.": {
    added: ["evse_security/CertificateInfo.{chain_pem key_pem key_in_tpm key_type}"],
    required: ["evse_security/CertificateInfo.{chain_pem key_pem key_in_tpm key_type}"],
  },
  "No responder can be asked without both.": {
    required: ["evse_security/OCSPRequestData.{certificate_hash_data responder_url}"],
  },
  "Optional fields that Denali neither fills nor acts on. A peer's value is taken without them.": {
    lacking: [
      "authorization/ValidationResult.allowed_energy_transfer_modes",
      "energy/{EnergyFlowRequest.optimizer_target SetpointType.frequency_table}",
      "evse_manager/EVInfo.{target max min}_energy_request",
      "evse_manager/EVInfo.ac_{max_charge min_charge max_discharge min_discharge present_active present_reactive}_power",
      "iso15118/AcTargetPower.{target_reactive_power target_active_power_L2 target_active_power_L3}",
      "iso15118/AcTargetPower.target_reactive_power_{L2 L3}",
      "iso15118/ChargingNeeds.{der_charging_parameters ev_energy_offer}",
      "iso15118/V2XChargingParameters.{min max}_{charge discharge}_power_{l2 l3}",
      "ocpp/BootNotificationResponse.status_info",
      "ocpp/ChargingSchedulePeriod.{limit discharge_limit setpoint setpoint_reactive}_{L2 L3}",
      "ocpp/ChargingSchedulePeriod.{discharge_limit setpoint setpoint_reactive phase_to_use operation_mode evse_sleep}",
      "ocpp/ChargingSchedulePeriod.{preconditioning_request v2x_baseline v2x_freq_watt_curve v2x_signal_watt_curve}",
      "ocpp/{DataTransferRequest DataTransferResponse}.custom_data",
      "ocpp/EventData.{cause tech_code tech_info cleared transaction_id variable_monitoring_id}",
    ],
  },
  "No outlet offers these services or connectors, so no car can select them.": {
    lacking: [
      "iso15118/Connector.{Mcs Chaoji UltraChaoji rMcs xMcs Aviation Marine}",
      "iso15118/ServiceCategory.{WPT DC_ACDP DC_ACDP_BPT MCS MCS_BPT Internet ParkingStatus}",
    ],
  },
  "Not published: the cost and the message of the backend's answer come on session_cost.": {
    lacking: ["ocpp.ocpp_transaction_event_response"],
  },
  "Wider than EVerest's lists, since a backend can name any currency, and a car send any message.": {
    "is no enum": ["money/CurrencyCode", "iso15118/V2gMessageId"],
  },
  "Refuses only what could not be used: a time that is none, a key that load refuses, a count beyond 16 bits.": {
    "date-time": ["iso15118/ChargingNeeds.departure_time", "ocpp/ChargingSchedule.start_schedule"],
    "pattern": ["kvs.store.key"],
    "maximum 65535": [
      "serial_communication_hub.{modbus_read_holding_registers modbus_read_input_registers nonstd_write}.num_registers_to_read",
    ],
  },
};

/** A module in another process can still use these, from their YAML. */
const LACKING_INTERFACES = {
  "No value-added services are offered.": "ISO15118_vas",
  "There is no payment terminal.": "bank_session_token_provider payment_terminal",
  "There is no source of forecasts.": "solar_forecast tibber_price_forecast",
  "They serve EVerest's examples and tests.": "example example_error_framework example_user test_control",
  "No module of Denali's provides or requires them.": "debug_json empty generic_error power",
};

function expanded(pattern: string): string[] {
  const [group, choices] = /\{(.*?)\}/.exec(pattern) ?? [];
  return group ? choices.split(" ").flatMap((choice) => expanded(pattern.replace(group, choice))) : [pattern];
}

function assertListed(found: Iterable<string>, listed: string[]) {
  const [unlisted, stale] = [new Set(found).difference(new Set(listed)), new Set(listed).difference(new Set(found))];
  assert.deepEqual({ unlisted: [...unlisted], stale: [...stale] }, { unlisted: [], stale: [] });
}

Deno.test("each difference from EVerest's commands, variables, types and errors is listed with its reason", () => {
  const listed = Object.values(DIFFERENCES).flatMap(Object.entries)
    .flatMap(([kind, places]) => places.flatMap(expanded).map((place: string) => `${place}: ${kind}`));
  assertListed(Object.values(interfaces).flatMap(differencesOf), listed);
});

Deno.test("each of EVerest's interfaces that Denali lacks is listed with its reason", () => {
  const ours = Object.values(interfaces).map(({ name }) => name);
  const theirs = corpusFiles("everest/interfaces").map((file) => file.replace(".yaml", ""));
  assertListed(theirs.filter((name) => !ours.includes(name)), Object.values(LACKING_INTERFACES).join(" ").split(" "));
});
