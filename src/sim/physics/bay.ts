/**
 * One parking bay, as it physically is: the outlet's switches, the cable and the car. The simulated devices set the
 * switches and read the instruments; what flows is worked out here, so no device can report what did not happen.
 */

import type { Ampacity, PilotState } from "../../contracts/board_support.ts";
import type { Timer, TimeSource } from "../../runtime/clock.ts";
import { HOUR_MS } from "../../runtime/durations.ts";
import { definePort } from "../../runtime/port.ts";
import { Battery } from "./battery.ts";
import { type Flow, flowOf, NO_FLOW, slewedV } from "./flow.ts";

/** Flows hold steady for at most this long, which is short against any change in a battery. */
const STEP_MS = 1000;
const SLEW_STEP_MS = 100;
/** Devices answer each other's changes within a handful of rounds. */
const MOST_ROUNDS = 1000;

/** Of the powerline between charger and car. */
export const LINK_FAULTS = ["lost_frames", "late_frames", "corrupt_frames", "silent_car", "disordered_car"] as const;
export const FAULTS = [
  "insulation",
  "welded_relays",
  "stuck_lock",
  "dead_meter",
  "emergency_stop",
  "pilot_noise",
  ...LINK_FAULTS,
] as const;
export type Fault = typeof FAULTS[number];

/** How the config has fitted the bay out. */
export interface Fittings {
  readonly kind: "AC" | "DC";
  readonly gridVoltageV: number;
  /** A lock means a socket, and so a cable of the driver's. */
  readonly lock: boolean;
  readonly rcd: boolean;
  readonly bidirectional?: "V2G" | "V2H";
}

export interface ChargerSide {
  /** A duty cycle in per cent, or a steady state. */
  pilot: number | "X1" | "E" | "F";
  relaysClosed: boolean;
  locked: boolean;
  phases: number;
  supply: { mode: "Off" | "Export" | "Import"; voltageV: number; currentA: number; maxPowerW: number };
}

export interface CarSide {
  pilot: Exclude<PilotState, "F">;
  cable: Ampacity;
  contactorClosed: boolean;
  /** Negative while it gives. */
  acCurrentA: number;
  acPhases: number;
  leakage_mA: number;
  diodeShorted: boolean;
}

/** What a car's script is doing, for whoever waits on it. */
export type ScriptStatus =
  | { readonly state: "none" | "done" | "running" }
  | { readonly state: "waiting"; readonly command: string; readonly sinceMs: number }
  | { readonly state: "failed"; readonly why: string };

export class Bay {
  readonly charger: ChargerSide = {
    pilot: "F",
    relaysClosed: false,
    locked: false,
    phases: 3,
    supply: { mode: "Off", voltageV: 0, currentA: 0, maxPowerW: 0 },
  };
  readonly car: CarSide = {
    pilot: "A",
    cable: "A_32",
    contactorClosed: false,
    acCurrentA: 0,
    acPhases: 3,
    leakage_mA: 0,
    diodeShorted: false,
  };
  readonly faults = new Set<Fault>();
  battery = new Battery({ capacityWh: 60_000, soc: 30, voltageV: 400, maxVoltageV: 900 });
  script: ScriptStatus = { state: "none" };
  flow: Flow = NO_FLOW;
  /** What a charger can know of the plug. States E and F hide a car's coming and going. */
  carDetected = false;
  /** The totals at which the meter was last reset. Like its register, they outlast the station. */
  meterZeroWh = { gridImport: 0, gridExport: 0 };
  /** What noise makes of the car's state, for a moment. */
  pilotGlitch: CarSide["pilot"] | undefined;

  readonly #totalsWh = { gridImport: 0, gridExport: 0, carReceived: 0, carGave: 0 };
  #listeners: (() => void)[] = [];
  readonly #lastingListeners = new Set<() => void>();
  #countedToMs = 0;
  #timer: Timer | undefined;
  #timerDueMs = Infinity;
  #notifying = false;
  #stale = false;

  constructor(readonly fittings: Fittings, private readonly time: TimeSource) {}

  get plugged(): boolean {
    return this.car.pilot !== "A";
  }

  /** As an instrument on the cable would read it. */
  get pilotState(): PilotState {
    const { charger, car } = this;
    return charger.pilot === "E" || charger.pilot === "F" ? charger.pilot : this.pilotGlitch ?? car.pilot;
  }

  /** Since the station started, up to this instant. */
  get totalsWh(): Readonly<Record<"gridImport" | "gridExport" | "carReceived" | "carGave", number>> {
    this.#count();
    return this.#totalsWh;
  }

  /** `listener` is called after each change, and may make further ones. */
  watch(listener: () => void): void {
    this.#listeners.push(listener);
  }

  /** The same, for a listener that is no module's, and so outlasts `vacate`. */
  watchForGood(listener: () => void): void {
    this.#lastingListeners.add(listener);
    this.watch(listener);
  }

  /** The station has stopped, and with it the modules of its devices and its car. The lock and the totals stay. */
  vacate(): void {
    this.#listeners = [...this.#lastingListeners];
    if (this.script.state === "running" || this.script.state === "waiting") this.script = { state: "done" };
    this.change(({ car, charger }) => {
      Object.assign(car, { pilot: "A", contactorClosed: false, acCurrentA: 0 });
      Object.assign(charger, { pilot: "X1", relaysClosed: false });
      charger.supply.mode = "Off";
    });
  }

  /** Every change to the bay goes through here, so that the energy up to it is counted at the old flow. */
  change(edit?: (bay: Bay) => void): void {
    this.#count();
    edit?.(this);
    if (this.pilotState !== "E" && this.pilotState !== "F") this.carDetected = this.plugged;
    this.flow = flowOf(this, this.flow.dcVoltageV);
    this.#scheduleStep();
    this.#stale = true;
    if (this.#notifying) return;
    this.#notifying = true;
    for (let rounds = 0; this.#stale; rounds++) {
      if (rounds === MOST_ROUNDS) throw new Error("The bay never settles: its devices undo each other's changes.");
      this.#stale = false;
      for (const listener of this.#listeners) listener();
    }
    this.#notifying = false;
  }

  #count(): void {
    const hours = (this.time.now() - this.#countedToMs) / HOUR_MS;
    this.#countedToMs = this.time.now();
    const { gridPowerW, carPowerW } = this.flow;
    if (carPowerW === 0) return;
    this.#totalsWh[gridPowerW > 0 ? "gridImport" : "gridExport"] += Math.abs(gridPowerW) * hours;
    this.#totalsWh[carPowerW > 0 ? "carReceived" : "carGave"] += Math.abs(carPowerW) * hours;
    this.battery.storedWh += carPowerW * hours;
  }

  /** A bay in which nothing moves costs no timer. */
  #scheduleStep(): void {
    const slewing = slewedV(this, SLEW_STEP_MS) !== this.flow.dcVoltageV;
    const stepMs = slewing ? SLEW_STEP_MS : this.flow.carPowerW !== 0 ? STEP_MS : Infinity;
    if (this.time.now() + stepMs >= this.#timerDueMs) return;
    this.#timer?.cancel();
    this.#timerDueMs = this.time.now() + stepMs;
    this.#timer = this.time.after(stepMs, () => {
      this.#timerDueMs = Infinity;
      this.change(() => this.flow = slewing ? { ...this.flow, dcVoltageV: slewedV(this, SLEW_STEP_MS) } : this.flow);
    });
  }
}

/** The bay that a simulated device, or car, is wired into. */
export const BayPort = definePort<Bay>("simulated bay");
