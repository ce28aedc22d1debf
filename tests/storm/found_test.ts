/** What long storms have found, each cut down to its cause. */

import assert from "node:assert/strict";
import { virtualTime } from "../../src/platform/time.ts";
import { auditOutlet } from "../../src/sim/monitor/audit.ts";
import { Bay } from "../../src/sim/physics/bay.ts";
import { setFault, startEmulated, YETI } from "../drivers/boards/stations.ts";
import { AC, CHARGE_AC, SimulatedStation } from "../support/simulated_station.ts";

Deno.test("a car that leaves just as its over-current falls due leaves no fault behind", async () => {
  for (let drawsMs = 6980; drawsMs <= 7040; drawsMs += 10) {
    await using station = await SimulatedStation.start(AC, {
      board: { config: { reset_powermeter_on_session_start: false } },
    });
    await station.limit({ amps: 16 });
    await station.charge(`iec_wait_pwr_ready;draw_power_fixed 32,3;sleep ${drawsMs / 1000};unplug`);
    await station.wait(9);
    assert.deepEqual(station.faults, [], `after ${drawsMs} ms`);
  }
});

Deno.test("a card outlasts a car that comes and goes while the board boots", async () => {
  await using station = await startEmulated(YETI);
  await station.step({ token: "CARD" });
  await station.wait(0.03);
  await station.step({ car: CHARGE_AC });
  await station.wait(0.3);
  await station.step({ car: "unplug" });
  await station.wait(1);
  await station.step({ car: CHARGE_AC });
  await station.wait(15);
  assert.ok(station.bay.flow.carPowerW > 0);
  assert.deepEqual(await station.finish(), []);
});

Deno.test("a resumed bill covers a charge of nothing before the restart, but none that has had energy", async () => {
  await using station = await SimulatedStation.start(AC);
  const audit = (meteredWh: number[], billedWh: number) => {
    const flows = { receivedWh: 0, drawnWh: 0, fedWh: 0, unseenWh: 0 };
    const charges = meteredWh.map((importWh) => ({ ...flows, metered: { importWh, exportWh: 0 } }));
    const bill = { transactionId: "A", meterStartWh: 0, meterStopWh: billedWh, resumptions: 1 };
    return [...auditOutlet(station.simulation.world.site.outlets[0], charges, [bill as never])];
  };
  assert.deepEqual([audit([0, 0], 0), audit([0, 7], 7), audit([5, 7], 12)], [[], [], []]);
  assert.deepEqual(audit([5, 7], 7), ["5 Wh were metered, and the backend has no bill"]);
  assert.ok(audit([0, 7], 3).includes("7 Wh were metered, and the backend has 3 Wh"));
});

Deno.test("an offer that is withdrawn while the relays close still counts as what the car was offered", async () => {
  await using station = await SimulatedStation.start(AC, { fuse: { config: { fuse_limit_A: 19 } } });
  await station.step({ car: "iec_wait_pwr_ready;draw_power_fixed 32,1" });
  await station.wait(1);
  await station.step({ token: "CARD" });
  while (typeof station.bay.charger.pilot !== "number") await station.wait(0.005);
  await station.limit({ amps: 0 });
  await station.wait(10);
  assert.ok(station.bay.totalsWh.carReceived > 0);
  assert.deepEqual(await station.finish(), []);
});

Deno.test("a blind lock that sticks gets no power, though the board's complaint is late", async () => {
  await using station = await startEmulated(YETI);
  await station.wait(10);
  setFault(station, "board", "delay", true);
  await station.wait(6);
  await station.step({ token: "CARD", fault: "stuck_lock", car: CHARGE_AC });
  await station.wait(10);
  assert.ok(station.errors.some(({ type }) => type.endsWith("ConnectorLockFailure")));
  assert.equal(station.bay.totalsWh.carReceived, 0);
  assert.deepEqual(await station.finish(), []);
});

Deno.test("a Yeti's RCD stays tripped when noise makes a leaking car look gone", async () => {
  await using station = await startEmulated(YETI);
  await station.wait(10);
  await station.step({
    token: "CARD",
    car: "iec_wait_pwr_ready;draw_power_regulated 10,3;sleep 2;rcd_current 30;sleep 60",
  });
  await station.wait(10);
  station.bay.change((bay) => bay.pilotGlitch = "A");
  await station.wait(0.02);
  station.bay.change((bay) => bay.pilotGlitch = undefined);
  await station.wait(5);
  assert.deepEqual(station.evse.errors.active().map(({ message }) => message), [
    "evse_board_support/MREC2GroundFailure",
  ]);
  assert.equal(station.bay.charger.relaysClosed, false);
});

Deno.test("devices that undo each other's changes end a simulation with an error", () => {
  const bay = new Bay({ kind: "AC", gridVoltageV: 230, lock: true, rcd: true }, virtualTime());
  bay.watch(() => bay.change(({ charger }) => charger.locked = !charger.locked));
  assert.throws(() => bay.change(), /The bay never settles/);
});
