/** EvManager's command language: `sleep 1;iec_wait_pwr_ready;draw_power_regulated 16,3;…`. */

import { z } from "zod";
import { DAY_S } from "../../runtime/durations.ts";
import { InputError } from "../../runtime/input_error.ts";
import { suggest } from "../../runtime/suggest.ts";

const number = (what: string, max: number): z.ZodType<number> =>
  z.string().regex(/^(\d+(\.\d*)?|\.\d+)$/, what).transform(Number).pipe(z.number().max(max, what));

/** With each `plugin` written out. */
export const MAX_SCRIPT_COMMANDS = 10_000;

const YEAR_S = 366 * DAY_S;
const seconds = number("a number of seconds, up to a year", YEAR_S);
const wattHours = number("a number of watt-hours", 1e7);
const draw = z.tuple([
  number("a current from 0 to 1000 A", 1000),
  z.enum(["1", "3"], "1 or 3 phases").transform(Number),
]);
const nothing = z.tuple([]);
const mode = z.enum(["ac", "dc"], "AC or DC");
const payment = z.enum(["auto", "externalpayment", "contract"], "auto, ExternalPayment or Contract");

/** The arguments of each command. */
const COMMANDS = {
  sleep: z.tuple([seconds]),
  iec_wait_pwr_ready: nothing,
  iso_wait_pwm_is_running: nothing,
  wait_for_real_plugin: nothing,
  draw_power_regulated: draw,
  draw_power_fixed: draw,
  pause: nothing,
  unplug: nothing,
  error_e: nothing,
  diode_fail: nothing,
  rcd_current: z.tuple([number("a current in milliamperes", 1e6)]),
  set_soc: z.tuple([number("a state of charge from 0 to 100", 100)]),
  iso_wait_slac_matched: nothing,
  iso_start_v2g_session: z.tuple([mode, payment, seconds.optional(), wattHours.optional()]),
  iso_wait_pwr_ready: nothing,
  iso_dc_power_on: nothing,
  iso_draw_power_regulated: draw,
  iso_stop_charging: nothing,
  iso_wait_for_stop: z.tuple([seconds]),
  iso_wait_v2g_session_stopped: nothing,
  iso_pause_charging: nothing,
  iso_standby: z.tuple([seconds]),
  iso_dc_discharge: z.tuple([number("a current from 0 to 1000 A", 1000)]),
  iso_wait_for_resume: nothing,
  iso_start_bcb_toggle: z.tuple([z.enum(["1", "2", "3"], "1, 2 or 3 toggles").transform(Number)]),
};

export type CommandName = keyof typeof COMMANDS;
export type ArgumentsOf<Name extends CommandName> = z.output<typeof COMMANDS[Name]>;
export type ScriptCommand = {
  [Name in CommandName]: { readonly name: Name; readonly args: ArgumentsOf<Name> };
}[CommandName];

/** What a car must be connected to for its script. */
export interface CarEquipment {
  /** What the command `plugin` stands for. */
  readonly pluginCommands: string;
  readonly talks: boolean;
}

/** Commands are parted by `;` or a new line, and arguments by commas or spaces. Throws `InputError`. */
export function parseScript(text: string, car: CarEquipment): ScriptCommand[] {
  const commands: ScriptCommand[] = [];
  for (const [part] of text.matchAll(/[^;\s][^;\n]*/g)) {
    commands.push(...parseCommand(part.trim(), car));
    if (commands.length > MAX_SCRIPT_COMMANDS) {
      throw new InputError(`the script has more commands than the limit of ${MAX_SCRIPT_COMMANDS}.`);
    }
  }
  return commands;
}

function parseCommand(source: string, car: CarEquipment): ScriptCommand[] {
  const [name, ...words] = source.toLowerCase().split(/[\s,]+/);
  if (name === "plugin" && words.length === 0) {
    if (car.pluginCommands !== "") return parseScript(car.pluginCommands, { ...car, pluginCommands: "" });
    throw new InputError('"plugin" needs the setting plugin_commands, and cannot stand within it.');
  }
  if (!Object.hasOwn(COMMANDS, name)) {
    throw new InputError(`unknown car command "${name}". ${suggest(name, [...Object.keys(COMMANDS), "plugin"])}`);
  }
  if (!car.talks && name.startsWith("iso_") && name !== "iso_wait_pwm_is_running") {
    throw new InputError(`"${name}" needs a car that can talk: its EvManager must be connected to "ev" and "slac".`);
  }
  return [{ name, args: parseArguments(name as CommandName, words, source) } as ScriptCommand];
}

function parseArguments(name: CommandName, words: string[], source: string): unknown {
  // The payment option may be left out, also ahead of the departure time and the energy.
  if (name === "iso_start_v2g_session" && words.length % 2 === 1) words = words.toSpliced(1, 0, "auto");
  const schema: z.ZodTuple = COMMANDS[name];
  const { data, error } = schema.safeParse(words);
  if (error === undefined) return data;
  const [{ path: [index], message }] = error.issues;
  if (typeof index === "number" && index < words.length) {
    throw new InputError(`in "${source}", "${words[index]}" should be ${message}.`);
  }
  const count = schema.def.items.length;
  const wanted = name === "iso_start_v2g_session"
    ? "AC or DC, and up to three more arguments"
    : ["no arguments", "one argument", "two arguments"][count];
  throw new InputError(`"${source}": ${name} takes ${wanted}.`);
}
