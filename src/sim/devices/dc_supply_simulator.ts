import { z } from "zod";
import { PowerSupplyDc, type SupplyCapabilities } from "../../contracts/dc_hardware.ts";
import { Powermeter } from "../../contracts/powermeter.ts";
import { configured, defineModule } from "../../runtime/module.ts";
import { rounded } from "../../runtime/numbers.ts";
import { BayPort } from "../physics/bay.ts";
import { EFFICIENCY } from "../physics/flow.ts";
import { READING_INTERVAL_MS, runMeter, SIGNING_SETTINGS } from "./meter.ts";

const limit = (value: number, help: string): z.ZodDefault<z.ZodNumber> =>
  z.number().min(0).default(value).describe(help);
const nominal = z.number().min(0).optional().describe("The rating that cars are told. If left out, the plain limit.");

const Ratings = z.object({
  bidirectional: z.boolean().default(true).describe("It can also take power from a car."),
  max_power: limit(150_000, "In watts."),
  min_voltage: limit(200, "In volts."),
  max_voltage: limit(900, "In volts."),
  min_current: limit(1, "In amperes."),
  max_current: limit(200, "In amperes."),
  nominal_max_export_power: nominal,
  nominal_max_import_power: nominal,
  nominal_min_voltage: nominal,
  nominal_max_voltage: nominal,
  nominal_min_current: nominal,
  nominal_max_current: nominal,
});

export const DCSupplySimulator = defineModule({
  name: "DCSupplySimulator",
  summary: "A simulated DC converter, with a meter at its output.",
  config: z.object(SIGNING_SETTINGS),
  provides: { main: configured(PowerSupplyDc, Ratings), powermeter: Powermeter },
  ports: { bay: BayPort },
  check: ({ implementationConfig: { main } }) =>
    ["voltage", "current"].filter((what) => Number(main[`min_${what}`]) > Number(main[`max_${what}`])).map((what) => ({
      at: ["config_implementation", "main", `min_${what}`],
      cause: `min_${what} is above max_${what}`,
      fix: "Lower the one, or raise the other.",
    })),
  start({ config, provides: { main, powermeter }, ports: { bay }, clock }) {
    const ratings = main.config;
    const setpoints = {
      Off: { voltage: 0, current: 0 },
      Export: { voltage: 0, current: 0 },
      Import: { voltage: 0, current: 0 },
    };
    let mode: keyof typeof setpoints = "Off";
    const regulate = (change: Partial<typeof setpoints>): void => {
      const { voltage, current } = Object.assign(setpoints, change)[mode];
      const voltageV = Math.min(voltage, ratings.max_voltage);
      const currentA = Math.min(current, ratings.max_current);
      bay.change(({ charger }) => charger.supply = { mode, voltageV, currentA, maxPowerW: ratings.max_power });
    };
    main.serve({
      setMode({ mode: wanted }): void {
        mode = wanted === "Export" || (wanted === "Import" && ratings.bidirectional) ? wanted : "Off";
        regulate({});
        main.publish("mode", mode);
      },
      setExportVoltageCurrent: (setpoint) => regulate({ Export: setpoint }),
      setImportVoltageCurrent: (setpoint) => regulate({ Import: setpoint }),
    });
    main.publish("capabilities", capabilitiesOf(ratings));

    let shown = { voltage_V: 0, current_A: 0 };
    bay.watch(() => {
      const [voltage_V, current_A] = [rounded(bay.flow.dcVoltageV, 1), rounded(bay.flow.dcCurrentA, 1)];
      if (voltage_V === shown.voltage_V && current_A === shown.current_A) return;
      main.publish("voltage_current", shown = { voltage_V, current_A });
    });
    clock.every(READING_INTERVAL_MS, () => bay.charger.relaysClosed && main.publish("voltage_current", shown));
    runMeter(powermeter, bay, clock, config.sign_transactions, () => ({
      energy_Wh_import: { total: rounded(bay.totalsWh.carReceived) },
      energy_Wh_export: { total: rounded(bay.totalsWh.carGave) },
      power_W: { total: rounded(bay.flow.carPowerW, 1) },
      voltage_V: { DC: shown.voltage_V },
      current_A: { DC: shown.current_A },
    }));
  },
});

function capabilitiesOf(ratings: z.output<typeof Ratings>): SupplyCapabilities {
  const { bidirectional, max_power, min_voltage, max_voltage, min_current, max_current } = ratings;
  const importing = {
    max_import_voltage_V: max_voltage,
    min_import_voltage_V: min_voltage,
    max_import_current_A: max_current,
    min_import_current_A: min_current,
    max_import_power_W: max_power,
    nominal_max_import_power_W: ratings.nominal_max_import_power,
    conversion_efficiency_import: EFFICIENCY,
  };
  return {
    bidirectional,
    current_regulation_tolerance_A: 2,
    peak_current_ripple_A: 2,
    max_export_voltage_V: max_voltage,
    min_export_voltage_V: min_voltage,
    max_export_current_A: max_current,
    min_export_current_A: min_current,
    max_export_power_W: max_power,
    nominal_max_export_voltage_V: ratings.nominal_max_voltage,
    nominal_min_export_voltage_V: ratings.nominal_min_voltage,
    nominal_max_export_current_A: ratings.nominal_max_current,
    nominal_min_export_current_A: ratings.nominal_min_current,
    nominal_max_export_power_W: ratings.nominal_max_export_power,
    conversion_efficiency_export: EFFICIENCY,
    ...bidirectional && importing,
  };
}
