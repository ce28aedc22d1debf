/** Ohm's law for a bay: from the state of its switches to its voltages and currents. */

import type { Battery } from "./battery.ts";

/** Of a DC converter, in either direction. */
export const EFFICIENCY = 0.95;
const RISE_V_PER_S = 500;
/** Through the bleed resistors: from 1000 V to under 60 V in two seconds. */
const FALL_V_PER_S = 500;

/** Towards the car is positive. */
export interface Flow {
  /** On each of the first `gridPhases` phases. */
  readonly gridCurrentA: number;
  readonly gridPhases: number;
  readonly gridPowerW: number;
  /** At the supply's output, on the charger's side of the relays. */
  readonly dcVoltageV: number;
  readonly dcCurrentA: number;
  readonly carPowerW: number;
}

export const NO_FLOW: Flow = {
  gridCurrentA: 0,
  gridPhases: 0,
  gridPowerW: 0,
  dcVoltageV: 0,
  dcCurrentA: 0,
  carPowerW: 0,
};

/** The part of a bay that decides what flows. */
interface Circuit {
  readonly fittings: { readonly kind: "AC" | "DC"; readonly gridVoltageV: number };
  readonly plugged: boolean;
  readonly charger: {
    readonly relaysClosed: boolean;
    readonly phases: number;
    readonly supply: {
      readonly mode: string;
      readonly voltageV: number;
      readonly currentA: number;
      readonly maxPowerW: number;
    };
  };
  readonly car: { readonly contactorClosed: boolean; readonly acCurrentA: number; readonly acPhases: number };
  readonly battery: Battery;
  readonly flow: Flow;
}

export function isCarConnected({ plugged, charger, car }: Circuit): boolean {
  return plugged && charger.relaysClosed && car.contactorClosed;
}

/** `unloadedV` is what the supply's capacitors hold, which counts for as long as no battery is across them. */
export function flowOf(circuit: Circuit, unloadedV: number): Flow {
  const { fittings: { kind, gridVoltageV }, charger, car, battery } = circuit;
  if (!isCarConnected(circuit)) return unloadedV === 0 ? NO_FLOW : { ...NO_FLOW, dcVoltageV: unloadedV };
  if (kind === "AC") {
    const gridPhases = Math.min(charger.phases, car.acPhases);
    const powerW = car.acCurrentA * gridPhases * gridVoltageV;
    return { ...NO_FLOW, gridCurrentA: car.acCurrentA, gridPhases, gridPowerW: powerW, carPowerW: powerW };
  }
  const dcCurrentA = dcCurrentOf(circuit);
  const dcVoltageV = battery.restingV + dcCurrentA * battery.resistanceOhm;
  const carPowerW = dcVoltageV * dcCurrentA;
  const gridPowerW = carPowerW > 0 ? carPowerW / EFFICIENCY : carPowerW * EFFICIENCY;
  return {
    gridCurrentA: gridPowerW / (3 * gridVoltageV),
    gridPhases: 3,
    gridPowerW,
    dcVoltageV,
    dcCurrentA,
    carPowerW,
  };
}

/** Where the output of a supply with no load will be after `durationMs`. */
export function slewedV(circuit: Circuit, durationMs: number): number {
  const { charger: { supply }, flow: { dcVoltageV } } = circuit;
  if (isCarConnected(circuit)) return dcVoltageV;
  const goalV = supply.mode === "Export" && supply.currentA > 0 ? supply.voltageV : 0;
  return goalV > dcVoltageV
    ? Math.min(goalV, dcVoltageV + RISE_V_PER_S * durationMs / 1000)
    : Math.max(goalV, dcVoltageV - FALL_V_PER_S * durationMs / 1000);
}

/** Constant current, constant voltage or constant power: whichever gives least. */
function dcCurrentOf({ charger: { supply }, battery }: Circuit): number {
  const { restingV, resistanceOhm } = battery;
  const sign = supply.mode === "Export" ? 1 : supply.mode === "Import" && battery.soc > 0 ? -1 : 0;
  const byVoltageA = sign * (supply.voltageV - restingV) / resistanceOhm;
  const byPowerA = supply.maxPowerW / (restingV + Math.max(0, sign * supply.currentA * resistanceOhm));
  const amps = Math.min(supply.currentA, byVoltageA, byPowerA);
  return amps > 0 ? sign * amps : 0;
}
