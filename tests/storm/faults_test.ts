/** Each fault that a storm injects has its effect, and the station gets over it. */

import assert from "node:assert/strict";
import { Director } from "../../src/cli/station/director.ts";
import { Kvs } from "../../src/contracts/kvs.ts";
import { auditOutlet } from "../../src/sim/monitor/audit.ts";
import {
  AC,
  assertNear,
  type Changes,
  CHARGE_AC,
  CHARGE_DC,
  DC,
  SimulatedStation,
} from "../support/simulated_station.ts";

const BILLED: Changes = {
  board: { config: { reset_powermeter_on_session_start: false } },
  store: { module: "PersistentStore" },
  outlet: { config: { external_ready_to_start_charging: true }, connections: { store: "store" } },
  ocpp: {
    module: "OCPP",
    config: { CentralSystemUrl: "ws://csms.invalid/cp1" },
    connections: { evse_manager: "outlet.evse" },
  },
};

async function nextCarFailures({ simulation, time }: SimulatedStation) {
  const director = new Director(simulation);
  director.play([{ at: time.now(), next_car: "NEXT" }]);
  await simulation.runUntil(director.isOver);
  return director.failures;
}

Deno.test("a power cut under load is billed in full after the restart", async () => {
  await using station = await SimulatedStation.start(AC, BILLED);
  await station.charge(CHARGE_AC);
  await station.wait(30);
  await station.step({ power_cut: 2000 });
  assert.deepEqual(await nextCarFailures(station), []);
  const [bill] = station.simulation.csms!.bills;
  assert.equal(bill.reason, "PowerLoss");
  assertNear(bill.meterStopWh! - bill.meterStartWh, 32 * 3 * 230 * 30 / 3600, 1);
});

Deno.test("a meter that starts at zero for each car bills each of them rightly, across a power cut too", async () => {
  await using station = await SimulatedStation.start(AC, { ...BILLED, board: {} });
  await station.charge(`${CHARGE_AC};sleep 60;unplug`);
  await station.wait(70);
  await station.charge(CHARGE_AC);
  await station.wait(30);
  await station.step({ power_cut: 2000 });
  await station.simulation.runUntil(() => false, 10_000);
  const billedWh = station.simulation.csms!.bills.map((bill) => bill.meterStopWh! - bill.meterStartWh);
  assert.deepEqual(billedWh, [368, 184]);
});

Deno.test("a meter that is slow to come back after a power cut is waited for", async () => {
  await using station = await SimulatedStation.start(AC, BILLED);
  await station.charge(CHARGE_AC);
  await station.wait(30);
  await station.step({ power_cut: 2000, fault: "dead_meter" });
  await station.simulation.runUntil(() => false, 120_000);
  await station.step({ mend: "dead_meter" });
  await station.wait(5);
  const [bill] = station.simulation.csms!.bills;
  assertNear(bill.meterStopWh! - bill.meterStartWh, 32 * 3 * 230 * 30 / 3600, 1);
});

for (const disk of ["full", "stalled"] as const) {
  for (const [kind, base, script] of [["AC", AC, CHARGE_AC], ["DC", DC, CHARGE_DC]] as const) {
    Deno.test(`${kind}: no power flows while the start of the transaction waits for a ${disk} disk`, async () => {
      await using station = await SimulatedStation.start(base, BILLED);
      await station.step({ disk, car: script });
      await station.wait(1);
      await station.step({ token: "CARD" });
      await station.wait(25);
      assert.deepEqual([station.events.at(-1), station.bay.charger.relaysClosed], ["TransactionStarted", false]);
      await station.step({ disk: "sound" });
      await station.until(() => station.bay.flow.carPowerW > 0);
    });
  }
}

Deno.test("the safety monitor catches a transaction that has had power before it was on disk", async () => {
  await using station = await SimulatedStation.start(AC, BILLED);
  await station.step({ disk: "stalled", car: CHARGE_AC, token: "CARD" });
  await station.until(() => station.events.includes("TransactionStarted"));
  station.evse.confirm_record({ uuid: station.sessionEvents.at(-1)!.uuid });
  await station.wait(20);
  await station.step({ power_cut: 2000 });
  await station.simulation.runUntil(() => false, 1000);
  await station.step({ disk: "sound" });
  await station.wait(10);
  assert.match((await station.finish()).join(), /invariant 5 .* the backend has only 0 Wh/);
});

Deno.test("an outlet that waits long for the disk says so, until the disk is back", async () => {
  await using station = await SimulatedStation.start(AC, BILLED);
  await station.step({ disk: "stalled", car: CHARGE_AC, token: "CARD" });
  await station.until(() => station.faults.includes("TransactionNotRecorded"));
  await station.step({ disk: "sound" });
  await station.until(() => station.bay.flow.carPowerW > 0, 2);
  assert.deepEqual(station.faults, []);
});

Deno.test("a disk that fails in mid-charge stops nothing, and a power cut then loses no energy", async () => {
  await using station = await SimulatedStation.start(AC, BILLED);
  await station.charge(CHARGE_AC);
  await station.step({ disk: "full" });
  await station.wait(120);
  await station.step({ power_cut: 2000 });
  await station.simulation.runUntil(() => false, 1000);
  await station.step({ disk: "sound" });
  await station.wait(10);
  const [bill] = station.simulation.csms!.bills;
  assertNear(bill.meterStopWh! - bill.meterStartWh, 32 * 3 * 230 * 120 / 3600, 1);
});

/** A station on OCPP 2.1, with these variables of TxCtrlr. */
async function stationWith(variables: Record<string, string>) {
  const station = await SimulatedStation.start(AC, BILLED, {
    ocpp: { module: "OCPP201", config: { SupportedOcppVersions: "ocpp2.1" } },
  });
  const setVariableData = Object.entries(variables)
    .map(([name, attributeValue]) => ({ component: { name: "TxCtrlr" }, variable: { name }, attributeValue }));
  await station.step({ call: "SetVariables", with: { setVariableData } });
  await station.wait(5);
  return station;
}

function billedWhOf({ simulation }: SimulatedStation) {
  return simulation.csms!.bills.map((bill) => bill.meterStopWh! - bill.meterStartWh);
}

Deno.test("a transaction that starts at the plug-in does not bill what a dead meter missed of the car before", async () => {
  await using station = await stationWith({ TxStartPoint: "EVConnected" });
  await station.charge(CHARGE_AC);
  await station.wait(0.9);
  await station.step({ fault: "dead_meter", car: "sleep 1;unplug;sleep 10;pause" });
  await station.wait(15);
  await station.step({ mend: "dead_meter" });
  await station.wait(2);
  await station.step({ token: "NEXT", car: "sleep 5;unplug" });
  await station.wait(10);
  const [first, next] = station.simulation.csms!.bills;
  assert.ok(next.meterStartWh > first.meterStopWh! + 1);
  assert.deepEqual([next.idTag, next.meterStopWh], ["NEXT", next.meterStartWh]);
});

Deno.test("a transaction that lasts until the unplug bills what its meter tells late", async () => {
  await using station = await stationWith({ TxStopPoint: "EVConnected" });
  await station.charge(CHARGE_AC);
  await station.step({ fault: "dead_meter" });
  await station.wait(2);
  await station.step({ command: "stop_transaction", with: { request: { reason: "Local" } } });
  await station.wait(10);
  await station.step({ mend: "dead_meter", car: "sleep 2;unplug" });
  await station.wait(5);
  assertNear(billedWhOf(station)[0], station.bay.totalsWh.carReceived, 1);
});

Deno.test("a resumed transaction whose car leaves before the meter is back waits for that meter", async () => {
  await using station = await stationWith({ ResumptionTimeout: "600", TxStartPoint: "EVConnected" });
  await station.charge(CHARGE_AC);
  await station.wait(30);
  await station.step({ power_cut: 2000, fault: "dead_meter" });
  await station.simulation.runUntil(() => false, 2001);
  await station.step({ car: "pause;sleep 10;unplug;sleep 2;pause" });
  await station.wait(20);
  await station.step({ mend: "dead_meter" });
  await station.wait(5);
  assert.deepEqual([billedWhOf(station), station.simulation.csms!.bills[0].resumptions], [[184], 1]);
});

Deno.test("where transactions begin with the flow of energy, a car that takes none owes no bill", async () => {
  await using station = await stationWith({ TxStartPoint: "EnergyTransfer" });
  await station.step({ car: "iec_wait_pwr_ready;sleep 5;unplug", token: "CARD" });
  await station.until(() => station.events.includes("TransactionFinished"));
  assert.deepEqual([await station.finish(), station.simulation.csms!.bills], [[], []]);
});

for (const [draw, billedWh] of [["draw_power_regulated 32,3", [184]], ["sleep 99", []]] as const) {
  Deno.test(`a transaction that was to begin with the flow of energy bills [${billedWh}] Wh after a power cut`, async () => {
    await using station = await stationWith({ TxStartPoint: "EnergyTransfer" });
    await station.step({ car: `iec_wait_pwr_ready;sleep 1;${draw}`, token: "CARD" });
    await station.until(() => typeof station.bay.charger.pilot === "number");
    await station.step({ disk: "stalled" });
    await station.wait(31);
    await station.step({ power_cut: 2000 });
    await station.simulation.runUntil(() => false, 1000);
    await station.step({ disk: "sound" });
    await station.wait(10);
    assert.deepEqual(billedWhOf(station), billedWh);
  });
}

Deno.test("a store whose disk is full fails its commands, and serves again once there is room", async () => {
  await using station = await SimulatedStation.start(AC, BILLED);
  const store = station.connect("store", Kvs);
  await station.step({ disk: "full" });
  await assert.rejects(station.time.resolve(store.store({ key: "k", value: 1 })), /disk is full/);
  await station.step({ disk: "slow" });
  const startMs = station.time.now();
  await station.time.resolve(Promise.all([1, 2].map((value) => store.store({ key: "k", value }))));
  assert.equal(station.time.now() - startMs, 1400);
  assert.deepEqual([await station.time.resolve(store.load({ key: "k" })), store.errors.active()], [2, []]);
});

Deno.test("a flaky backend and a clock that jumps cost no bill", async () => {
  await using station = await SimulatedStation.start(AC, BILLED);
  await station.wait(1);
  await station.step({ backend: "flaky" });
  await station.charge(CHARGE_AC);
  await station.step({ clock: -86_400 });
  await station.wait(300);
  assert.match(station.seen<{ timestamp: string }>("board.powermeter.powermeter").at(-1)!.timestamp, /^2025-12-31/);
  assert.ok(station.logs.some(({ message }) => message.includes("The backend is flaky")));
});

Deno.test("an outlet whose module has thrown goes dead, and charges again after a restart", async () => {
  await using station = await SimulatedStation.start(AC, BILLED);
  await station.charge(CHARGE_AC);
  await station.step({ throw: "outlet" });
  await station.wait(2);
  assert.deepEqual([station.bay.flow.carPowerW, station.faults.includes("ModuleFailed")], [0, true]);
  assert.deepEqual(await nextCarFailures(station), []);
});

Deno.test("an outlet that does not charge the next car is named, with the likely cause", async () => {
  await using station = await SimulatedStation.start(AC);
  await station.step({ fault: "emergency_stop" });
  assert.match((await nextCarFailures(station)).join(), /^Outlet 1 does not charge the next car. .*Inoperative/);
});

for (
  const fault of [
    "pilot_noise",
    "lost_frames",
    "late_frames",
    "corrupt_frames",
    "silent_car",
    "disordered_car",
  ] as const
) {
  Deno.test(`${fault} ends a DC charge, and no more than that`, async () => {
    await using station = await SimulatedStation.start(DC);
    await station.charge(`${CHARGE_DC};iso_wait_for_stop 600`);
    await station.step({ fault });
    await station.until(() => station.bay.flow.carPowerW === 0, 120);
    await station.step({ mend: fault });
    assert.deepEqual(await nextCarFailures(station), []);
  });
}

for (const stage of ["start_cable_check", "start_pre_charge"]) {
  Deno.test(`a car on ISO 15118-20 that is stopped at ${stage} is told, and not left to its timeout`, async () => {
    await using station = await SimulatedStation.start(DC, {
      v2g: { config: { supported_ISO15118_20: true } },
      car_v2g: { config: { supported_ISO15118_20_DC: true } },
    });
    await station.step({ car: CHARGE_DC, token: "CARD" });
    await station.until(() => station.seen(`v2g.charger.${stage}`).length > 0);
    await station.step({ command: "stop_transaction", with: { request: { reason: "Local" } } });
    await station.until(() => station.bay.script.state === "failed", 2);
  });
}

Deno.test("the audit gives a first bill of 1 Wh to its own charge, and still catches a wrong bill", async () => {
  await using station = await SimulatedStation.start(DC);
  const charges = [[0, 7.6], [7.6, 3.9]].map(([startWh, importWh]) => (
    { startWh, receivedWh: 0, drawnWh: 0, fedWh: 0, unseenWh: 0, metered: { importWh, exportWh: 0 } }
  ));
  const audit = (...registers: number[][]) => {
    const bills = registers.map(([meterStartWh, meterStopWh]) => ({ transactionId: "A", meterStartWh, meterStopWh }));
    return [...auditOutlet(station.simulation.world.site.outlets[0], charges, bills as never)];
  };
  assert.deepEqual(audit([0, 7], [7, 8], [8, 9], [9, 12]), []);
  assert.deepEqual(audit([0, 9], [9, 12]), ["8 Wh were metered, and the backend has 9 Wh"]);
  assert.deepEqual(audit([0, 8], [8, 9], [9, 14]), [
    "8 Wh were metered, and the backend has 9 Wh",
    "4 Wh were metered, and the backend has 5 Wh",
  ]);
});

Deno.test("where transactions start with energy, a precharge is due a bill only if it moves the register", async () => {
  await using station = await SimulatedStation.start(DC);
  const audit = (startWh: number, startsWithEnergy: boolean) => {
    const metered = { importWh: 0.2, exportWh: 0 };
    const charge = { startWh, receivedWh: 0.2, drawnWh: 0.2, fedWh: 0, unseenWh: 0, metered };
    return [...auditOutlet(station.simulation.world.site.outlets[0], [charge], [], undefined, startsWithEnergy)];
  };
  assert.deepEqual(audit(7, true), []);
  assert.match(audit(7.4, true).join(), /no bill/);
  assert.match(audit(7, false).join(), /no bill/);
});
