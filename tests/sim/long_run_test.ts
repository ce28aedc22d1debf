import assert from "node:assert/strict";
import { Director } from "../../src/cli/station/director.ts";
import { type OcppVersion, withBackend, withSettings } from "../../src/cli/station/refit.ts";
import { Traffic } from "../../src/cli/station/traffic.ts";
import { seededRandom } from "../../src/runtime/random.ts";
import { AC, assertNear, planOf, SimulatedStation } from "../support/simulated_station.ts";

/** A car comes, charges and leaves in this time. */
const ROUND_S = 70;
const chargesPerAudit = 3;

async function stationInBusiness(ocpp: OcppVersion) {
  const plan = withSettings(await withBackend(await planOf(AC), undefined, ocpp), "EnergyManager", {
    update_interval: 5,
  });
  const station = await SimulatedStation.startIn(undefined, AC, { plan, chargesPerAudit, checkValues: false });
  const { simulation } = station;
  let cars = 0;
  const habits = { vacantS: [5, 5], chargeS: [5, 5], cardAt: () => `CARD-${++cars}` } as const;
  new Traffic(simulation, new Director(simulation), seededRandom(1, "traffic"), habits).begin();
  return station;
}

for (const ocpp of ["1.6", "2.1"] as const) {
  Deno.test(`over OCPP ${ocpp}, car after car leaves no timer behind, and the books keep only sums`, async () => {
    await using station = await stationInBusiness(ocpp);
    const { book, csms } = station.simulation;
    await station.wait(2 * ROUND_S);
    const timers = station.time.pendingTimers;
    await station.wait(6 * ROUND_S);
    assert.equal(station.time.pendingTimers, timers);
    assert.deepEqual([book.archived.charges, book.charges.length, csms!.bills.length], [6, 2, 2]);
    assert.equal(book.confirmedCount, 8);
    assertNear(book.archived.importWh, station.bay.totalsWh.gridImport * 6 / 8, 0.1);
  });
}

Deno.test("books wait for the bills of an outage, and a wrong bill is a breach even once it is archived", async () => {
  await using station = await stationInBusiness("1.6");
  const { simulation, simulation: { book, csms } } = station;
  await station.wait(2 * ROUND_S + 8);
  csms!.bills[0].meterStopWh! += 100;
  simulation.setOnline(false);
  await station.wait(ROUND_S + 10);
  assert.equal(book.archived.charges, 0);
  simulation.setOnline(true, { redial: true });
  await station.wait(ROUND_S);
  assert.equal(book.archived.charges, 3);
  assert.match(
    (await station.finish()).join("\n"),
    /^Safety invariant 5 .* 15 Wh were metered, and the backend has 115 Wh.$/,
  );
});

Deno.test("where transactions start with energy, a car that took none is owed no bill at an interim audit", async () => {
  const plan = await withBackend(await planOf(AC), undefined, "2.0.1");
  await using station = await SimulatedStation.startIn(undefined, AC, { plan, chargesPerAudit, checkValues: false });
  const { simulation } = station;
  const director = new Director(simulation);
  await station.wait(2);
  const setting = { component: { name: "TxCtrlr" }, variable: { name: "TxStartPoint" } };
  director.perform({
    call: "SetVariables",
    with: { setVariableData: [{ ...setting, attributeValue: "EnergyTransfer" }] },
  });
  for (const deed of ["draw_power_regulated 16,3", "pause", "draw_power_regulated 16,3", "pause"]) {
    director.perform({ outlet: 1, car: `iec_wait_pwr_ready;${deed};sleep 5;unplug` });
    await station.wait(2);
    director.perform({ outlet: 1, token: "CARD" });
    await station.wait(15);
  }
  assert.deepEqual(await station.finish(), []);
  assert.equal(simulation.book.archived.charges, 3);
});
