/** Plays a script on a vehicle, one command after another. */

import type { Timer } from "../../runtime/clock.ts";
import type { CarContext } from "./manifest.ts";
import type { ArgumentsOf, CommandName, ScriptCommand } from "./script.ts";
import { offeredAmps, Vehicle } from "./vehicle.ts";

const TOGGLE_STATE_MS = 300;
/** Matching that has failed is tried again after this long, for as long as the charger shows PWM. */
const REMATCH_MS = 1000;
/**
 * After this long without PWM the car tries once all the same: an AC outlet may want a contract before it shows any.
 */
const UNINVITED_MS = 8000;
const REPEAT_AFTER_MS = 1000;

/** The script cannot go on. */
class Stranded extends Error {}

const PAYMENT = { auto: undefined, externalpayment: "ExternalPayment", contract: "Contract" } as const;

export class Driver {
  readonly #vehicle: Vehicle;
  /** Ends the present wait if its condition holds. A script that has been replaced is simply never woken. */
  #wake: (() => void) | undefined;
  #timer: Timer | undefined;
  #command = "";
  #run = 0;
  /** Configs share one modem among cars. A car that has not used it must not end another's conversation. */
  #usesModem = false;
  #lastOrder: { readonly args: ArgumentsOf<"iso_start_v2g_session">; readonly atMs: number } | undefined;

  constructor(private readonly context: CarContext) {
    this.#vehicle = new Vehicle(context, () => this.#wake?.());
  }

  /** Takes over from whatever script is running. The car stays as it is. */
  async play(script: readonly ScriptCommand[], repeat: boolean = false): Promise<void> {
    const { ports: { bay }, log } = this.context;
    this.abandon();
    const run = this.#run;
    try {
      do {
        for (const { name, args } of script) {
          log.debug(this.#command = name);
          bay.script = { state: "running" };
          await (this.#commands[name] as (...args: unknown[]) => unknown)(...args);
          if (run !== this.#run) return;
          await this.#pause(0); // Lets the command take effect before the next.
        }
        if (repeat) await this.#pause(REPEAT_AFTER_MS);
      } while (repeat);
      bay.script = { state: "done" };
    } catch (thrown) {
      if (!(thrown instanceof Stranded)) throw thrown;
      bay.script = { state: "failed", why: `${this.#command}: ${thrown.message}` };
    }
  }

  abandon(): void {
    this.#run++;
    this.#timer?.cancel();
    this.#wake = undefined;
    if (this.context.ports.bay.script.state !== "none") this.context.ports.bay.script = { state: "done" };
  }

  unplug(): void {
    const { ev_board_support: board, ev, slac } = this.context.requires;
    this.#vehicle.intend({ plugged: false, draw: undefined, forcedPilot: undefined, dischargeA: undefined });
    board.diode_fail({ value: false });
    board.set_rcd_error({ rcd_current_mA: 0 });
    if (!this.#usesModem) return;
    this.#usesModem = false;
    ev?.stop_charging();
    slac?.reset();
  }

  readonly #commands: { readonly [Name in CommandName]: (...args: ArgumentsOf<Name>) => unknown } = {
    sleep: (seconds) => this.#pause(seconds * 1000),
    iec_wait_pwr_ready: () => this.#plugInUntil(() => offeredAmps(this.#senses.dutyCycle) > 0),
    iso_wait_pwm_is_running: () => this.#plugInUntil(() => this.#seesPwm()),
    wait_for_real_plugin: () => this.#plugInUntil(() => this.#senses.dutyCycle > 0),
    draw_power_regulated: (amps, phases) => this.#draw("pilot", amps, phases),
    draw_power_fixed: (amps, phases) => this.#draw("fixed", amps, phases),
    pause: () => this.#plugIn(),
    unplug: () => this.unplug(),
    error_e: () => this.#vehicle.intend({ plugged: true, forcedPilot: "E" }),
    diode_fail: () => this.context.requires.ev_board_support.diode_fail({ value: true }),
    rcd_current: (rcd_current_mA) => this.context.requires.ev_board_support.set_rcd_error({ rcd_current_mA }),
    set_soc: (soc) => this.context.ports.bay.change(({ battery }) => battery.storedWh = battery.capacityWh * soc / 100),
    iso_wait_slac_matched: () => this.#match(),
    iso_start_v2g_session: (...args) => this.#startConversation(...args),
    iso_wait_pwr_ready: () => this.#awaitInConversation(() => this.#senses.powerReady),
    iso_dc_power_on: () => this.#awaitInConversation(() => this.#senses.precharged),
    iso_draw_power_regulated: (amps, phases) => this.#draw("talked", amps, phases),
    iso_stop_charging: () => this.context.requires.ev!.stop_charging(),
    iso_wait_for_stop: (seconds) => this.#chargeFor(seconds * 1000),
    iso_wait_v2g_session_stopped: () => this.#until(() => !this.#senses.talking),
    iso_pause_charging: () => this.context.requires.ev!.pause_charging(),
    iso_standby: async (seconds) => {
      this.context.requires.ev!.set_standby({ standby: true });
      await this.#pause(seconds * 1000, () => !this.#senses.talking);
      await this.context.requires.ev!.set_standby({ standby: false });
    },
    iso_dc_discharge: (dischargeA) => this.#vehicle.intend({ dischargeA }),
    iso_wait_for_resume: async () => {
      await this.#until(() => !this.#senses.talking && !this.#seesPwm());
      await this.#until(() => this.#seesPwm());
    },
    iso_start_bcb_toggle: (count) => this.#toggle(count),
  };

  get #senses(): Vehicle["senses"] {
    return this.#vehicle.senses;
  }

  #seesPwm(): boolean {
    return this.#senses.dutyCycle >= 3 && this.#senses.dutyCycle <= 97;
  }

  #plugIn(): void {
    this.#vehicle.intend({ plugged: true, draw: undefined, forcedPilot: undefined });
  }

  #plugInUntil(holds: () => boolean): Promise<void> {
    this.#plugIn();
    return this.#until(holds);
  }

  #draw(rule: "pilot" | "fixed" | "talked", amps: number, phases: number): void {
    this.#vehicle.intend({ plugged: true, forcedPilot: undefined, draw: { rule, amps, phases } });
  }

  async #match(): Promise<void> {
    const { requires: { slac }, ports: { bay }, clock } = this.context;
    const sinceMs = clock.now();
    this.#usesModem = true;
    this.#plugIn();
    await this.#pause(0);
    const isAc = bay.fittings.kind === "AC";
    if (isAc) await this.#pause(UNINVITED_MS, () => this.#seesPwm() || this.#senses.slac === "MATCHED");
    for (let tries = 0; this.#senses.slac !== "MATCHED"; tries++) {
      if (tries > 0 || !isAc) await this.#until(() => this.#seesPwm(), sinceMs);
      slac!.reset();
      slac!.trigger_matching();
      await this.#pause(REMATCH_MS, () => this.#senses.slac === "MATCHED");
      await this.#until(() => this.#senses.slac !== "MATCHING", sinceMs);
    }
  }

  /** A car that the charger has asked to pause comes back by itself, if PWM returns within the time. */
  async #chargeFor(durationMs: number): Promise<void> {
    const { config, requires: { ev }, clock } = this.context;
    const [senses, endMs] = [this.#senses, clock.now() + durationMs];
    const wait = (holds: () => boolean): Promise<void> => this.#pause(Math.max(0, endMs - clock.now()), holds);
    for (;;) {
      await wait(() => senses.stopAsked || !senses.talking);
      if (!senses.pauseAsked || senses.talking) break;
      await wait(() => !this.#seesPwm());
      await wait(() => this.#seesPwm());
      if (clock.now() >= endMs) break;
      const { draw } = this.#vehicle.intent;
      await this.#match();
      this.#vehicle.intend({ draw });
      const { args: [mode, payment, departureS = config.departure_time, energyWh], atMs } = this.#lastOrder!;
      await this.#startConversation(mode, payment, departureS - (clock.now() - atMs) / 1000, energyWh);
    }
    await ev!.stop_charging();
  }

  async #startConversation(...args: ArgumentsOf<"iso_start_v2g_session">): Promise<void> {
    const { config, requires: { ev }, ports: { bay: { battery } }, clock } = this.context;
    const [mode, payment, departureS, energyWh] = args;
    this.#lastOrder = { args, atMs: clock.now() };
    await this.#until(() => !this.#senses.talking);
    this.#usesModem = true;
    this.#vehicle.sense({ talking: true, stopAsked: false, pauseAsked: false });
    const accepted = await ev!.start_charging({
      EnergyTransferMode: mode === "dc"
        ? "DC_extended"
        : config.three_phases
        ? "AC_three_phase_core"
        : "AC_single_phase_core",
      SelectedPaymentOption: { payment_option: PAYMENT[payment], enforce_payment_option: config.force_payment_option },
      DepartureTime: departureS ?? config.departure_time,
      EAmount: (energyWh ?? config.e_amount) || Math.max(0, battery.capacityWh - battery.storedWh),
    });
    if (accepted) return;
    this.#vehicle.sense({ talking: false });
    throw new Stranded("the car cannot start such a conversation");
  }

  async #awaitInConversation(holds: () => boolean): Promise<void> {
    await this.#until(() => holds() || !this.#senses.talking);
    if (!holds()) throw new Stranded("the conversation is over, or was never started");
  }

  async #toggle(count: number): Promise<void> {
    await this.#until(() => !this.#senses.talking);
    for (let toggle = 0; toggle < count; toggle++) {
      for (const forcedPilot of ["B", "C"] as const) {
        this.#vehicle.intend({ forcedPilot });
        await this.#pause(TOGGLE_STATE_MS);
      }
    }
    this.#vehicle.intend({ forcedPilot: undefined });
  }

  /** A wait with no end of its own. The bay shows it, so that a script that is stuck can be told from a long one. */
  #until(holds: () => boolean, sinceMs: number = this.context.clock.now()): Promise<void> {
    this.context.ports.bay.script = { state: "waiting", command: this.#command, sinceMs };
    return this.#pause(Infinity, holds);
  }

  #pause(durationMs: number, cutShort: () => boolean = () => false): Promise<void> {
    return new Promise((resolve) => {
      const end = (): void => {
        this.#timer?.cancel();
        this.#wake = undefined;
        resolve();
      };
      if (durationMs !== Infinity) this.#timer = this.context.clock.after(durationMs, end);
      this.#wake = () => cutShort() && end();
      this.#wake();
    });
  }
}
