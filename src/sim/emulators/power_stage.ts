/** The pilot, relays, lock and RCD that an emulated board has for one bay. It tells each change once. */

import { CABLES, DUTY, LOCK_STATES, type OutletReport, PILOT_STATES } from "../../drivers/framing/board_messages.ts";
import type { Clock } from "../../runtime/clock.ts";
import { TRIP_CURRENT_MA } from "../devices/protection.ts";
import type { Bay } from "../physics/bay.ts";

const RELAY_TRAVEL_MS = 20;
const LOCK_TRAVEL_MS = 400;

export type StageReport = OutletReport & { readonly relaysClosed?: boolean };

/** What the firmware holds in its memory. */
export interface StageMemory {
  running: boolean;
  duty: number;
  powerAllowed: boolean;
  /** They count from the next closing of the relays. */
  phases: number;
  orphaned: boolean;
  rcdTest: boolean;
  rcdTripped: boolean;
  lockFailed: boolean;
}

const AT_RESET: StageMemory = {
  running: false,
  duty: DUTY.X1,
  powerAllowed: false,
  phases: 3,
  orphaned: false,
  rcdTest: false,
  rcdTripped: false,
  lockFailed: false,
};

const UNTOLD = { pilot: 0, cable: 0, relaysClosed: false, flags: false };

export class PowerStage {
  #memory = { ...AT_RESET };
  #told: Record<string, unknown> = { ...UNTOLD };
  #relaysMoving = false;

  constructor(readonly bay: Bay, private readonly clock: Clock, private readonly tell: (report: StageReport) => void) {
    bay.watchForGood(() => this.#look());
  }

  set(changes: Partial<StageMemory>): void {
    const names = Object.keys(changes) as (keyof StageMemory)[];
    if (names.every((name) => this.#memory[name] === changes[name])) return;
    Object.assign(this.#memory, changes);
    this.bay.change();
  }

  halt(): void {
    [this.#memory, this.#told] = [{ ...AT_RESET }, { ...UNTOLD }];
    this.bay.change();
  }

  /** It stays tripped while the fault current lasts. */
  resetRcd(): void {
    this.set({ rcdTripped: this.#hasFaultCurrent() });
  }

  moveLock(locked: boolean): void {
    this.clock.after(LOCK_TRAVEL_MS, () => {
      const { bay } = this;
      if (!bay.faults.has("stuck_lock")) bay.change(({ charger }) => charger.locked = locked);
      this.set({ lockFailed: bay.charger.locked !== locked });
    });
  }

  #look(): void {
    const { bay } = this;
    const memory = this.#memory;
    const { duty, orphaned } = memory;
    const pilot = orphaned || duty === DUTY.F ? "F" : duty >= DUTY.X1 ? "X1" : duty / 100;
    if (pilot !== bay.charger.pilot) return bay.change(({ charger }) => charger.pilot = pilot);
    memory.rcdTripped ||= this.#hasFaultCurrent();
    memory.lockFailed &&= bay.faults.has("stuck_lock");
    if (memory.running) this.#report();
    if (this.#relaysMoving || this.#wantsRelaysClosed() === bay.charger.relaysClosed) return;
    this.#relaysMoving = true;
    this.clock.after(RELAY_TRAVEL_MS, () => {
      this.#relaysMoving = false;
      bay.change(({ charger }) => {
        if (!charger.relaysClosed) charger.phases = this.#memory.phases;
        charger.relaysClosed = this.#wantsRelaysClosed();
      });
    });
  }

  #hasFaultCurrent(): boolean {
    const { plugged, car } = this.bay;
    return this.#memory.rcdTest || (plugged && car.leakage_mA >= TRIP_CURRENT_MA);
  }

  #hasDiodeFault(): boolean {
    const { plugged, car, charger } = this.bay;
    return plugged && car.diodeShorted && typeof charger.pilot === "number";
  }

  /** They close only under PWM, and stay closed without it so that a car can wind down. */
  #wantsRelaysClosed(): boolean {
    const { pilotState, charger, faults } = this.bay;
    if (charger.relaysClosed && faults.has("welded_relays")) return true;
    return this.#memory.powerAllowed && (pilotState === "C" || pilotState === "D") &&
      (charger.relaysClosed || typeof charger.pilot === "number") && !this.#memory.rcdTripped && !this.#hasDiodeFault();
  }

  #report(): void {
    const { pilotState, plugged, car, charger, fittings } = this.bay;
    const { rcdTripped, lockFailed, orphaned } = this.#memory;
    const flags = { diode: this.#hasDiodeFault(), rcdTripped, lock: lockFailed, keepAliveMissed: orphaned };
    const present: StageReport = {
      cable: CABLES.indexOf(plugged && fittings.lock ? car.cable : "None"),
      flags,
      pilot: PILOT_STATES.indexOf(pilotState),
      relaysClosed: charger.relaysClosed,
      lock: LOCK_STATES.indexOf(charger.locked ? "locked" : "unlocked"),
    };
    for (const name of Object.keys(present) as (keyof StageReport)[]) {
      const told = name === "flags" ? Object.values(flags).includes(true) && JSON.stringify(flags) : present[name];
      if (told === this.#told[name]) continue;
      this.#told[name] = told;
      this.tell({ [name]: present[name] });
    }
  }
}
