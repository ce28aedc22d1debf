/** What both boards do when their link fails. */

import assert from "node:assert/strict";
import { EvseBoardSupport } from "../../../src/contracts/board_support.ts";
import { BoardLink } from "../../../src/drivers/board/link.ts";
import { Condition } from "../../../src/sim/emulators/condition.ts";
import { CHARGE_AC, type SimulatedStation } from "../../support/simulated_station.ts";
import { errorsOf, PHYVERSO, setFault, startEmulated, YETI } from "./stations.ts";

const flows = ({ bay }: SimulatedStation) => bay.flow.carPowerW > 0;
const isLost = (station: SimulatedStation) => errorsOf(station, "board").includes("CommunicationFault");
const count = ({ events }: SimulatedStation, name: string) => events.filter((event) => event === name).length;

for (const [name, entries] of Object.entries({ Yeti: YETI, phyVERSO: PHYVERSO })) {
  const charging = async () => {
    const station = await startEmulated(entries);
    await station.charge(CHARGE_AC);
    await station.wait(3);
    return station;
  };

  Deno.test(`${name}: split and joined frames go unnoticed`, async () => {
    await using station = await charging();
    for (const fault of ["split", "join"] as const) {
      setFault(station, "board", fault, true);
      await station.wait(4);
    }
    assert.deepEqual(station.errors, []);
    await station.step({ car: "unplug" });
    await station.until(() => station.events.includes("SessionFinished") && !station.bay.charger.locked, 5);
  });

  for (const fault of ["noise", "corruption", "loss", "delay", "silence", "unplugged", "reboot"] as const) {
    Deno.test(`${name}: on ${fault} the outlet goes safe, and the car charges again once it is authorised anew`, async () => {
      await using station = await charging();
      if (fault === "reboot") await station.step({ reboot: "board" });
      else setFault(station, "board", fault, true);
      await station.until(() => isLost(station), fault === "reboot" ? 0.2 : 10);
      await station.until(() => !station.bay.charger.relaysClosed, 0.1);
      if (fault !== "reboot") {
        await station.wait(4);
        setFault(station, "board", fault, false);
      }
      assert.ok(!station.faults.includes("RelaysWelded"));
      await station.until(() => count(station, "SessionStarted") > 1 && errorsOf(station, "board").length === 0, 20);
      assert.deepEqual([flows(station), count(station, "TransactionFinished")], [false, 1]);
      await station.step({ token: "CARD" });
      await station.until(() => flows(station), 10);
      const registers = station.seen<{ energy_Wh_import: { total: number } }>("board.powermeter.powermeter")
        .map((reading) => reading.energy_Wh_import.total);
      assert.deepEqual(registers, registers.toSorted((a, b) => a - b));
    });
  }

  Deno.test(`${name}: nothing is published of a board that is gone, it is logged once, and a car that left meanwhile is seen`, async () => {
    await using station = await charging();
    setFault(station, "board", "silence", true);
    await station.until(() => isLost(station), 2);
    const before = station.traffic.length;
    await station.step({ car: "unplug" });
    await station.wait(20);
    assert.ok(station.bay.charger.locked);
    assert.deepEqual(
      station.traffic.slice(before).filter(({ name }) => /^board\..*\.(event|powermeter)$/.test(name)),
      [],
    );
    assert.equal(station.logs.filter(({ module, level }) => module === "board" && level === "error").length, 1);
    setFault(station, "board", "silence", false);
    await station.until(() => station.events.includes("SessionFinished") && !station.bay.charger.locked, 10);
    await station.until(() => station.faults.length === 0, 1);
  });

  const SWAPS = [
    ["while the link was out for two seconds", CHARGE_AC, 2, 1],
    ["after a break too short to notice, which hid the other's leaving under load", CHARGE_AC, 0.1, 2],
    ["after a break that hid the pilot's change, and not the relays'", CHARGE_AC, 0.01, 2],
    ["after a break that hid the other's leaving from a pause", "pause", 0.1, 2],
  ] as const;
  for (const [when, before, breakS, awayS] of SWAPS) {
    Deno.test(`${name}: a car does not charge on the bill of the one before, if it came ${when}`, async () => {
      await using station = await charging();
      await station.step({ car: before });
      await station.wait(1);
      setFault(station, "board", "silence", true);
      await station.step({ car: `unplug;sleep ${awayS};${CHARGE_AC}` });
      await station.wait(breakS);
      const receivedWh = station.bay.totalsWh.carReceived;
      setFault(station, "board", "silence", false);
      await station.until(() => count(station, "SessionStarted") > 1, 15);
      await station.wait(2);
      assert.deepEqual([count(station, "TransactionFinished"), station.bay.totalsWh.carReceived], [1, receivedWh]);
    });
  }

  Deno.test(`${name}: a session does not outlast the state F of a board that has missed its keep-alive`, async () => {
    await using station = await charging();
    const { send } = BoardLink.prototype;
    BoardLink.prototype.send = () => {};
    await station.until(() => station.bay.charger.pilot === "F", 6).finally(() => BoardLink.prototype.send = send);
    await station.until(() => count(station, "SessionStarted") > 1, 5);
    assert.deepEqual([flows(station), count(station, "TransactionFinished")], [false, 1]);
  });

  Deno.test(`${name}: a spike on the line costs nothing, until there are four in ten seconds`, async () => {
    await using station = await charging();
    const line = station.simulation.bench.wire("/dev/ttyUSB0").tap(new Condition(), () => {});
    for (let spikes = 0; spikes < 4; spikes++) {
      assert.deepEqual([station.errors, flows(station)], [[], true]);
      line.send(Uint8Array.of(0xff));
      await station.wait(1);
    }
    assert.match(station.errors[0].message, /damaged/);
  });

  Deno.test(`${name}: an order to open that is lost is given again at once`, async () => {
    await using station = await charging();
    setFault(station, "board", "silence", true);
    const stop = { value: { allow_power_on: false, reason: "PowerOff" as const } };
    station.connect(entries === YETI ? "board.board_support" : "board.connector_1", EvseBoardSupport)
      .allow_power_on(stop);
    await station.wait(0.03);
    setFault(station, "board", "silence", false);
    await station.until(() => !flows(station), 0.06);
  });

  Deno.test(`${name}: a board that is missing at the start is a fault until it is there`, async () => {
    await using station = await startEmulated(entries);
    setFault(station, "board", "silence", true);
    await station.until(() => isLost(station), 6);
    await station.step({ car: CHARGE_AC });
    await station.wait(20);
    setFault(station, "board", "silence", false);
    await station.until(() => station.events.includes("AuthRequired") && !isLost(station), 10);
    await station.step({ token: "CARD" });
    await station.until(() => flows(station), 10);
  });

  Deno.test(`${name}: when the station hangs, the board misses its keep-alive and opens the relays`, async () => {
    await using station = await charging();
    await station.cutPower();
    await station.wait(3.9);
    assert.ok(flows(station));
    await station.until(() => !station.bay.charger.relaysClosed, 1.2);
    assert.equal(station.bay.charger.pilot, "F");
  });

  Deno.test(`${name}: when the station stops, the relays are open and the pilot shows F`, async () => {
    await using station = await charging();
    await station.time.resolve(station.simulation.station.stop());
    await station.cutPower();
    await station.wait(0.05);
    assert.deepEqual([station.bay.charger.relaysClosed, station.bay.charger.pilot], [false, "F"]);
  });

  Deno.test(`${name}: a tripped RCD holds through a reset of the board, until the car has left`, async () => {
    await using station = await charging();
    await station.setCar({ leakage_mA: 30 });
    await station.until(() => !flows(station) && errorsOf(station, "board").includes("MREC2GroundFailure"), 0.1);
    await station.setCar({ leakage_mA: 0 });
    await station.step({ reboot: "board" });
    await station.wait(20);
    assert.ok(!station.bay.charger.relaysClosed && errorsOf(station, "board").includes("MREC2GroundFailure"));
    await station.step({ car: "unplug" });
    await station.until(() => errorsOf(station, "board").length === 0, 10);
    await station.charge(CHARGE_AC);
  });

  Deno.test(`${name}: no power flows past a stuck lock or a shorted diode`, async () => {
    await using station = await startEmulated(entries);
    await station.wait(5);
    await station.step({ fault: "stuck_lock", car: CHARGE_AC });
    await station.wait(0.2);
    await station.step({ token: "CARD" });
    await station.wait(10);
    assert.ok(errorsOf(station, "board").includes("MREC1ConnectorLockFailure"));
    await station.step({ mend: "stuck_lock", car: "unplug" });
    await station.wait(10);
    assert.deepEqual(errorsOf(station, "board"), []);
    await station.step({ car: `diode_fail;${CHARGE_AC}` });
    await station.wait(0.2);
    await station.step({ token: "CARD" });
    await station.wait(10);
    assert.deepEqual(errorsOf(station, "board"), ["DiodeFault"]);
    assert.equal(station.bay.totalsWh.carReceived, 0);
  });

  Deno.test(`${name}: a lock that comes free is closed before power flows`, async () => {
    await using station = await startEmulated(entries);
    await station.wait(5);
    await station.step({ fault: "stuck_lock", car: CHARGE_AC });
    await station.wait(4);
    await station.step({ mend: "stuck_lock" });
    await station.wait(0.1);
    await station.step({ token: "CARD" });
    await station.until(() => flows(station), 5);
    assert.ok(station.bay.charger.locked);
  });

  Deno.test(`${name}: welded relays cost one reset, and keep the plug locked`, async () => {
    await using station = await charging();
    station.expectedFailures = /invariant [15]/;
    await station.step({ fault: "welded_relays", command: "stop_transaction", with: { request: { reason: "Local" } } });
    await station.wait(30);
    assert.ok(station.faults.includes("RelaysWelded") && station.bay.charger.locked);
    assert.equal(station.logs.filter(({ module, level }) => module === "board" && level === "error").length, 1);
  });
}
