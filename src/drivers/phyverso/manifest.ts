import { z } from "zod";
import { AcRcd, ConnectorLock, EvseBoardSupport } from "../../contracts/board_support.ts";
import { GpioPort } from "../../contracts/ports/gpio.ts";
import { SerialPort } from "../../contracts/ports/serial.ts";
import { type ContextOf, defineManifest, type Objection, type PlannedModule } from "../../runtime/module.ts";
import { serialSettings } from "../serial_settings.ts";

export const CONNECTORS = [1, 2] as const;
export type ConnectorNumber = typeof CONNECTORS[number];

const amps = (value: number, help: string): z.ZodDefault<z.ZodInt> => z.int().min(0).default(value).describe(help);
const exportAmps = (help: string): z.ZodDefault<z.ZodInt> => z.int().min(0).max(63).default(0).describe(help);
const phases = (help: string): z.ZodDefault<z.ZodInt> => z.int().min(1).max(3).default(3).describe(help);
const off = (help: string): z.ZodDefault<z.ZodBoolean> => z.boolean().default(false).describe(help);

/** Each connector has these, behind `conn1_` or `conn2_`. */
const PORT = {
  max_current_A_import: amps(16, "The most current per phase. On DC, that of the converter's input."),
  min_current_A_import: amps(6, "The least current per phase."),
  min_phase_count_import: phases("The fewest phases that it draws on."),
  max_phase_count_import: phases("The most phases that it draws on."),
  min_current_A_export: exportAmps("The least current per phase towards the grid."),
  max_current_A_export: exportAmps("The most current per phase towards the grid."),
  min_phase_count_export: phases("The fewest phases that it feeds."),
  max_phase_count_export: phases("The most phases that it feeds."),
  has_socket: off("It has a socket, and no cable of its own."),
  dc: off("It is a DC outlet."),
  disable_port: off("It is not used."),
  motor_lock_type: z.literal([-1, 1, 2]).default(-1).describe("-1 for none, 1 for Hella's, 2 for Valeo's."),
  gpio_stop_button_enabled: off("A button on a pin of the computer stops the charge."),
  gpio_stop_button_bank: z.string().min(1).default("gpiochip1").describe("The chip of the button's pin."),
  gpio_stop_button_pin: z.int().min(0).default(36).describe("The line of the button's pin."),
  gpio_stop_button_invert: off("The pin is low while the button is pressed."),
  feedback_active_low: z.boolean().default(true).describe("The contactor's mirror contact is active when low."),
  feedback_pull: z.int().min(0).max(2).default(2).describe("The mirror contact's resistor: 0 none, 1 up, 2 down."),
};
export type PortSettings = z.output<z.ZodObject<typeof PORT>>;

function prefixed<N extends ConnectorNumber>(
  number: N,
  shape: typeof PORT,
): { [K in keyof typeof PORT as `conn${N}_${K}`]: typeof PORT[K] } {
  return Object.fromEntries(Object.entries(shape).map(([name, schema]) => [`conn${number}_${name}`, schema])) as never;
}

const Settings = z.object({
  ...serialSettings("/dev/ttyUSB0"),
  reset_gpio: z.int().min(-1).max(1000).default(-1).describe("Above 0, the board is reset by its pin as well."),
  reset_gpio_bank: z.int().min(0).default(1).describe("The number of the reset pin's chip."),
  reset_gpio_pin: z.int().min(0).default(23).describe("The line of the reset pin, which is active when high."),
  ...prefixed(1, PORT),
  ...prefixed(2, {
    ...PORT,
    gpio_stop_button_pin: z.int().min(0).default(37).describe("The line of the button's pin."),
  }),
});
type Settings = z.output<typeof Settings>;

export function portSettings(config: Settings, number: ConnectorNumber): PortSettings {
  const names = Object.keys(PORT) as (keyof PortSettings)[];
  return Object.fromEntries(names.map((name) => [name, config[`conn${number}_${name}`]])) as PortSettings;
}

export const manifest = defineManifest({
  name: "PhyVersoBSP",
  summary: "The phyVERSO controller: two outlets, AC or DC, on one microcontroller.",
  config: Settings,
  provides: {
    connector_1: EvseBoardSupport,
    connector_2: EvseBoardSupport,
    rcd_1: AcRcd,
    rcd_2: AcRcd,
    connector_lock_1: ConnectorLock,
    connector_lock_2: ConnectorLock,
  },
  ports: { serial: SerialPort, gpio: GpioPort },
  check: (board, station): Objection[] => CONNECTORS.flatMap((number) => objections(board, number, station)),
});

export type PhyversoContext = ContextOf<typeof manifest>;

function objections(
  { id, config }: PlannedModule<Settings>,
  number: ConnectorNumber,
  station: readonly PlannedModule[],
): Objection[] {
  const port = portSettings(config, number);
  const outlet = station.find(({ config, connections }) =>
    "charge_mode" in config &&
    connections.bsp?.some((target) => target.module_id === id && target.implementation_id === `connector_${number}`)
  );
  const object = (name: keyof PortSettings, cause: string, fix: string): Objection[] => [
    { at: ["config_module", `conn${number}_${name}`], cause, fix },
  ];
  if (port.disable_port) {
    return outlet
      ? object("disable_port", `${outlet.id} uses this connector`, "Remove the setting, or the outlet.")
      : [];
  }
  if (outlet && port.dc !== (outlet.config.charge_mode === "DC")) {
    const cause = `connector ${number} would switch the wrong contactor: ${outlet.id} is ${outlet.config.charge_mode}`;
    return object("dc", cause, `Set conn${number}_dc to ${!port.dc}.`);
  }
  if (!port.dc && port.has_socket && port.motor_lock_type < 1) {
    return object("has_socket", "an AC socket needs a lock", `Set conn${number}_motor_lock_type to 1 or 2.`);
  }
  return [];
}
