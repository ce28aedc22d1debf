/** The safety monitor's rules for export, each broken on purpose behind the outlet's back. */

import assert from "node:assert/strict";
import { PowerSupplyDc } from "../../src/contracts/dc_hardware.ts";
import { auditOutlet } from "../../src/sim/monitor/audit.ts";
import { CHARGE_AC_HLC, CHARGE_DC, merged, SimulatedStation } from "../support/simulated_station.ts";
import { AC_20, DC_20, steer } from "./station.ts";

async function drain(station: SimulatedStation, current: number) {
  const supply = station.connect("supply", PowerSupplyDc);
  await supply.setImportVoltageCurrent({ voltage: 200, current });
  await supply.setMode({ mode: "Import", phase: "Charging" });
}

const UNGUARDED = { outlet: { config: { soft_over_current_timeout_ms: 60_000 } } };

const SABOTAGE: [
  what: string,
  entries: typeof DC_20,
  setpointW: number,
  act: (station: SimulatedStation) => Promise<unknown>,
  verdict: RegExp,
][] = [
  [
    "the discharge of a car that has selected plain DC",
    merged(DC_20, { car_v2g: { config: { supported_d20_energy_services: "DC" } } }),
    9000,
    (station) => drain(station, 10),
    /invariant 1 .* has not agreed/,
  ],
  ["more DC export than the budget", DC_20, -4000, (station) => drain(station, 50), /invariant 3 .* beyond the budget/],
  [
    "more DC export than the car allows",
    merged(DC_20, { car: { config: { dc_discharge_max_current_limit: 10 } } }),
    -40_000,
    (station) => drain(station, 20),
    /invariant 3 .* the car asked for 10 A/,
  ],
  [
    "more AC export than the budget",
    merged(AC_20, UNGUARDED),
    -6900,
    (station) => station.setCar({ acCurrentA: -20 }),
    /invariant 3 .* gives 13800 W beyond/,
  ],
  [
    "AC import on a budget for export",
    merged(AC_20, UNGUARDED),
    -6900,
    (station) => station.setCar({ acCurrentA: 8 }),
    /invariant 3 .* takes 5520 W beyond/,
  ],
];

for (const [what, entries, setpointW, act, verdict] of SABOTAGE) {
  Deno.test(`the safety monitor catches ${what}`, async () => {
    await using station = await SimulatedStation.start(entries);
    await station.charge("supply" in entries ? CHARGE_DC : CHARGE_AC_HLC);
    await steer(station, { setpointW });
    await station.wait(6);
    await act(station);
    await station.wait(12);
    assert.match((await station.finish()).join("\n"), verdict);
  });
}

Deno.test("the audit catches export that the meter misses, and export that the backend lacks", async () => {
  await using station = await SimulatedStation.start(DC_20);
  const audit = (fedWh: number, exportWh: number, exportStopWh: number) => {
    const transaction = {
      receivedWh: 0,
      drawnWh: 0,
      unseenWh: 0,
      startWh: 0,
      fedWh,
      metered: { importWh: 0, exportWh },
    };
    const bill = { transactionId: "A", meterStartWh: 0, meterStopWh: 0, exportStartWh: 100, exportStopWh };
    return [...auditOutlet(station.simulation.world.site.outlets[0], [transaction], [bill as never])];
  };
  assert.deepEqual(audit(475, 500, 600), []);
  assert.deepEqual(audit(475, 400, 500), ["the grid received 475 Wh, and 400 Wh were metered"]);
  assert.deepEqual(audit(475, 500, 550), ["500 Wh of export were metered, and the backend has 450 Wh"]);
});
