import { z } from "zod";
import { OverVoltageMonitor, PowerSupplyDc } from "../../contracts/dc_hardware.ts";
import type { Timer } from "../../runtime/clock.ts";
import type { Severity } from "../../runtime/errors.ts";
import { configured, defineModule, optional } from "../../runtime/module.ts";

/** IEC 61851-23: ride through 200 ms above the agreed maximum, and shut down after 400 ms. */
const ERROR_SHUTDOWN_AFTER_MS = 400;
const OVER_VOLTAGE = "over_voltage_monitor/MREC5OverVoltage";

export const OVMSimulator = defineModule({
  name: "OVMSimulator",
  summary: "A simulated over-voltage monitor. It measures at the supply that it is connected to.",
  provides: {
    main: configured(
      OverVoltageMonitor,
      z.object({
        simulate_error_shutdown: z.boolean().default(false).describe("Report a lasting over-voltage in each charge."),
        simulate_emergency_shutdown: z.boolean().default(false).describe("Report a dangerous one."),
        simulate_error_delay: z.int().min(0).default(5).describe("Seconds into the charge at which it does."),
      }),
    ),
  },
  requires: { power_supply: optional(PowerSupplyDc) },
  start({ provides: { main }, requires: { power_supply }, clock }) {
    const { simulate_error_shutdown, simulate_emergency_shutdown, simulate_error_delay } = main.config;
    let limits = { emergency_over_voltage_limit_V: Infinity, error_over_voltage_limit_V: Infinity };
    let watching = false;
    let staged: Timer | undefined;
    let above: Timer | undefined;

    const trip = (severity: Severity, message: string): void =>
      main.errors.raise({ type: OVER_VOLTAGE, severity, message });
    const judge = (): void => {
      const voltageV = watching ? power_supply?.latest("voltage_current")?.voltage_V ?? 0 : 0;
      if (voltageV > limits.emergency_over_voltage_limit_V) trip("High", `The output is at ${voltageV} V.`);
      if (voltageV > limits.error_over_voltage_limit_V) {
        above ??= clock.after(ERROR_SHUTDOWN_AFTER_MS, () => trip("Medium", `The output stays at ${voltageV} V.`));
      } else {
        above?.cancel();
        above = undefined;
      }
    };
    const watch = (on: boolean): void => {
      watching = on;
      staged?.cancel();
      judge();
      if (!on || !(simulate_error_shutdown || simulate_emergency_shutdown)) return;
      const severity = simulate_emergency_shutdown ? "High" : "Medium";
      staged = clock.after(simulate_error_delay * 1000, () => trip(severity, "The config asks for an over-voltage."));
    };

    power_supply?.on("voltage_current", ({ voltage_V }) => {
      main.publish("voltage_measurement_V", voltage_V);
      judge();
    });
    main.serve({
      set_limits(next): void {
        limits = next;
        judge();
      },
      start: () => watch(true),
      stop: () => watch(false),
      reset_over_voltage_error(): void {
        watch(false);
        main.errors.clear(OVER_VOLTAGE);
      },
    });
  },
});
