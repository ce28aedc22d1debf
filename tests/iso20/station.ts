/** Whole stations that speak ISO 15118-20. */

import { ExternalEnergyLimits } from "../../src/contracts/energy.ts";
import {
  AC_HLC,
  type Changes,
  CHARGE_AC_HLC,
  CHARGE_DC,
  DC,
  merged,
  type SimulatedStation,
} from "../support/simulated_station.ts";

const ISO20: Changes = {
  v2g: { config: { supported_ISO15118_20: true } },
  car_v2g: {
    config: {
      supported_ISO15118_20_AC: true,
      supported_ISO15118_20_DC: true,
      supported_d20_energy_services: "DC_BPT,DC,AC_BPT,AC",
    },
  },
  outlet: { config: { supported_iso_ac_bpt: true } },
  car: { config: { soc: 50 } },
};

export const DC_20 = merged(DC, ISO20);
export const AC_20 = merged(AC_HLC, ISO20, { outlet: { config: { ac_enforce_hlc: true } } });
export const SCHEDULED: Changes = { car_v2g: { config: { d20_control_mode: "Scheduled" } } };

export const KINDS = [["DC", DC_20, CHARGE_DC], ["AC", AC_20, CHARGE_AC_HLC]] as const;

/** What a backend would set. Watts are at the grid side; a negative setpoint asks for discharge. */
export function steer(station: SimulatedStation, { setpointW, exportW }: { setpointW?: number; exportW?: number }) {
  const timestamp = new Date(station.time.wallTime()).toISOString();
  const limits_to_root = { total_power_W: { value: exportW!, source: "test" } };
  return station.connect("fuse.external_limits", ExternalEnergyLimits).set_external_limits({
    source: "test",
    value: {
      schedule_import: [],
      schedule_export: exportW === undefined ? [] : [{ timestamp, limits_to_root, limits_to_leaves: {} }],
      schedule_setpoints: setpointW === undefined
        ? []
        : [{ timestamp, setpoint: { total_power_W: setpointW, priority: 0, source: "test" } }],
    },
  });
}

export function warnings(station: SimulatedStation) {
  return station.logs.filter(({ level }) => level === "warning" || level === "error").map(({ message }) => message);
}
