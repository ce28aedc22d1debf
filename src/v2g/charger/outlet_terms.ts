/** What an outlet tells of itself, in the terms that a car can be told. */

import type { EnergyTransferMode, Iso15118Charger } from "../../contracts/iso15118.ts";
import type { MeterReading } from "../../contracts/powermeter.ts";
import type { Arguments } from "../../runtime/interface.ts";
import type { Log } from "../../runtime/log.ts";
import type { ServiceName } from "../iso20.ts";
import { ISO_2 } from "./dialects/iso2.ts";
import type { EvseId, MeterRecord, TransferMode } from "./messages.ts";
import { NO_EVSE_ID } from "./outlet.ts";

const METER_ID_LENGTH = 32;

export function servicesOf(mode: EnergyTransferMode): ServiceName[] {
  if (mode === "AC_BPT" || mode === "DC_BPT") return [mode];
  return transferModesOf(mode).map((plain) => plain.startsWith("DC") ? "DC" : "AC");
}

/** The modes of ISO 15118-20 have no place in the earlier dialects, save the plain ones. */
export function transferModesOf(mode: EnergyTransferMode): TransferMode[] {
  if (mode === "DC") return ["DC_extended"];
  if (mode === "AC_two_phase") return ["AC_single_phase_core"];
  return ISO_2.modes.filter((known) => known === mode);
}

/** An id that breaks the schema would make a strict car give up. */
export function checkedEvseId(given: Arguments<typeof Iso15118Charger, "setup">["evse_id"], log: Log): EvseId {
  const checked = (id: string, pattern: RegExp, rule: string, fallback: string): string => {
    if (pattern.test(id)) return id;
    log.warning(`Cars are told the EVSE id ${fallback}, because "${id}" is not ${rule}.`);
    return fallback;
  };
  const din = given.evse_id_din || NO_EVSE_ID.din;
  return {
    iso: checked(given.evse_id, /^.{7,37}$/, "7 to 37 characters long", NO_EVSE_ID.iso),
    din: checked(din, /^([\da-f]{2}){1,32}$/i, "up to 32 bytes in hex", NO_EVSE_ID.din).toUpperCase(),
  };
}

export function meterRecord(
  { meter_id = "", energy_Wh_import, energy_Wh_export, timestamp }: MeterReading,
): MeterRecord {
  return {
    id: meter_id.slice(0, METER_ID_LENGTH),
    energyWh: Math.max(0, Math.floor(energy_Wh_import.total)),
    exportWh: energy_Wh_export && Math.max(0, Math.floor(energy_Wh_export.total)),
    timeS: Math.floor(Date.parse(timestamp) / 1000),
  };
}
