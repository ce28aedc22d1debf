/** The power stage of a DC outlet, and the two monitors that guard it. */

import { z } from "zod";
import { defineErrors } from "../runtime/errors.ts";
import { command, defineInterface } from "../runtime/interface.ts";
import { DEVICE_ERRORS } from "./generic_errors.ts";

/** Seen from the supply: Export is towards the car. */
const SupplyMode = z.enum(["Off", "Export", "Import", "Fault"]);
export type SupplyMode = z.infer<typeof SupplyMode>;

export const ChargingPhase = z.enum(["Other", "CableCheck", "PreCharge", "Charging"]);
export type ChargingPhase = z.infer<typeof ChargingPhase>;

const maybe = z.number().optional();

/** The plain limits may fall at any time, as when the supply is hot. The nominal ones are its rating. */
export const SupplyCapabilities = z.object({
  bidirectional: z.boolean(),
  current_regulation_tolerance_A: z.number(),
  peak_current_ripple_A: z.number(),
  max_export_voltage_V: z.number(),
  min_export_voltage_V: z.number(),
  max_export_current_A: z.number(),
  min_export_current_A: z.number(),
  max_export_power_W: z.number(),
  nominal_max_export_voltage_V: maybe,
  nominal_min_export_voltage_V: maybe,
  nominal_max_export_current_A: maybe,
  nominal_min_export_current_A: maybe,
  nominal_max_export_power_W: maybe,
  max_import_voltage_V: maybe,
  min_import_voltage_V: maybe,
  max_import_current_A: maybe,
  min_import_current_A: maybe,
  max_import_power_W: maybe,
  nominal_max_import_voltage_V: maybe,
  nominal_min_import_voltage_V: maybe,
  nominal_max_import_current_A: maybe,
  nominal_min_import_current_A: maybe,
  nominal_max_import_power_W: maybe,
  conversion_efficiency_import: z.number().min(0).max(1).optional(),
  conversion_efficiency_export: z.number().min(0).max(1).optional(),
});
export type SupplyCapabilities = z.infer<typeof SupplyCapabilities>;

const setpoint = { voltage: z.number(), current: z.number() };

export const PowerSupplyDc = defineInterface({
  name: "power_supply_DC",
  summary: "The converter that feeds a DC car, and perhaps takes power from it.",
  commands: {
    setMode: command({ mode: SupplyMode, phase: ChargingPhase }),
    /** Upper bounds: the supply holds whichever it reaches first. */
    setExportVoltageCurrent: command(setpoint),
    /** The voltage below which it draws nothing from the car, and the current that it draws above that. */
    setImportVoltageCurrent: command(setpoint),
  },
  variables: {
    /** The current is negative while the supply imports. */
    voltage_current: z.object({ voltage_V: z.number(), current_A: z.number() }),
    mode: SupplyMode,
    capabilities: SupplyCapabilities,
  },
  errors: defineErrors("power_supply_DC", {
    HardwareFault: "The supply needs repair.",
    OverTemperature: "The supply is too hot.",
    UnderTemperature: "The supply is too cold.",
    UnderVoltageAC: "The input voltage is too low.",
    OverVoltageAC: "The input voltage is too high.",
    UnderVoltageDC: "The output voltage is too low.",
    OverVoltageDC: "The output voltage is too high.",
    OverCurrentAC: "The input current is too high.",
    OverCurrentDC: "The output current is too high.",
    ...DEVICE_ERRORS,
  }),
});

const MONITOR_ERRORS = { DeviceFault: "The monitor itself is faulty.", ...DEVICE_ERRORS } as const;

export const IsolationMonitor = defineInterface({
  name: "isolation_monitor",
  summary: "Measures a DC output's insulation from earth.",
  commands: { start: command(), stop: command(), start_self_test: command({ test_voltage_V: z.number() }) },
  variables: {
    isolation_measurement: z.object({
      resistance_F_Ohm: z.number(),
      voltage_V: maybe,
      voltage_to_earth_l1e_V: maybe,
      voltage_to_earth_l2e_V: maybe,
    }),
    self_test_result: z.boolean(),
  },
  errors: defineErrors("isolation_monitor", MONITOR_ERRORS),
});

export const OverVoltageMonitor = defineInterface({
  name: "over_voltage_monitor",
  summary: "Watches a DC output's voltage, independently of the supply.",
  commands: {
    set_limits: command({ emergency_over_voltage_limit_V: z.number(), error_over_voltage_limit_V: z.number() }),
    start: command(),
    stop: command(),
    reset_over_voltage_error: command(),
  },
  variables: { voltage_measurement_V: z.number() },
  errors: defineErrors("over_voltage_monitor", {
    MREC5OverVoltage: "The output voltage went above its limit. High severity means an emergency shutdown.",
    ...MONITOR_ERRORS,
  }),
});
