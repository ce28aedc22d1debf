import { withCarsAtRealBoards } from "../../../src/cli/station/emulated_cars.ts";
import type { WireFault } from "../../../src/sim/emulators/condition.ts";
import { loadEmulators } from "../../../src/sim/emulators/table.ts";
import { AC, type Changes, type Entries, merged, planOf, SimulatedStation } from "../../support/simulated_station.ts";

/** A socket with lock and RCD, billed by the board's own meter. */
export const YETI: Entries = { ...merged(AC, { car: null }), board: { module: "YetiDriver" } };

const outletOn = (number: number) => ({
  module: "EvseManager",
  config: { connector_id: number },
  connections: {
    bsp: `board.connector_${number}`,
    ac_rcd: `board.rcd_${number}`,
    connector_lock: `board.connector_lock_${number}`,
  },
});
const socket = (number: number) => ({ [`conn${number}_has_socket`]: true, [`conn${number}_motor_lock_type`]: 1 });

/** Two AC sockets. */
export const PHYVERSO: Entries = merged({
  ...YETI,
  board: {
    module: "PhyVersoBSP",
    config: { reset_gpio: 1, ...socket(1), ...socket(2), conn2_max_current_A_import: 10 },
  },
  outlet: outletOn(1),
  second: outletOn(2),
}, {
  fuse: { connections: { energy_consumer: ["outlet.energy_grid", "second.energy_grid"] } },
  auth: { connections: { evse_manager: ["outlet.evse", "second.evse"] } },
});

export async function startEmulated(base: Entries, ...changes: Changes[]) {
  const entries = merged(base, ...changes);
  const plan = await withCarsAtRealBoards(await planOf(entries));
  return await SimulatedStation.startIn(undefined, entries, { plan, emulators: await loadEmulators(plan) });
}

export function setFault({ simulation }: SimulatedStation, id: string, fault: WireFault, present: boolean) {
  simulation.bench.conditionOf(id).set(fault, present);
}

/** The active errors of a module, without their namespace. */
export function errorsOf({ errors }: SimulatedStation, id: string) {
  const latest = new Map(errors.filter(({ origin }) => origin.module_id === id).map((error) => [error.uuid, error]));
  return [...latest.values()].filter(({ state }) => state === "Active").map(({ type }) => type.split("/")[1]);
}
