/** The power board: pilot, relays, lock and residual current, from the charger's side and from a test car's. */

import { z } from "zod";
import { defineErrors } from "../runtime/errors.ts";
import { command, defineInterface } from "../runtime/interface.ts";
import { DEVICE_ERRORS, GenericErrors, VENDOR_ERRORS } from "./generic_errors.ts";
import { EvInfo, StopTransactionRequest } from "./session.ts";
import { PhaseCount } from "./units.ts";

export const PilotState = z.enum(["A", "B", "C", "D", "E", "F"]);
export type PilotState = z.infer<typeof PilotState>;

export const BspEvent = z.object({ event: z.enum([...PilotState.options, "PowerOn", "PowerOff", "Disconnected"]) });

const ProximityPilot = z.object({ ampacity: z.enum(["None", "A_13", "A_20", "A_32", "A_63_3ph_70_1ph"]) });
export type Ampacity = z.infer<typeof ProximityPilot>["ampacity"];

/** On a DC outlet, these are the limits of the converter's AC input. */
export const HardwareCapabilities = z.object({
  max_current_A_import: z.number(),
  min_current_A_import: z.number(),
  max_phase_count_import: PhaseCount,
  min_phase_count_import: PhaseCount,
  max_current_A_export: z.number(),
  min_current_A_export: z.number(),
  max_phase_count_export: PhaseCount,
  min_phase_count_export: PhaseCount,
  supports_changing_phases_during_charging: z.boolean(),
  supports_cp_state_E: z.boolean(),
  max_plug_temperature_C: z.number().optional(),
  connector_type: z.enum(["IEC62196Type2Cable", "IEC62196Type2Socket"]),
});
export type HardwareCapabilities = z.infer<typeof HardwareCapabilities>;

export const Telemetry = z.object({
  evse_temperature_C: z.number(),
  plug_temperature_C: z.number().optional(),
  fan_rpm: z.number(),
  supply_voltage_12V: z.number(),
  supply_voltage_minus_12V: z.number(),
  relais_on: z.boolean(),
});

export const PowerReason = z.enum(["DCCableCheck", "DCPreCharge", "FullPowerCharging", "PowerOff"]);
export type PowerReason = z.infer<typeof PowerReason>;

const RcdErrors = defineErrors("ac_rcd", {
  Selftest: "The residual current device failed its self-test.",
  DC: "A DC residual current tripped the device.",
  AC: "An AC residual current tripped the device.",
  MREC2GroundFailure: "Current leaks to earth.",
  ...VENDOR_ERRORS,
});

const BoardErrors = defineErrors("evse_board_support", {
  DiodeFault: "The load on the pilot has no diode, so it may not be a car.",
  VentilationNotAvailable: "The car needs ventilation, and this site has none.",
  BrownOut: "The board's own supply is too low.",
  EnergyManagement: "No energy can be had from energy management.",
  PermanentFault: "The outlet needs repair.",
  MREC2GroundFailure: "Current leaks to earth.",
  MREC3HighTemperature: "The charger is hot, and power is reduced.",
  MREC4OverCurrentFailure: "The car drew more current than it was offered.",
  MREC5OverVoltage: "The input voltage is too high.",
  MREC6UnderVoltage: "The input voltage is too low.",
  MREC8EmergencyStop: "The emergency stop is pressed.",
  MREC10InvalidVehicleMode: "The car is in a mode in which it cannot charge.",
  MREC14PilotFault: "The pilot voltage fits no state.",
  MREC15PowerLoss: "The mains has failed.",
  MREC17EVSEContactorFault: "A contactor does not follow its command.",
  MREC18CableOverTempDerate: "The cable is warm, and power is reduced.",
  MREC19CableOverTempStop: "The cable is too hot to charge.",
  MREC20PartialInsertion: "The plug is not fully in.",
  MREC23ProximityFault: "The proximity signal fits no cable.",
  MREC24ConnectorVoltageHigh: "The connector carries voltage when it should not.",
  MREC25BrokenLatch: "The connector's latch is broken.",
  MREC26CutCable: "The cable is severed.",
  TiltDetected: "The charger is not upright.",
  WaterIngressDetected: "There is water in the charger.",
  EnclosureOpen: "The housing is open.",
  ...DEVICE_ERRORS,
});

export const EvseBoardSupport = defineInterface({
  name: "evse_board_support",
  summary: "An outlet's power board: the pilot, the cable's rating and the relays.",
  commands: {
    /** While disabled, the board remembers the pilot commands and applies the last one when it is enabled. */
    enable: command({ value: z.boolean() }),
    /** The duty cycle, in per cent. */
    pwm_on: command({ value: z.number().min(0).max(100) }),
    cp_state_X1: command(),
    cp_state_F: command(),
    cp_state_E: command(),
    /** A permission, not an order: the board closes its relays only while the car is in state C or D. */
    allow_power_on: command({ value: z.object({ allow_power_on: z.boolean(), reason: PowerReason }) }),
    ac_switch_three_phases_while_charging: command({ value: z.boolean() }),
    ac_set_overcurrent_limit_A: command({ value: z.number() }),
  },
  variables: {
    event: BspEvent,
    ac_nr_of_phases_available: PhaseCount,
    telemetry: Telemetry,
    capabilities: HardwareCapabilities,
    ac_pp_ampacity: ProximityPilot,
    request_stop_transaction: StopTransactionRequest,
  },
  errors: { ...BoardErrors, ...RcdErrors },
});

export const AcRcd = defineInterface({
  name: "ac_rcd",
  summary: "An AC outlet's residual current device.",
  commands: { self_test: command(), reset: command({}, { result: z.boolean() }) },
  variables: { rcd_current_mA: z.number() },
  errors: RcdErrors,
});

export const ConnectorLock = defineInterface({
  name: "connector_lock",
  summary: "The lock that holds a plug in its socket.",
  commands: { lock: command(), unlock: command() },
  errors: defineErrors("connector_lock", {
    ConnectorLockCapNotCharged: "The reserve that opens the lock in a power cut is not charged.",
    ConnectorLockUnexpectedOpen: "The lock is open when it should be closed.",
    ConnectorLockUnexpectedClose: "The lock is closed when it should be open.",
    ConnectorLockFailedLock: "The lock did not close.",
    ConnectorLockFailedUnlock: "The lock did not open.",
    MREC1ConnectorLockFailure: "The lock does not work.",
    ...VENDOR_ERRORS,
  }),
});

export const EvBoardSupport = defineInterface({
  name: "ev_board_support",
  summary: "A test car's board: its side of the pilot, its contactor and the current that it draws.",
  commands: {
    enable: command({ value: z.boolean() }),
    set_cp_state: command({ cp_state: PilotState.exclude(["F"]) }),
    /** The car's own contactor. */
    allow_power_on: command({ value: z.boolean() }),
    diode_fail: command({ value: z.boolean() }),
    set_ac_max_current: command({ current: z.number() }),
    set_three_phases: command({ three_phases: z.boolean() }),
    set_rcd_error: command({ rcd_current_mA: z.number() }),
  },
  variables: {
    bsp_event: BspEvent,
    bsp_measurement: z.object({
      proximity_pilot: ProximityPilot,
      rcd_current_mA: z.number().optional(),
      cp_pwm_duty_cycle: z.number(),
    }),
    ev_info: EvInfo,
  },
  errors: GenericErrors,
});
