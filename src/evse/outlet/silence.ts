/** An instrument that stops reporting, and raises no error, must not be taken at its last word for ever. */

import { isInsulationWatched } from "./cable_check.ts";
import { holdFault, raiseFault } from "./faults.ts";
import type { OwnFault } from "./state.ts";
import type { Turn } from "./turn.ts";

const METER_SILENCE_MS = 30_000;
const INSULATION_SILENCE_MS = 20_000;
/** Its interface asks for a reading every second. */
const SUPPLY_SILENCE_MS = 5000;

function silence(sub_type: string, device: string, limitMs: number): OwnFault {
  return {
    type: "evse_manager/Internal",
    sub_type,
    message: `The ${device} has given no reading for ${limitMs / 1000} s.`,
  };
}

const METER_SILENT = silence("MeterSilent", "meter", METER_SILENCE_MS);
const INSULATION_SILENT = silence("InsulationMonitorSilent", "insulation monitor", INSULATION_SILENCE_MS);
const SUPPLY_SILENT = silence("SupplySilent", "supply", SUPPLY_SILENCE_MS);

export function watchForSilence(turn: Turn): void {
  const { outlet, settings, setup } = turn;
  const { meter, board, dc, dcReadings } = outlet;
  if (
    turn.heldFor("meterNeeded", !meter.settled, METER_SILENCE_MS) && turn.reached(meter.readAtMs + METER_SILENCE_MS)
  ) {
    if (meter.status === "live") turn.update("meter", { status: "silent" });
  }
  holdFault(turn, METER_SILENT, outlet.meter.status === "silent" && settings.fail_on_powermeter_errors);
  if (!turn.isDc) return;

  // The cable check has limits of its own.
  const insulationNeeded = setup.has.insulationMonitor && dc.stage !== "cableCheck" && isInsulationWatched(turn);
  if (
    turn.heldFor("insulationNeeded", insulationNeeded, INSULATION_SILENCE_MS) &&
    turn.reached(dcReadings.insulationReadAtMs + INSULATION_SILENCE_MS)
  ) raiseFault(turn, INSULATION_SILENT);
  if (
    turn.heldFor("supplyNeeded", board.relaysClosed, SUPPLY_SILENCE_MS) &&
    turn.reached(dcReadings.supplyReadAtMs + SUPPLY_SILENCE_MS)
  ) raiseFault(turn, SUPPLY_SILENT);
}
