/** The insulation test that comes before any DC power (IEC 61851-23), with the car's contactors still open. */

import type { IsolationMonitor } from "../../contracts/dc_hardware.ts";
import type { Value } from "../../runtime/interface.ts";
import { clamp } from "../../runtime/numbers.ts";
import { isInsulationMonitorPaused } from "./car_quirks.ts";
import { SAFE_VOLTAGE_V } from "./conditions.ts";
import { raiseFault } from "./faults.ts";
import type { CableCheckStep, DcStage } from "./state.ts";
import type { Turn } from "./turn.ts";

const MIN_INSULATION_OHM = 100_000;
/** The accuracy that is asked of a charger's voltage reading. */
const VOLTAGE_TOLERANCE_V = 10;
/** The charger's performance time. The car gives up at 40 s. */
const LONGEST_CHECK_MS = 38_000;
const LONGEST_VOLTAGE_CHANGE_MS = 10_000;

type Check = Extract<DcStage, { stage: "cableCheck" }>;

interface StepRule {
  applies(turn: Turn): boolean;
  isDone(turn: Turn): boolean;
  limitMs(turn: Turn): number;
  readonly failure: string;
}

const discharged = ({ outlet }: Turn): boolean => outlet.dcReadings.voltageV < SAFE_VOLTAGE_V;

function selfTest(applies: (turn: Turn) => boolean): StepRule {
  return {
    applies: (turn) => turn.setup.has.insulationMonitor && applies(turn),
    isDone: ({ outlet }) => outlet.dcReadings.selfTestPassed === true,
    limitMs: () => LONGEST_CHECK_MS,
    failure: "The insulation monitor did not pass its self-test.",
  };
}

/** In their order. */
const STEPS: Readonly<Record<CableCheckStep, StepRule>> = {
  discharge: {
    applies: () => true,
    isDone: discharged,
    limitMs: () => LONGEST_VOLTAGE_CHANGE_MS,
    failure: "The output was live before the test began.",
  },
  openSelfTest: selfTest(({ settings }) => settings.cable_check_enable_imd_self_test_relays_open),
  closeRelays: {
    applies: () => true,
    isDone: ({ outlet }) => outlet.board.relaysClosed,
    limitMs: ({ settings }) => settings.cable_check_relays_closed_timeout_s * 1000,
    failure: "The relays did not close. The car may not have gone to state C.",
  },
  raiseVoltage: {
    applies: ({ setup }) => setup.has.insulationMonitor,
    isDone: (turn) =>
      Math.abs(turn.outlet.dcReadings.voltageV - testVoltageV(turn, "raiseVoltage")) <= VOLTAGE_TOLERANCE_V,
    limitMs: () => LONGEST_VOLTAGE_CHANGE_MS,
    failure: "The output did not reach the test voltage. There may be a short circuit.",
  },
  selfTest: selfTest(({ settings }) => settings.cable_check_enable_imd_self_test),
  measure: {
    applies: ({ setup }) => setup.has.insulationMonitor,
    isDone: ({ outlet, settings }) =>
      outlet.dcReadings.insulation.samples >= settings.cable_check_wait_number_of_imd_measurements,
    limitMs: () => LONGEST_CHECK_MS,
    failure: "The insulation monitor gave too few readings.",
  },
  lowerVoltage: {
    applies: ({ settings }) => settings.cable_check_wait_below_60V_before_finish,
    isDone: discharged,
    limitMs: () => LONGEST_VOLTAGE_CHANGE_MS,
    failure: "The output did not discharge after the test.",
  },
};

const ORDER = Object.keys(STEPS) as CableCheckStep[];

/** The voltage that the supply holds during `step`; 0 where it is off. */
export function testVoltageV(
  { outlet: { car, dcReadings: { supply } }, settings }: Turn,
  step: CableCheckStep,
): number {
  if (step === "openSelfTest") return settings.cable_check_relays_open_voltage_V;
  if (supply === undefined || (step !== "raiseVoltage" && step !== "selfTest" && step !== "measure")) return 0;
  const carV = car.maxVoltageV ?? 500;
  const wantedV = settings.dc_isolation_voltage_V || (carV <= 500 ? Math.min(carV + 50, 500) : 1.1 * carV);
  return clamp(wantedV, supply.min_export_voltage_V, supply.max_export_voltage_V);
}

/** Whether the insulation monitor is to be measuring. */
export function isInsulationWatched(turn: Turn): boolean {
  const { dc } = turn.outlet;
  if (dc.stage === "cableCheck") return dc.step === "measure" || dc.step === "lowerVoltage";
  return (dc.stage === "checked" || dc.stage === "preCharge" || dc.stage === "charging") &&
    !isInsulationMonitorPaused(turn);
}

/** What is wrong with an insulation reading, if anything. */
export function judgeInsulation(
  { outlet }: Turn,
  reading: Value<typeof IsolationMonitor, "isolation_measurement">,
): string | undefined {
  const { resistance_F_Ohm, voltage_to_earth_l1e_V = 0, voltage_to_earth_l2e_V = 0 } = reading;
  if (!(resistance_F_Ohm >= MIN_INSULATION_OHM)) {
    return `The insulation resistance is ${(resistance_F_Ohm / 1000).toFixed(0)} kΩ, under ${
      MIN_INSULATION_OHM / 1000
    } kΩ.`;
  }
  const toEarthV = Math.max(Math.abs(voltage_to_earth_l1e_V), Math.abs(voltage_to_earth_l2e_V));
  const limitV = 1.1 * Math.max(500, reading.voltage_V ?? outlet.dcReadings.voltageV);
  return toEarthV > limitV ? `A pole is ${toEarthV.toFixed(0)} V from earth.` : undefined;
}

export function beginCableCheck({ nowMs }: Turn): DcStage {
  return { stage: "cableCheck", step: "discharge", sinceMs: nowMs, startedMs: nowMs };
}

export function advanceCableCheck(turn: Turn, check: Check): DcStage {
  const { selfTestPassed, insulation } = turn.outlet.dcReadings;
  const rule = STEPS[check.step];
  if (!rule.isDone(turn)) {
    const refused = selfTestPassed === false && isSelfTest(check.step);
    const deadlineMs = Math.min(check.sinceMs + rule.limitMs(turn), check.startedMs + LONGEST_CHECK_MS);
    return refused || turn.reached(deadlineMs) ? fail(turn, rule.failure) : check;
  }
  if (check.step === "measure" && insulation.fault !== undefined) {
    raiseFault(turn, { type: "evse_manager/MREC22ResistanceFault", message: insulation.fault });
    return fail(turn, insulation.fault);
  }

  const step = ORDER.slice(ORDER.indexOf(check.step) + 1).find((next) => STEPS[next].applies(turn));
  if (step === undefined) return { stage: "checked" };
  // Only answers to what is asked from here on count.
  if (step === "measure") turn.update("dcReadings", { insulation: { samples: 0 } });
  if (isSelfTest(step)) {
    turn.update("dcReadings", { selfTestPassed: undefined });
    turn.actions.push({ type: "testInsulationMonitor", voltageV: testVoltageV(turn, step) });
  }
  return { ...check, step, sinceMs: turn.nowMs };
}

function isSelfTest(step: CableCheckStep): boolean {
  return step === "selfTest" || step === "openSelfTest";
}

function fail(turn: Turn, message: string): DcStage {
  raiseFault(turn, { type: "evse_manager/MREC11CableCheckFault", message });
  return { stage: "aborted", cause: "cableCheck" };
}
