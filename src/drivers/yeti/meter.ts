/** The Yeti's own meter. Its register starts at zero with each reset of the board, and is carried on here. */

import type { Powermeter } from "../../contracts/powermeter.ts";
import type { Clock, Timer } from "../../runtime/clock.ts";
import type { Provided } from "../../runtime/interface.ts";
import type { YetiReading } from "../framing/yeti_messages.ts";

/** The board reads five times a second, so this makes it once. */
const PUBLISH_AFTER_MS = 900;
const SILENCE_MS = 3000;
const IDLE_W = 50;
const NOISE_WH = 0.1;
const FAULT = "generic/CommunicationFault";
const UNSIGNED = { status: "NOT_SUPPORTED", error: "The Yeti's meter does not sign." } as const;
const REGISTERS = ["wattHours", "wattHours1", "wattHours2", "wattHours3"] as const;

export class YetiMeter {
  #carriedWh = REGISTERS.map(() => 0);
  #sinceBootWh = REGISTERS.map(() => 0);
  /** Until the first boot, the register holds what was counted for an earlier process. */
  #hasBooted = false;
  #isTrusted = false;
  /** The board has been heard to count nothing since it was lost, so its reset takes nothing with it. */
  #isAtRest = false;
  /** "holed" once a reset has taken energy with it. The fault then holds, so that the bill does not pass for whole. */
  #transaction: "none" | "whole" | "holed" = "none";
  #publishedAtMs = -Infinity;
  #silence: Timer | undefined;

  constructor(private readonly meter: Provided<typeof Powermeter>, private readonly clock: Clock) {
    const enter = (transaction: "none" | "whole") => (): typeof UNSIGNED => {
      this.#transaction = transaction;
      return UNSIGNED;
    };
    meter.serve({ start_transaction: enter("whole"), stop_transaction: enter("none") });
  }

  booted(): void {
    if (this.#transaction === "whole" && !this.#isAtRest) this.#transaction = "holed";
    this.#carriedWh = this.#totalsWh();
    this.#sinceBootWh = REGISTERS.map(() => 0);
    this.#hasBooted = true;
  }

  settled(): void {
    this.#isTrusted = true;
    this.#awaitReading();
  }

  lost(message: string): void {
    [this.#isTrusted, this.#isAtRest] = [false, false];
    this.meter.errors.raise({ type: FAULT, message });
  }

  hear(reading: YetiReading): void {
    const isSound = Object.values(reading).every((value) => Number.isFinite(+value));
    if (!this.#hasBooted || !isSound) return;
    // With no load, noise can count a little backwards.
    this.#sinceBootWh = REGISTERS.map((name, index) => Math.max(this.#sinceBootWh[index], reading[name]));
    const hasRestarted = reading.wattHours < this.#sinceBootWh[0] - NOISE_WH;
    if (!hasRestarted) this.#isAtRest = Math.abs(reading.watts1 + reading.watts2 + reading.watts3) < IDLE_W;
    if (!this.#isTrusted || this.#transaction === "holed") return;
    if (this.clock.now() - this.#publishedAtMs < PUBLISH_AFTER_MS) return;
    this.#publishedAtMs = this.clock.now();
    this.#publish(reading);
    this.meter.errors.clear(FAULT);
    this.#awaitReading();
  }

  #totalsWh(): number[] {
    return this.#carriedWh.map((carried, index) => carried + this.#sinceBootWh[index]);
  }

  #awaitReading(): void {
    this.#silence?.cancel();
    this.#silence = this.clock.after(SILENCE_MS, () => {
      this.meter.errors.raise({ type: FAULT, message: "The board sends no sound reading of its meter." });
    });
  }

  #publish(reading: YetiReading): void {
    const phases = (name: "volts" | "amps" | "watts" | "hertz"): Record<"L1" | "L2" | "L3", number> => ({
      L1: tidy(reading[`${name}1`]),
      L2: tidy(reading[`${name}2`]),
      L3: tidy(reading[`${name}3`]),
    });
    const [total, L1, L2, L3] = this.#totalsWh().map(tidy);
    this.meter.publish("powermeter", {
      timestamp: this.clock.timestamp(),
      meter_id: "YETI_POWERMETER",
      phase_seq_error: reading.phaseSequenceError,
      energy_Wh_import: { total, L1, L2, L3 },
      power_W: { total: tidy(reading.watts1 + reading.watts2 + reading.watts3), ...phases("watts") },
      voltage_V: phases("volts"),
      current_A: { ...phases("amps"), N: tidy(reading.ampsN) },
      frequency_Hz: phases("hertz"),
    });
  }
}

/** Without the digits that widening a 32-bit float makes up. */
function tidy(value: number): number {
  return Number(value.toFixed(3));
}
