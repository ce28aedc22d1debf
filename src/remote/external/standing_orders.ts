/**
 * The commands that set a level on a device, each with what it sets. An outlet sends only changes, so a device that
 * comes back has to be told the last of each.
 */
const LEVELS: Readonly<Record<string, Readonly<Record<string, string>>>> = {
  evse_board_support: {
    enable: "enabled",
    pwm_on: "pilot",
    cp_state_X1: "pilot",
    cp_state_E: "pilot",
    cp_state_F: "pilot",
    allow_power_on: "power",
    ac_switch_three_phases_while_charging: "phases",
    ac_set_overcurrent_limit_A: "cut-off",
  },
  connector_lock: { lock: "lock", unlock: "lock" },
  power_supply_DC: { setMode: "mode", setExportVoltageCurrent: "export", setImportVoltageCurrent: "import" },
  isolation_monitor: { start: "measuring", stop: "measuring" },
  over_voltage_monitor: { set_limits: "limits", start: "watching", stop: "watching" },
};

export class StandingOrders {
  readonly #orders = new Map<string, [command: string, args: unknown]>();

  constructor(private readonly interfaceName: string) {}

  /** In the order in which they were given. */
  get all(): [command: string, args: unknown][] {
    return [...this.#orders.values()];
  }

  /** Returns whether the command is one that stands. */
  note(command: string, args: unknown): boolean {
    const level = LEVELS[this.interfaceName]?.[command];
    if (level === undefined) return false;
    this.#orders.delete(level);
    this.#orders.set(level, [command, args]);
    return true;
  }
}
