/** How much current a DC car gets. It is worked out anew at every step, since any of its bounds may have moved. */

import { floorToTenths } from "../../runtime/numbers.ts";
import { isPlausibleTarget, withLostFraction } from "./car_quirks.ts";
import { isBidirectional, isDischarging, isDynamic, mayCharge, serviceOf } from "./conditions.ts";
import type { DcStage } from "./state.ts";
import { steeredCurrentA } from "./steering.ts";
import { agreedVoltageV } from "./supervision.ts";
import type { Turn } from "./turn.ts";

const RAMP_STEP_MS = 200;

type Charging = Extract<DcStage, { stage: "charging" }>;

export interface DcBounds {
  readonly amps: number;
  readonly watts: number;
}

/** What the supply can do now, towards the car or from it, with any derating from outside. */
export function supplyBounds(
  { outlet: { dcReadings: { supply }, control: { derating } } }: Turn,
  discharge: boolean,
): DcBounds {
  const amps = discharge ? "max_import_current_A" : "max_export_current_A";
  const watts = discharge ? "max_import_power_W" : "max_export_power_W";
  if (supply === undefined || (discharge && !supply.bidirectional)) return { amps: 0, watts: 0 };
  return {
    amps: Math.max(0, Math.min(supply[amps] ?? 0, derating[amps] ?? Infinity)),
    watts: Math.max(0, Math.min(supply[watts] ?? 0, derating[watts] ?? Infinity)),
  };
}

/**
 * The same within the budget, and with the current that this power means at the present voltage. A budget is for one
 * direction. A car that can turn round is told as much for the other, or it would never ask. One that is
 * steered need not ask.
 */
export function chargerBounds(turn: Turn, discharge: boolean): DcBounds {
  const { outlet, settings } = turn;
  const { allowance } = outlet;
  const supply = supplyBounds(turn, discharge);
  const turnsRound = !isDynamic(outlet) && (settings.sae_j2847_2_bpt_enabled || isBidirectional(outlet));
  const budgetW = turnsRound ? Math.abs(allowance.watts) : Math.max(0, discharge ? -allowance.watts : allowance.watts);
  const watts = Math.floor(Math.min(supply.watts, budgetW));
  return { watts, amps: floorToTenths(Math.min(supply.amps, watts / workingVoltageV(turn))) };
}

export function workingVoltageV({ outlet: { dc, dcReadings } }: Turn): number {
  const floorV = dcReadings.supply?.min_export_voltage_V ?? 0;
  if (dc.stage === "preCharge") return Math.max(dc.voltageV, floorV, 1);
  return Math.max(dc.stage === "charging" ? dcReadings.voltageV : 0, floorV, 1);
}

/** The car's target if it is sound, within what car and supply can bear; otherwise the last sound one. */
export function soundVoltageV(turn: Turn, lastV: number, batteryV: number): number {
  const { car, dcReadings } = turn.outlet;
  const floorV = dcReadings.supply?.min_export_voltage_V ?? 0;
  // A supply that cannot go as low as the target gives nothing, rather than more than was asked for.
  const sound = isPlausibleTarget(car.targetVoltageV, Math.max(batteryV, floorV));
  return Math.min(sound ? Math.max(car.targetVoltageV, floorV) : lastV, agreedVoltageV(turn));
}

export function followCar(turn: Turn, charging: Charging): Charging {
  const voltageV = soundVoltageV(turn, charging.voltageV, charging.batteryV);
  const wantedA = wantedCurrentA(turn);
  // The current falls at once, and passes through zero on its way to the other direction.
  const fromA = Math.sign(wantedA) === Math.sign(charging.currentA) ? Math.abs(charging.currentA) : 0;
  let magnitudeA = Math.min(fromA, Math.abs(wantedA));
  let { rampedAtMs } = charging;
  if (Math.abs(wantedA) > fromA && turn.reached(rampedAtMs + RAMP_STEP_MS)) {
    magnitudeA = Math.min(Math.abs(wantedA), fromA + turn.settings.dc_ramp_ampere_per_second * RAMP_STEP_MS / 1000);
    rampedAtMs = turn.nowMs;
  }
  const currentA = magnitudeA === 0 ? 0 : Math.sign(wantedA) * magnitudeA;
  const same = voltageV === charging.voltageV && currentA === charging.currentA;
  return same ? charging : { ...charging, voltageV, currentA, rampedAtMs };
}

function wantedCurrentA(turn: Turn): number {
  const { outlet: { car, conversation, dcReadings: { supply } } } = turn;
  if (!mayCharge(turn) || conversation.status !== "active" || conversation.stopAsked || conversation.standby) return 0;
  const discharge = isDischarging(turn);
  const limitA = chargerBounds(turn, discharge).amps;
  const amps = floorToTenths(
    isDynamic(turn.outlet)
      ? steeredCurrentA(car, discharge, limitA, workingVoltageV(turn))
      : askedCurrentA(turn, discharge, limitA),
  );
  if (amps < ((discharge ? supply?.min_import_current_A : supply?.min_export_current_A) ?? 0)) return 0;
  return discharge ? -amps : amps;
}

function askedCurrentA(turn: Turn, discharge: boolean, limitA: number): number {
  const { outlet, settings } = turn;
  const { targetCurrentA, maxCurrentA = Infinity, maxPowerW = Infinity } = outlet.car;
  const askedA = discharge ? Math.abs(targetCurrentA) : Math.max(0, targetCurrentA);
  // The maxima of an ISO 15118-20 car are for charging. Its target comes already held to those for discharge.
  const carLimitA = discharge && serviceOf(outlet)
    ? Infinity
    : Math.min(maxCurrentA, maxPowerW / workingVoltageV(turn));
  return Math.min(withLostFraction(settings, askedA, limitA), limitA, carLimitA);
}
