/** A lithium-ion pack: its voltage rises with its charge, and the current that it takes tapers towards full. */

import { clamp } from "../../runtime/numbers.ts";

const EMPTY_VOLTAGE_SHARE = 0.85;
/** The charger is asked for this much more than the resting voltage of a full pack, so that it fills in finite time. */
const CHARGE_VOLTAGE_SHARE = 1.02;
/** 0.05 Ω in a 400 V pack. */
const OHMS_PER_VOLT = 1 / 8000;
const TAPER_FROM_SOC = 80;
const LEAST_CURRENT_SHARE = 0.1;

export interface BatterySpec {
  readonly capacityWh: number;
  /** In per cent. */
  readonly soc: number;
  /** At rest, at that state of charge. */
  readonly voltageV: number;
  readonly maxVoltageV: number;
}

export class Battery {
  readonly capacityWh: number;
  readonly maxVoltageV: number;
  storedWh: number;
  readonly #fullV: number;

  constructor({ capacityWh, soc, voltageV, maxVoltageV }: BatterySpec) {
    this.capacityWh = capacityWh;
    this.maxVoltageV = maxVoltageV;
    this.storedWh = capacityWh * soc / 100;
    this.#fullV = Math.min(voltageV / voltageShare(soc), maxVoltageV / CHARGE_VOLTAGE_SHARE);
  }

  get soc(): number {
    return clamp(100 * this.storedWh / this.capacityWh, 0, 100);
  }

  get restingV(): number {
    return this.#fullV * voltageShare(this.soc);
  }

  /** What the car asks a DC charger for. */
  get chargeV(): number {
    return this.#fullV * CHARGE_VOLTAGE_SHARE;
  }

  get resistanceOhm(): number {
    return this.#fullV * OHMS_PER_VOLT;
  }

  /** The share of its usual current that the pack takes now. */
  get appetite(): number {
    const { soc } = this;
    if (soc >= 100) return 0;
    return 1 - (1 - LEAST_CURRENT_SHARE) * Math.max(0, soc - TAPER_FROM_SOC) / (100 - TAPER_FROM_SOC);
  }
}

function voltageShare(soc: number): number {
  return EMPTY_VOLTAGE_SHARE + (1 - EMPTY_VOLTAGE_SHARE) * soc / 100;
}
