import { z } from "zod";
import { EvBoardSupport } from "../../contracts/board_support.ts";
import { CarSimulator, EvManager, Iso15118Ev } from "../../contracts/car.ts";
import { BrokerPort } from "../../contracts/ports/broker.ts";
import { EvSlac } from "../../contracts/slac.ts";
import { InputError } from "../../runtime/input_error.ts";
import {
  type ContextOf,
  defineManifest,
  type Objection,
  one,
  optional,
  type PlannedModule,
} from "../../runtime/module.ts";
import { BayPort } from "../physics/bay.ts";
import { type CarEquipment, parseScript } from "./script.ts";

const amount = (value: number, help: string): z.ZodDefault<z.ZodNumber> =>
  z.number().positive().default(value).describe(help);
const percent = (value: number, help: string): z.ZodDefault<z.ZodNumber> =>
  z.number().min(0).max(100).default(value).describe(help);
const off = (help: string): z.ZodDefault<z.ZodBoolean> => z.boolean().default(false).describe(help);

const Settings = z.object({
  connector_id: z.int().describe("The number of the outlet that it parks at."),
  auto_enable: off("The car takes scripts from the start."),
  auto_exec: off("It plays auto_exec_commands at the start."),
  auto_exec_infinite: off("It plays them over and over."),
  auto_exec_commands: z.string().default("").describe("A script: commands with semicolons between."),
  plugin_commands: z.string().default("").describe("What the command plugin stands for."),
  soc: percent(30, "The battery's charge at the start."),
  dc_energy_capacity: amount(60_000, "The battery's size in watt-hours, for AC too."),
  dc_target_voltage: amount(200, "The battery's voltage at the start."),
  dc_target_current: amount(5, "The current that it asks for until it tapers."),
  dc_max_current_limit: amount(300, "In amperes."),
  dc_max_power_limit: amount(150_000, "In watts."),
  dc_max_voltage_limit: amount(900, "In volts."),
  three_phases: z.boolean().default(true).describe("It asks for three phases in an AC conversation."),
  departure_time: z.int().min(0).default(86_400).describe("Seconds until it means to leave."),
  e_amount: z.int().min(0).default(0).describe("The watt-hours that it asks for. With 0, what the battery lacks."),
  force_payment_option: off("It gives up if its payment option is not offered."),
  support_sae_j2847: off("It can give energy back, by SAE J2847/2."),
  dc_discharge_max_current_limit: amount(300, "In amperes."),
  dc_discharge_max_power_limit: amount(150_000, "In watts."),
  dc_discharge_target_current: amount(5, "The current that it gives back."),
  dc_discharge_v2g_minimal_soc: percent(20, "The charge that it keeps from the grid."),
});
export type CarSettings = z.output<typeof Settings>;

export const manifest = defineManifest({
  name: "EvManager",
  summary: "A simulated car with a battery, driven by a script.",
  config: Settings,
  provides: { main: CarSimulator, ev_manager: EvManager },
  requires: { ev_board_support: one(EvBoardSupport), ev: optional(Iso15118Ev), slac: optional(EvSlac) },
  ports: { bay: BayPort, broker: BrokerPort },
  unhonoured: {
    ac_nominal_voltage: { instead: "the car gets the outlet's voltage", harmless: 230 },
    max_current: { instead: "the script says how much is drawn", harmless: 16 },
    keep_cross_boot_plugin_state: { instead: "the car starts unplugged", harmless: false },
  },
  unconnected: { powermeter: "the battery counts what it receives", kvs: "the car starts unplugged" },
  check: (car): Objection[] =>
    (["auto_exec_commands", "plugin_commands"] as const).flatMap((setting) => {
      try {
        parseScript(car.config[setting], equipmentOf(car));
        return [];
      } catch (thrown) {
        if (!(thrown instanceof InputError)) throw thrown;
        return [{ at: ["config_module", setting], cause: thrown.message, fix: "Correct the script." }];
      }
    }),
});

export type CarContext = ContextOf<typeof manifest>;

export function equipmentOf({ config, connections: { ev = [], slac = [] } }: PlannedModule<CarSettings>): CarEquipment {
  return { pluginCommands: config.plugin_commands, talks: ev.length > 0 && slac.length > 0 };
}
