/** The API's settings for how finely each quantity is told, and the payloads that they shape. */

import { z } from "zod";
import type { HardwareCapabilities, Telemetry } from "../../contracts/board_support.ts";
import type { MeterReading } from "../../contracts/powermeter.ts";

/** For each payload, the quantity that each of its fields is. */
const QUANTITIES = {
  powermeter: {
    energy_Wh_import: "powermeter_energy_import",
    energy_Wh_export: "powermeter_energy_export",
    power_W: "powermeter_power",
    voltage_V: "powermeter_voltage",
    VAR: "powermeter_VAR",
    current_A: "powermeter_current",
    frequency_Hz: "powermeter_frequency",
  },
  capabilities: {
    max_current_A_export: "hw_caps_max_current_export",
    max_current_A_import: "hw_caps_max_current_import",
    min_current_A_export: "hw_caps_min_current_export",
    min_current_A_import: "hw_caps_min_current_import",
    max_plug_temperature_C: "hw_caps_max_plug_temperature_C",
  },
  limits: { max_current: "limits_max_current" },
  telemetry: {
    evse_temperature_C: "telemetry_evse_temperature_C",
    fan_rpm: "telemetry_fan_rpm",
    supply_voltage_12V: "telemetry_supply_voltage_12V",
    supply_voltage_minus_12V: "telemetry_supply_voltage_minus_12V",
    plug_temperature_C: "telemetry_plug_temperature_C",
  },
} as const;

export const ROUNDING_SETTINGS: Readonly<Record<string, z.ZodDefault<z.ZodNumber>>> = Object.fromEntries(
  Object.values(QUANTITIES).flatMap(Object.values).flatMap((quantity) => [
    [`${quantity}_decimal_places`, z.int().min(0).max(20).default(2).describe("The most decimals that are sent.")],
    [`${quantity}_round_to`, z.number().min(0).default(0).describe("The step that it is rounded to; 0 for none.")],
  ]),
);

export class Rounding {
  constructor(private readonly settings: Readonly<Record<string, unknown>>) {}

  powermeter({ signed_meter_value: _, ...reading }: MeterReading): object {
    return this.#fields(reading, QUANTITIES.powermeter);
  }

  capabilities(capabilities: HardwareCapabilities): object {
    return this.#fields(capabilities, QUANTITIES.capabilities);
  }

  limits(limits: { max_current: number }): object {
    return this.#fields(limits, QUANTITIES.limits);
  }

  /** EVerest sends the temperature as `temperature`, and the state of the relays as `phase_seq_error`. */
  telemetry(telemetry: z.infer<typeof Telemetry>): object {
    const rounded = this.#fields(telemetry, QUANTITIES.telemetry);
    return { ...rounded, temperature: rounded.evse_temperature_C, phase_seq_error: telemetry.relais_on };
  }

  #fields(value: object, quantities: Readonly<Record<string, string>>): Record<string, unknown> {
    return Object.fromEntries(
      Object.entries(value).map((
        [field, part],
      ) => [field, quantities[field] ? this.#all(part, quantities[field]) : part]),
    );
  }

  #all(part: unknown, quantity: string): unknown {
    if (part instanceof Object) {
      return Object.fromEntries(Object.entries(part).map(([phase, value]) => [phase, this.#all(value, quantity)]));
    }
    if (typeof part !== "number") return part;
    const step = this.settings[`${quantity}_round_to`] as number;
    const stepped = step > 0 ? Math.round(part / step) * step : part;
    return Number(stepped.toFixed(this.settings[`${quantity}_decimal_places`] as number));
  }
}
