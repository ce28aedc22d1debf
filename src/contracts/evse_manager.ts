import { z } from "zod";
import { defineErrors } from "../runtime/errors.ts";
import { command, defineInterface } from "../runtime/interface.ts";
import { ProvidedIdToken, ValidationResult } from "./authorization.ts";
import { HardwareCapabilities, Telemetry } from "./board_support.ts";
import { EnforcedLimits } from "./energy.ts";
import { EnergyTransferMode } from "./iso15118.ts";
import { MeterReading } from "./powermeter.ts";
import { EnableSource, EvInfo, HlcFailure, SessionEvent, StopTransactionRequest } from "./session.ts";
import { PhaseCount } from "./units.ts";

export const ConnectorType = z.enum([
  "cCCS1",
  "cCCS2",
  "cG105",
  "cMCS",
  "cTesla",
  "cType1",
  "cType2",
  "s309_1P_16A",
  "s309_1P_32A",
  "s309_3P_16A",
  "s309_3P_32A",
  "sBS1361",
  "sCEE_7_7",
  "sType2",
  "sType3",
  "Other1PhMax16A",
  "Other1PhOver16A",
  "Other3Ph",
  "Pan",
  "wInductive",
  "wResonant",
  "Undetermined",
  "Unknown",
]);

export const EvseManagerErrors = defineErrors("evse_manager", {
  Internal: "A device does not do what the outlet needs of it.",
  MREC4OverCurrentFailure: "The car drew more current than it was offered.",
  MREC5OverVoltage: "The output voltage went above the car's maximum.",
  MREC9AuthorizationTimeout: "No authorisation came in time.",
  PowermeterTransactionStartFailed: "The meter did not open its signed record.",
  Inoperative: "The outlet cannot charge while another error lasts.",
  MREC22ResistanceFault: "The insulation resistance is too low.",
  MREC11CableCheckFault: "The cable check failed.",
  VoltagePlausibilityFault: "The devices that measure the output voltage disagree.",
});

/** What is left out stays as it is. At first, each is as the outlet's settings say. */
export const PlugAndChargeConfiguration = z.object({
  /** Whether payment by contract is offered, which it only ever is over TLS. */
  pnc_enabled: z.boolean().optional(),
  /** Whether a contract that leads to no installed root is passed on to the validators all the same. */
  central_contract_validation_allowed: z.boolean().optional(),
  contract_certificate_installation_enabled: z.boolean().optional(),
});
export type PlugAndChargeConfiguration = z.infer<typeof PlugAndChargeConfiguration>;

const done = { result: z.boolean() };

/** It raises `Inoperative` for as long as any error, its own or a device's, keeps it from charging. */
export const EvseManager = defineInterface({
  name: "evse_manager",
  summary: "One outlet: its sessions, its readings and its controls.",
  commands: {
    get_evse: command({}, {
      result: z.object({
        id: z.int().min(1),
        connectors: z.array(z.object({ id: z.int().min(1), type: ConnectorType.optional() })).min(1),
      }),
    }),
    /** Answers whether the outlet is now enabled. */
    enable_disable: command({ connector_id: z.int(), cmd_source: EnableSource }, done),
    authorize_response: command({ provided_token: ProvidedIdToken, validation_result: ValidationResult }),
    /** Ends an authorisation that has no transaction yet. For a car that is still waiting for one: PluginTimeout. */
    withdraw_authorization: command(),
    /** A negative id marks the outlet as held for a reservation that names no outlet. Refused during a session. */
    reserve: command({ reservation_id: z.int() }, done),
    cancel_reservation: command(),
    pause_charging: command({}, done),
    resume_charging: command({}, done),
    /** Answers at once, whether there was a transaction to stop. TransactionFinished follows. */
    stop_transaction: command({ request: StopTransactionRequest }, done),
    force_unlock: command({ connector_id: z.int() }, done),
    external_ready_to_start_charging: command({}, done),
    /**
     * From whoever keeps the bills: the transaction of the session `uuid` would now outlast a power cut. From the first
     * call on, which names none, a transaction gets no power before that has been said of it.
     */
    confirm_record: command({ uuid: z.string().optional() }),
    /** `pnc_enabled` holds from the next conversation on, and the others from the next car. */
    set_plug_and_charge_configuration: command({ plug_and_charge_configuration: PlugAndChargeConfiguration }),
    update_allowed_energy_transfer_modes: command(
      { allowed_energy_transfer_modes: z.array(EnergyTransferMode).min(1) },
      {
        result: z.enum(["Accepted", "IncompatibleEnergyTransfer", "ServiceRenegotiationFailed", "NoHlc"]),
      },
    ),
  },
  variables: {
    session_event: SessionEvent,
    hlc_session_failed: z.object({ uuid: z.string(), reason: HlcFailure }),
    limits: z.object({ uuid: z.string().optional(), max_current: z.number(), nr_of_phases_available: PhaseCount }),
    ev_info: EvInfo,
    car_manufacturer: z.enum(["VolkswagenGroup", "Tesla", "Unknown"]),
    telemetry: Telemetry,
    /** The billing meter: the car-side one, or else the grid-side one. */
    powermeter: MeterReading,
    powermeter_public_key_ocmf: z.string(),
    evse_id: z.string(),
    hw_capabilities: HardwareCapabilities,
    /** Each limit's `source` names what binds this outlet. */
    enforced_limits: EnforcedLimits,
    waiting_for_external_ready: z.boolean(),
    /** Follows the first Enabled or Disabled event. No session starts before it. */
    ready: z.boolean(),
    selected_protocol: z.string(),
    supported_energy_transfer_modes: z.array(EnergyTransferMode).min(1),
  },
  errors: EvseManagerErrors,
});
