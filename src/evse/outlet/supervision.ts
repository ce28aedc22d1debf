/** What the outlet watches for itself, behind the protection that the hardware gives. */

import { isPowerAllowed } from "./conditions.ts";
import { holdFault, raiseFault } from "./faults.ts";
import { superviseCurrent } from "./over_current.ts";
import { watchForSilence } from "./silence.ts";
import type { OwnFault } from "./state.ts";
import type { Turn } from "./turn.ts";

const WELDED_AFTER_MS = 2000;
/** A battery at the end of its charge sits right at the car's maximum, and readings are not exact. */
const OVER_VOLTAGE_MARGIN_V = 2;

const WELDED: OwnFault = {
  type: "evse_manager/Internal",
  sub_type: "RelaysWelded",
  severity: "High",
  message: "The relays stay closed although power is no longer allowed.",
};

const NO_VENTILATION: OwnFault = {
  type: "evse_manager/Internal",
  sub_type: "VentilationNotAvailable",
  message: "The car asks for ventilation, and this outlet has none.",
};

/** IEC 61851-23: the voltage that calls for an emergency shutdown, by the maximum agreed with the car. */
export function emergencyVoltageV(maximumV: number): number {
  return maximumV <= 500 ? 550 : maximumV <= 750 ? 825 : maximumV <= 850 ? 935 : maximumV <= 1000 ? 1100 : 1375;
}

/** The lower of the car's maximum voltage and the supply's. */
export function agreedVoltageV({ outlet: { car, dcReadings } }: Turn): number {
  return Math.min(car.maxVoltageV ?? Infinity, dcReadings.supply?.max_export_voltage_V ?? 0);
}

export function supervise(turn: Turn): void {
  const { outlet, settings } = turn;
  const { board } = outlet;
  // A board that cannot be heard cannot say that its relays have opened.
  const isHeard = !outlet.faults.devices.some(({ type }) => type === "evse_board_support/CommunicationFault");
  const staysClosed = isHeard && board.relaysClosed && !isPowerAllowed(outlet);
  holdFault(turn, WELDED, turn.heldFor("welded", staysClosed, WELDED_AFTER_MS));
  // State F hides the car, and says nothing of what it wants.
  if (board.cp !== "F") holdFault(turn, NO_VENTILATION, board.cp === "D" && !settings.has_ventilation);
  watchForSilence(turn);
  if (turn.isDc) superviseDc(turn);
  else superviseCurrent(turn);
}

function superviseDc(turn: Turn): void {
  const { outlet: { dc, dcReadings, meter }, settings } = turn;
  const { voltageV, monitorVoltageV = voltageV, insulationVoltageV = voltageV, insulation } = dcReadings;
  const charging = dc.stage === "charging";

  if ((charging || dc.stage === "preCharge" || dc.stage === "checked") && insulation.fault !== undefined) {
    raiseFault(turn, { type: "evse_manager/MREC22ResistanceFault", message: insulation.fault });
  }

  // Not before the charge loop: the cable check leaves the output above the car's maximum, on purpose.
  const maximumV = agreedVoltageV(turn);
  const highestV = Math.max(voltageV, monitorVoltageV);
  const emergency = charging && highestV > emergencyVoltageV(maximumV);
  const above = charging && highestV > maximumV + OVER_VOLTAGE_MARGIN_V;
  if (turn.heldFor("overVoltage", above, settings.internal_over_voltage_duration_ms) || emergency) {
    const message = `The output is at ${highestV.toFixed(0)} V, above the maximum of ${maximumV} V.`;
    raiseFault(turn, { type: "evse_manager/MREC5OverVoltage", severity: emergency ? "High" : "Medium", message });
  }

  const meterV = meter.reading.voltage_V?.DC ?? voltageV;
  const spreadV = Math.max(highestV, insulationVoltageV, meterV) -
    Math.min(voltageV, monitorVoltageV, insulationVoltageV, meterV);
  const implausible = charging && spreadV > settings.voltage_plausibility_max_spread_threshold_V;
  if (turn.heldFor("implausibleVoltage", implausible, settings.voltage_plausibility_fault_duration_ms)) {
    const message = `The readings of the output voltage are ${spreadV.toFixed(0)} V apart.`;
    raiseFault(turn, { type: "evse_manager/VoltagePlausibilityFault", message });
  }
}
