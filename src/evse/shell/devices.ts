/** The outlet's own hardware: what it reports goes in, and the orders for it come out. */

import { isModuleFailure, type StationError } from "../../runtime/errors.ts";
import { type OutletContext, usesHlc } from "../manifest.ts";
import { DIGITAL_DUTY_CYCLE, dutyCycleFor } from "../outlet/duty_cycle.ts";
import type { DeviceOrders, SupplyOrder } from "../outlet/orders.ts";
import type { Signal } from "../outlet/state.ts";
import { emergencyVoltageV } from "../outlet/supervision.ts";
import { billingMeter } from "./billing.ts";
import type { OutletHandle, Performers } from "./outlet_handle.ts";
import { StandingOrders } from "./standing_orders.ts";

/** These only warn, or say that the device itself has reduced the power. */
const HARMLESS = /\/(VendorWarning|MREC3HighTemperature|MREC18CableOverTempDerate)$/;

export function listenToDevices(context: OutletContext, outlet: OutletHandle): void {
  const { requires: { bsp, powersupply_DC, imd, over_voltage_monitor }, provides: { evse, dc_external_derate } } =
    context;
  bsp.on("event", ({ event }) => {
    if (event === "PowerOn" || event === "PowerOff") outlet.tell("relaysChanged", event === "PowerOn");
    else outlet.tell("pilotChanged", event === "Disconnected" ? "A" : event);
  });
  bsp.on("capabilities", (capabilities) => {
    evse.publish("hw_capabilities", capabilities);
    outlet.tell("board", { capabilities });
  });
  bsp.on("ac_pp_ampacity", ({ ampacity }) => outlet.tell("board", { ampacity }));
  bsp.on("ac_nr_of_phases_available", (phasesAvailable) => outlet.tell("board", { phasesAvailable }));
  bsp.on("request_stop_transaction", (request) => outlet.tell("stop", request));
  bsp.on("telemetry", (telemetry) => {
    evse.publish("telemetry", telemetry);
    const { plug_temperature_C } = telemetry;
    if (plug_temperature_C !== undefined) dc_external_derate.publish("plug_temperature_C", plug_temperature_C);
  });

  powersupply_DC?.on("capabilities", (supply) => outlet.tell("dcRead", { supply }));
  powersupply_DC?.on("voltage_current", (reading) => outlet.tell("supplyRead", reading));
  imd?.on("isolation_measurement", (reading) => outlet.tell("insulationRead", reading));
  imd?.on("self_test_result", (selfTestPassed) => outlet.tell("dcRead", { selfTestPassed }));
  over_voltage_monitor?.on("voltage_measurement_V", (monitorVoltageV) => outlet.tell("dcRead", { monitorVoltageV }));

  billingMeter(context)?.errors.onAny(({ type }) => HARMLESS.test(type) || outlet.tell("meterFailed"));
  for (const device of Object.values(context.requires)) {
    const update = (): void => outlet.tell("deviceFaults", blockingErrors(context));
    device?.errors.onAny(update, update);
  }
}

/** Read afresh from every device, so that it does not matter when an error was raised. */
export function blockingErrors({ config, requires, provides }: OutletContext): StationError[] {
  const { slac, hlc, powermeter_car_side, powermeter_grid_side, store: _store, ...hardware } = requires;
  const errorsOf = (...devices: ({ errors: { active(): StationError[] } } | undefined)[]): StationError[] =>
    devices.flatMap((device) => device?.errors.active() ?? []);
  const talkers = usesHlc(config) ? errorsOf(slac, hlc) : [];
  return [
    ...errorsOf(provides.evse).filter(isModuleFailure),
    ...errorsOf(...Object.values(hardware)),
    ...config.fail_on_powermeter_errors ? errorsOf(powermeter_car_side, powermeter_grid_side) : [],
    // An AC car can charge without talking.
    ...config.charge_mode === "DC" ? talkers : talkers.filter(isModuleFailure),
  ].filter(({ type }) => !HARMLESS.test(type));
}

export function devicePerformers(context: OutletContext, outlet: OutletHandle): Performers<DeviceOrders> {
  const { requires: { bsp, connector_lock, powersupply_DC, imd, over_voltage_monitor }, log } = context;
  const orders = new StandingOrders(context, outlet);
  let lastSupply: SupplyOrder | undefined;
  let lockOrders = 0;

  const signal = (pilot: Signal): Promise<void> => {
    if (pilot.state === "nominal") return bsp.pwm_on({ value: dutyCycleFor(pilot.amps) });
    if (pilot.state === "fivePercent") return bsp.pwm_on({ value: DIGITAL_DUTY_CYCLE });
    return pilot.state === "F" ? bsp.cp_state_F() : bsp.cp_state_X1();
  };

  return {
    supply(order): void {
      const { mode, phase, voltageV: voltage, currentA: current } = order;
      // The setpoint goes first, so that the supply never starts on an old one.
      orders.give("setpoint", () => {
        if (mode === "Export") return powersupply_DC?.setExportVoltageCurrent({ voltage, current });
        if (mode === "Import") return powersupply_DC?.setImportVoltageCurrent({ voltage, current });
      });
      if (mode !== lastSupply?.mode || phase !== lastSupply.phase) {
        orders.give("mode", () => powersupply_DC?.setMode({ mode, phase }));
      }
      lastSupply = order;
    },
    power: (reason) =>
      orders.give("power", () => bsp.allow_power_on({ value: { allow_power_on: reason !== "PowerOff", reason } })),
    pilot(pilot): void {
      log.debug(() => `Pilot: ${pilot.state === "nominal" ? `${pilot.amps} A` : pilot.state}`);
      orders.give("pilot", () => signal(pilot));
    },
    locked(locked): void {
      const order = ++lockOrders;
      const confirm = (): unknown => order === lockOrders && outlet.tell("board", { lockConfirmed: true });
      orders.give("lock", () => locked ? connector_lock?.lock().then(confirm) : connector_lock?.unlock());
    },
    boardEnabled: (value) => orders.give("enable", () => bsp.enable({ value })),
    phases: (phases) => orders.give("phases", () => bsp.ac_switch_three_phases_while_charging({ value: phases > 1 })),
    overCurrentLimitA: (value) => orders.give("overCurrent", () => bsp.ac_set_overcurrent_limit_A({ value })),
    insulationMonitoring: (on) => orders.give("insulation", () => on ? imd?.start() : imd?.stop()),
    overVoltageLimitV(limitV): void {
      const limits = { error_over_voltage_limit_V: limitV, emergency_over_voltage_limit_V: emergencyVoltageV(limitV) };
      orders.give("voltageLimits", () => over_voltage_monitor?.set_limits(limits));
    },
    overVoltageMonitoring: (on) =>
      orders.give("overVoltage", () => on ? over_voltage_monitor?.start() : over_voltage_monitor?.stop()),
  };
}

/** Protection that has tripped for one car is armed again for the next. */
export function rearmProtection({ requires: { ac_rcd, over_voltage_monitor } }: OutletContext): void {
  if (ac_rcd?.errors.active().length) ac_rcd.reset();
  if (over_voltage_monitor?.errors.active().length) over_voltage_monitor.reset_over_voltage_error();
}

/** For when the logic itself has thrown: straight to the hardware, with nothing in between that could fail too. */
export function cutPower({ requires: { bsp, powersupply_DC } }: OutletContext): void {
  powersupply_DC?.setMode({ mode: "Off", phase: "Other" });
  bsp.allow_power_on({ value: { allow_power_on: false, reason: "PowerOff" } });
  bsp.cp_state_X1();
}
