import assert from "node:assert/strict";
import { ConnectorLock } from "../../src/contracts/board_support.ts";
import { Energy, EnergyManager as EnergyManagerInterface } from "../../src/contracts/energy.ts";
import { Powermeter } from "../../src/contracts/powermeter.ts";
import { EvseManager } from "../../src/evse/evse_manager.ts";
import { defineModule, type Module, one } from "../../src/runtime/module.ts";
import { AC, assertNear, CHARGE_AC, SimulatedStation } from "../support/simulated_station.ts";

async function assertNextCarCharges(station: SimulatedStation) {
  await station.step({ car: "unplug" });
  await station.wait(5);
  assert.deepEqual(station.faults, []);
  await station.charge(CHARGE_AC);
}

Deno.test("a car that draws too much is cut off after the tolerated time, until it is unplugged", async () => {
  await using station = await SimulatedStation.start(AC);
  await station.limit({ amps: 16 });
  await station.charge("iec_wait_pwr_ready;draw_power_fixed 18,3");
  await station.wait(60);
  assert.deepEqual(station.faults, []);
  await station.step({ car: "draw_power_fixed 19,3" });
  assertNear(await station.until(() => !station.bay.charger.relaysClosed), 7.5, 0.6);
  assert.deepEqual(station.faults, ["MREC4OverCurrentFailure", "Inoperative"]);
  await assertNextCarCharges(station);
});

Deno.test("a car within the tolerance is cut off if it overloads a fuse, and ignores a lower offer", async () => {
  await using station = await SimulatedStation.start(AC, { fuse: { config: { fuse_limit_A: 29 } } });
  await station.charge("iec_wait_pwr_ready;draw_power_fixed 32,3");
  assertNear(await station.until(() => !station.bay.charger.relaysClosed), 7.5, 0.6);
  assert.deepEqual(station.faults, ["MREC4OverCurrentFailure", "Inoperative"]);
  await assertNextCarCharges(station);
  assert.equal(station.evse.latest("limits")?.max_current, 29);
});

Deno.test("a car that overshoots its offer and so overloads a fuse is offered less, and charges on", async () => {
  await using station = await SimulatedStation.start(AC, { fuse: { config: { fuse_limit_A: 20 } } });
  await station.charge("iec_wait_pwr_ready;draw_power_fixed 21,3");
  await station.until(() => station.bay.charger.pilot === 19 / 0.6, 6);
  await station.step({ car: "draw_power_fixed 20,3" });
  await station.wait(60);
  assert.deepEqual([station.faults, station.bay.flow.gridCurrentA, station.bay.charger.pilot], [[], 20, 19 / 0.6]);
});

Deno.test("two cars that overload a fuse one after the other are both cut off within 10 s", async () => {
  await using station = await SimulatedStation.start(AC, {
    board2: { module: "YetiSimulator", config: { connector_id: 2 } },
    outlet2: {
      module: "EvseManager",
      config: { connector_id: 2, disable_authentication: true },
      connections: { bsp: "board2.board_support", powermeter_grid_side: "board2.powermeter" },
    },
    car2: { ...AC.car, config: { connector_id: 2 }, connections: { ev_board_support: "board2.ev_board_support" } },
    fuse: {
      config: { fuse_limit_A: 20 },
      connections: { energy_consumer: ["outlet.energy_grid", "outlet2.energy_grid"] },
    },
  });
  await station.step({ outlet: 2, car: "iec_wait_pwr_ready" });
  await station.charge("iec_wait_pwr_ready;draw_power_fixed 32,3");
  const bays = station.simulation.world.site.outlets.map(({ bay }) => bay);
  await station.wait(6);
  await station.step({ outlet: 2, car: "draw_power_fixed 32,3" });
  await station.until(() => bays.every(({ flow }) => flow.carPowerW > 0), 1);
  await station.until(() => bays.every(({ flow }) => flow.carPowerW === 0), 3);
});

Deno.test("a reading that comes late does not lengthen an over-current", async () => {
  const readings = Promise.withResolvers<(amps: number) => void>();
  const SlowMeter = defineModule({
    name: "SlowMeter",
    summary: "",
    provides: { main: Powermeter },
    start({ provides: { main }, clock }) {
      const unsigned = () => ({ status: "NOT_SUPPORTED" } as const);
      main.serve({ start_transaction: unsigned, stop_transaction: unsigned });
      readings.resolve((L1) =>
        main.publish("powermeter", { timestamp: clock.timestamp(), energy_Wh_import: { total: 0 }, current_A: { L1 } })
      );
    },
  });
  await using station = await SimulatedStation.start(AC, {
    meter: { module: SlowMeter },
    outlet: { connections: { powermeter_grid_side: "meter" } },
  });
  station.expectedFailures = /were metered/;
  const read = await readings.promise;
  read(0);
  await station.charge(CHARGE_AC);
  await station.wait(1);
  read(32);
  await station.wait(1);
  read(32);
  await station.wait(6);
  read(40);
  assertNear(await station.until(() => !station.bay.charger.relaysClosed), 2, 0.1);
});

for (const [name, command] of [["a shorted diode", "diode_fail"], ["a residual current", "rcd_current 10"]]) {
  Deno.test(`${name} stops the charge at once, and the next car charges`, async () => {
    await using station = await SimulatedStation.start(AC);
    await station.charge(CHARGE_AC);
    await station.step({ car: command });
    assert.ok(await station.until(() => !station.bay.charger.relaysClosed) <= 0.1);
    await station.wait(10);
    assert.deepEqual(station.sessionEvents.at(-1)?.charging_paused_evse?.reasons.includes("Error"), true);
    await assertNextCarCharges(station);
  });
}

Deno.test("charging resumes in the same transaction once a passing error has cleared", async () => {
  await using station = await SimulatedStation.start(AC);
  await station.charge(CHARGE_AC);
  await station.step({ fault: "emergency_stop" });
  await station.wait(20);
  await station.step({ mend: "emergency_stop" });
  await station.until(() => station.bay.flow.carPowerW > 0, 15);
  assert.equal(station.events.filter((event) => event === "TransactionStarted").length, 1);
});

Deno.test("a lock that does not close lets no power flow", async () => {
  await using station = await SimulatedStation.start(AC, { auth: { config: { ignore_connector_faults: true } } });
  await station.step({ fault: "stuck_lock", car: "draw_power_fixed 16,3", token: "CARD" });
  await station.wait(30);
  assert.equal(station.bay.totalsWh.carReceived, 0);
  assert.deepEqual(station.faults, ["Inoperative"]);
});

Deno.test("a lock that never answers lets no power flow", async () => {
  const silent = defineModule({
    name: "SilentLock",
    summary: "",
    provides: { main: ConnectorLock },
    start: ({ provides }) => provides.main.serve({ lock: () => new Promise(() => {}), unlock() {} }),
  });
  await using station = await SimulatedStation.start(AC, {
    lock: { module: silent },
    outlet: { connections: { connector_lock: "lock" } },
  });
  await station.step({ car: "draw_power_fixed 16,3", token: "CARD" });
  await station.wait(30);
  assert.equal(station.bay.totalsWh.carReceived, 0);
  assert.deepEqual(station.faults, ["CommandFailed", "Inoperative"]);
});

Deno.test("welded relays are reported, keep the plug locked, and do not hold the bill open", async () => {
  await using station = await SimulatedStation.start(AC);
  await station.charge(CHARGE_AC);
  await station.step({ fault: "welded_relays", command: "stop_transaction", with: { request: { reason: "Remote" } } });
  await station.until(() => station.events.includes("TransactionFinished"));
  assert.ok(station.faults.includes("RelaysWelded") && station.bay.charger.locked);
  station.expectedFailures = /relays are closed with the car in state B/;
});

Deno.test("a dead meter stops charging, unless the config says that it need not", async () => {
  for (const fail_on_powermeter_errors of [true, false]) {
    await using station = await SimulatedStation.start(AC, { outlet: { config: { fail_on_powermeter_errors } } });
    await station.charge(CHARGE_AC);
    await station.step({ fault: "dead_meter" });
    await station.wait(10);
    assert.equal(station.bay.charger.relaysClosed, !fail_on_powermeter_errors);
    await station.step({ mend: "dead_meter" });
    await station.wait(2);
  }
});

Deno.test("case 62: a budget lapses by the monotonic clock, whatever the wall clock does", async () => {
  const grantsOnce = defineModule({
    name: "GrantsOnce",
    summary: "",
    provides: { main: EnergyManagerInterface },
    requires: { outlet: one(Energy) },
    start({ requires }) {
      const limits_root_side = { ac_max_current_A: { value: 16, source: "test" } };
      requires.outlet.enforce_limits({ value: { uuid: "outlet", valid_for: 30, limits_root_side, schedule: [] } });
    },
  });
  await using station = await SimulatedStation.start(AC, { fuse: null, energy: null }, {
    energy: { module: grantsOnce, connections: { outlet: "outlet.energy_grid" } },
  });
  await station.charge(CHARGE_AC);
  station.time.setWallTime(Date.UTC(2031, 0));
  await station.until(() => station.bay.charger.pilot === "X1");
  assert.equal(station.time.now(), 30_000);
});

Deno.test("an outlet that throws goes to a safe state, and its neighbour charges on", async () => {
  const brittle: Module = {
    ...EvseManager,
    name: "EvseManager",
    start(context: never) {
      const { id, clock } = context as { id: string; clock: { after(ms: number, action: () => void): void } };
      if (id === "outlet") clock.after(20_000, () => assert.fail("a bug"));
      return EvseManager.start(context);
    },
  };
  await using station = await SimulatedStation.start(AC, {
    outlet: { module: brittle },
    board2: { module: "YetiSimulator", config: { connector_id: 2 } },
    outlet2: {
      module: brittle,
      config: { connector_id: 2, disable_authentication: true },
      connections: { bsp: "board2.board_support" },
    },
    car2: {
      module: "EvManager",
      config: { connector_id: 2 },
      connections: { ev_board_support: "board2.ev_board_support" },
    },
    fuse: { connections: { energy_consumer: ["outlet.energy_grid", "outlet2.energy_grid"] } },
  });
  await station.step({ outlet: 2, car: CHARGE_AC });
  await station.charge(CHARGE_AC);
  await station.wait(60);
  assert.deepEqual(station.simulation.world.site.outlets.map(({ bay }) => bay.charger.relaysClosed), [false, true]);
  assert.deepEqual(station.faults, ["ModuleFailed", "Inoperative"]);
  station.expectedFailures = /The module outlet has thrown/;
});

Deno.test("protection that trips on a shorted plug, before any car was seen, is armed again too", async () => {
  await using station = await SimulatedStation.start(AC);
  await station.step({ car: "error_e;rcd_current 20" });
  await station.wait(1);
  assert.deepEqual(station.faults, ["Inoperative"]);
  await assertNextCarCharges(station);
});
