/** What a car does by itself, whatever its driver's script: follow the pilot and the conversation, mind its battery. */

import type { EvBoardSupport } from "../../contracts/board_support.ts";
import type { SlacState } from "../../contracts/slac.ts";
import type { Arguments } from "../../runtime/interface.ts";
import { rounded } from "../../runtime/numbers.ts";
import { Battery } from "../physics/battery.ts";
import type { CarContext } from "./manifest.ts";

type CarPilot = Arguments<typeof EvBoardSupport, "set_cp_state">["cp_state"];

/** A car that powers a home keeps this much for itself. */
const V2H_RESERVE_SOC = 20;
/** A V2G car charges to this far above its minimum before it gives energy back. */
const V2G_MARGIN_SOC = 1;

/** After asking for power in a conversation, the on-board charger takes this long to start. */
const SOFT_START_MS = 2000;

/** What the driver wants. */
export interface Intent {
  readonly plugged: boolean;
  /** `fixed` ignores the pilot, as a faulty car would. `talked` goes by the conversation. */
  readonly draw?: { readonly rule: "pilot" | "fixed" | "talked"; readonly amps: number; readonly phases: number };
  /** On DC, in scheduled control of ISO 15118-20: the current that it gives back in place of charging. */
  readonly dischargeA?: number;
  /** Holds the pilot in a state, whatever else is going on. */
  readonly forcedPilot?: CarPilot;
}

/** What the car has sensed and heard. */
interface Senses {
  dutyCycle: number;
  slac: SlacState;
  talking: boolean;
  powerReady: boolean;
  precharged: boolean;
  stopAsked: boolean;
  pauseAsked: boolean;
  talkedLimitA: number;
  /** The talked limit is for giving. */
  gives: boolean;
}

/** The current that a duty cycle offers (IEC 61851-1), or 0. */
export function offeredAmps(dutyCycle: number): number {
  if (dutyCycle < 8 || dutyCycle > 97) return 0;
  return rounded(dutyCycle <= 85 ? Math.max(6, dutyCycle * 0.6) : Math.min(80, (dutyCycle - 64) * 2.5));
}

/** Whether a duty cycle leaves the offer to the conversation. */
export function isDigital(dutyCycle: number): boolean {
  return dutyCycle >= 3 && dutyCycle <= 7;
}

export class Vehicle {
  readonly senses: Senses = {
    dutyCycle: 0,
    slac: "UNMATCHED",
    talking: false,
    powerReady: false,
    precharged: false,
    stopAsked: false,
    pauseAsked: false,
    talkedLimitA: 0,
    gives: false,
  };
  #intent: Intent = { plugged: false };
  #givingBack = false;
  #drawsFromMs = 0;
  /** The last value given to each control, so that only changes are sent. */
  readonly #controls = new Map<string, unknown>();

  /** `onChange` is called whenever anything that a script may wait for has changed. */
  constructor(private readonly context: CarContext, private readonly onChange: () => void) {
    const { config, requires: { ev_board_support: board, ev, slac }, provides, ports: { bay } } = context;
    bay.battery = new Battery({
      capacityWh: config.dc_energy_capacity,
      soc: config.soc,
      voltageV: config.dc_target_voltage,
      maxVoltageV: config.dc_max_voltage_limit,
    });
    bay.watch(() => this.#act());
    board.on("bsp_event", (event) => provides.ev_manager.publish("bsp_event", event));
    board.on("bsp_measurement", ({ cp_pwm_duty_cycle }) => this.sense({ dutyCycle: cp_pwm_duty_cycle }));
    slac?.on("state", (state) => this.sense({ slac: state }));
    ev?.on("ev_power_ready", () => {
      this.#drawsFromMs = context.clock.now() + SOFT_START_MS;
      context.clock.after(SOFT_START_MS, () => this.#act());
    });
    ev?.on(
      "ev_power_ready",
      (powerReady) => this.sense({ powerReady, precharged: powerReady && this.senses.precharged }),
    );
    ev?.on("dc_power_on", () => this.sense({ precharged: true }));
    ev?.on("ac_evse_max_current", (talkedLimitA) => this.sense({ talkedLimitA }));
    ev?.on("ac_evse_target_power", ({ target_active_power = 0 }) => this.sense({ gives: target_active_power < 0 }));
    ev?.on("pause_from_charger", () => this.sense({ pauseAsked: true }));
    ev?.on("stop_from_charger", () => this.sense({ stopAsked: true }));
    ev?.on(
      "v2g_session_finished",
      () => this.sense({ talking: false, powerReady: false, precharged: false, gives: false }),
    );
    this.#introduceBattery();
  }

  get intent(): Intent {
    return this.#intent;
  }

  intend(change: Partial<Intent>): void {
    this.#intent = { ...this.#intent, ...change };
    this.#act();
  }

  sense(news: Partial<Senses>): void {
    Object.assign(this.senses, news);
    this.#act();
    this.onChange();
  }

  #introduceBattery(): void {
    const { config, requires: { ev } } = this.context;
    ev?.set_dc_params({
      EvParameters: {
        max_current_limit: config.dc_max_current_limit,
        max_power_limit: config.dc_max_power_limit,
        max_voltage_limit: config.dc_max_voltage_limit,
        energy_capacity: config.dc_energy_capacity,
      },
    });
    if (config.support_sae_j2847) ev?.enable_sae_j2847_v2g_v2h();
    ev?.set_bpt_dc_params({
      EvBPTParameters: {
        discharge_max_current_limit: config.dc_discharge_max_current_limit,
        discharge_max_power_limit: config.dc_discharge_max_power_limit,
        discharge_target_current: config.dc_discharge_target_current,
        discharge_minimal_soc: this.#minimalSoc,
      },
    });
  }

  get #minimalSoc(): number {
    const { config, ports: { bay } } = this.context;
    return bay.fittings.bidirectional === "V2H" ? V2H_RESERVE_SOC : config.dc_discharge_v2g_minimal_soc;
  }

  #act(): void {
    const { ev_board_support: board } = this.context.requires;
    const { plugged, draw, forcedPilot } = this.#intent;
    const { powerReady, precharged } = this.senses;
    const amps = plugged && forcedPilot === undefined ? this.#acAmps() : 0;
    const wantsPower = powerReady || (amps > 0 && draw?.rule !== "talked");
    const cp_state = !plugged ? "A" : forcedPilot ?? (wantsPower ? "C" : "B");
    const three_phases = draw?.phases === 3;
    const closed = cp_state === "C" && (precharged || amps !== 0);

    if (this.#changes("contactor", closed)) board.allow_power_on({ value: closed });
    if (this.#changes("phases", three_phases)) board.set_three_phases({ three_phases });
    if (this.#changes("amps", amps)) board.set_ac_max_current({ current: amps });
    if (this.#changes("pilot", cp_state)) board.set_cp_state({ cp_state });
    this.#reportBattery();
  }

  #acAmps(): number {
    const { draw } = this.#intent;
    const { dutyCycle, powerReady, talkedLimitA, gives } = this.senses;
    const { bay } = this.context.ports;
    if (draw === undefined || bay.fittings.kind === "DC") return 0;
    if (draw.rule === "fixed") return bay.battery.appetite > 0 ? draw.amps : 0;

    const byPilotA = draw.rule === "talked" && isDigital(dutyCycle) ? Infinity : offeredAmps(dutyCycle);
    const started = powerReady && this.context.clock.now() >= this.#drawsFromMs;
    const limitA = Math.min(byPilotA, draw.rule === "pilot" ? Infinity : started ? talkedLimitA : 0);
    if (gives) return draw.rule === "talked" ? -Math.min(limitA, draw.amps) + 0 : 0;
    return Math.min(limitA, rounded(draw.amps * bay.battery.appetite, 1));
  }

  #reportBattery(): void {
    const { config, requires: { ev }, provides, ports: { bay: { battery, fittings, flow } } } = this.context;
    const active_power = fittings.kind === "AC" && this.senses.talking ? Math.round(flow.carPowerW) : 0;
    if (this.#changes("watts", active_power)) ev?.update_ac_power({ active_power });
    const soc = Math.floor(battery.soc * 10) / 10;
    if (this.#changes("soc", soc)) {
      ev?.update_soc({ SoC: soc });
      provides.ev_manager.publish("ev_info", { soc, battery_capacity: battery.capacityWh, battery_full_soc: 100 });
    }
    const target_voltage = rounded(this.senses.precharged ? battery.chargeV : battery.restingV, 1);
    const target_current = this.#intent.dischargeA
      ? -this.#intent.dischargeA
      : this.#givesBack(soc)
      ? -config.dc_discharge_target_current
      : rounded(config.dc_target_current * battery.appetite, 1);
    if (this.#changes("volts", target_voltage)) ev?.set_dc_params({ EvParameters: { target_voltage } });
    if (this.#changes("dcAmps", target_current)) ev?.set_dc_params({ EvParameters: { target_current } });
  }

  #givesBack(soc: number): boolean {
    const { config, ports: { bay } } = this.context;
    if (!config.support_sae_j2847 || bay.fittings.bidirectional !== "V2G") return false;
    return this.#givingBack = this.#givingBack ? soc > this.#minimalSoc : soc >= this.#minimalSoc + V2G_MARGIN_SOC;
  }

  #changes(control: string, value: unknown): boolean {
    if (this.#controls.get(control) === value) return false;
    this.#controls.set(control, value);
    return true;
  }
}
