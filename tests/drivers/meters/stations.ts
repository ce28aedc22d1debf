import assert from "node:assert/strict";
import type { MeterReading } from "../../../src/contracts/powermeter.ts";
import type { Mount } from "../../../src/sim/emulators/bench.ts";
import { loadEmulators } from "../../../src/sim/emulators/table.ts";
import {
  AC,
  type Changes,
  DC,
  type Entries,
  merged,
  planOf,
  SimulatedStation,
} from "../../support/simulated_station.ts";

const HUB: Changes = { hub: { module: "SerialCommHub", main: { baudrate: 19_200 } } };

export const MODBUS_AC = merged(AC, HUB, {
  meter: { module: "GenericPowermeter", main: { model: "Eastron_SDM630-V2" }, connections: { serial_comm_hub: "hub" } },
  outlet: { connections: { powermeter_grid_side: "meter" } },
});

export const HUAWEI: Changes = {
  supply: { module: "Huawei_R100040Gx" },
  outlet: { connections: { powermeter_car_side: undefined, powermeter_grid_side: "board.powermeter" } },
};
export const BENDER: Changes = {
  ...HUB,
  imd: { module: "Bender_isoCHA425HV", connections: { serial_comm_hub: "hub" } },
};
export const LEM: Changes = {
  meter: { module: "LemDCBM400600", config: { ip_address: "127.0.0.1" } },
  outlet: { connections: { powermeter_car_side: "meter", powermeter_grid_side: undefined } },
};
export const REAL_DC = merged(DC, HUAWEI, BENDER, LEM);

/** A station whose real drivers talk to emulators. */
export async function onBench(base: Entries, ...changes: Changes[]) {
  const entries = merged(base, ...changes);
  const plan = await planOf(entries);
  return SimulatedStation.startIn(undefined, entries, { plan, emulators: await loadEmulators(plan) });
}

/** The same, with the cable of the module `id` cut from the first instant. */
export async function onBenchWithout(id: string, entries: Entries) {
  const plan = await planOf(entries);
  const emulators = Object.entries(await loadEmulators(plan)).map(([name, emulate]) => [
    name,
    (mount: Mount) => {
      mount.bench.conditionOf(id).set("silence", true);
      return emulate(mount);
    },
  ]);
  return SimulatedStation.startIn(undefined, entries, { plan, emulators: Object.fromEntries(emulators) });
}

export function deviceOf<Device>(station: SimulatedStation, id: string) {
  return station.simulation.bench.devices.get(id) as Device;
}

/** The errors that a module has raised and not cleared, without their namespace. */
export function errorsOf({ errors }: Pick<SimulatedStation, "errors">, id: string) {
  const active = new Set<string>();
  for (const { origin, type, sub_type, state } of errors) {
    const name = [type.split("/")[1], sub_type].filter(Boolean).join(" ");
    if (origin.module_id === id) active[state === "Active" ? "add" : "delete"](name);
  }
  return [...active];
}

export function readingsOf(station: Pick<SimulatedStation, "seen">) {
  return station.seen<MeterReading>("meter.main.powermeter");
}

export function assertAscending(values: readonly number[]) {
  assert.deepEqual(values, values.toSorted((a, b) => a - b));
}
