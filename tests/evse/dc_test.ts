import assert from "node:assert/strict";
import { Iso15118Ev } from "../../src/contracts/car.ts";
import { DcExternalDerate } from "../../src/contracts/outlet_controls.ts";
import { assertNear, type Changes, CHARGE_DC, DC, SimulatedStation } from "../support/simulated_station.ts";

const start = (changes: Changes = {}) => SimulatedStation.start(DC, changes);
const setpoints = (station: SimulatedStation) =>
  station.seen<{ voltage: number; current: number }>("supply.main.setExportVoltageCurrent");
const tellCar = (station: SimulatedStation, EvParameters: object) =>
  station.connect("car_v2g.ev", Iso15118Ev).set_dc_params({ EvParameters });

async function begin(station: SimulatedStation) {
  await station.step({ car: CHARGE_DC });
  await station.step({ token: "CARD" });
  await station.until(() => station.seen("v2g.charger.start_cable_check").length > 0);
}

async function assertNextCarCharges(station: SimulatedStation) {
  await station.step({ car: "unplug" });
  await station.wait(10);
  assert.deepEqual(station.faults, []);
  await station.charge(CHARGE_DC);
}

for (const [protocol, supported_ISO15118_2] of [["ISO15118-2-2013", true], ["DIN70121", false]] as const) {
  Deno.test(`${protocol}: cable check, precharge, charge and welding detection`, async () => {
    await using station = await start({ car_v2g: { config: { supported_ISO15118_2 } } });
    await station.charge(`${CHARGE_DC};iso_wait_for_stop 60;iso_wait_v2g_session_stopped;sleep 5;unplug`);
    await station.until(() => station.events.includes("SessionFinished"), 120);
    const modes = station.seen<{ mode: string; phase: string }>("supply.main.setMode").map(({ mode, phase }) =>
      mode === "Off" ? mode : phase
    );
    assert.deepEqual(modes, ["Off", "CableCheck", "Off", "PreCharge", "Charging", "Off"]);
    assert.deepEqual(setpoints(station).slice(0, 2), [{ voltage: 500, current: 2 }, { voltage: 400, current: 2 }]);
    assert.deepEqual(station.events.slice(5, -4), ["PrepareCharging", "ChargingStarted", "ChargingPausedEV"]);
    assert.equal(station.simulation.book.charges[0].protocol, protocol);
    assertNear(station.bay.totalsWh.carReceived, 650, 30);
  });
}

Deno.test("the cable check's voltage follows the car's maximum, within the supply's", async () => {
  for (const [dc_max_voltage_limit, expectedV] of [[420, 470], [600, 660], [850, 900]]) {
    await using station = await start({ car: { config: { dc_max_voltage_limit } } });
    await station.charge(CHARGE_DC);
    assertNear(setpoints(station)[0].voltage, expectedV, 1e-6);
  }
});

Deno.test("the current rises at the configured rate", async () => {
  await using station = await start({ outlet: { config: { dc_ramp_ampere_per_second: 20 } } });
  await station.charge(CHARGE_DC);
  assertNear(await station.until(() => station.bay.flow.dcCurrentA >= 100), 5, 0.3);
});

Deno.test("a charge to full tapers, and the battery is never pushed past its voltage", async () => {
  await using station = await start({
    car: { config: { soc: 75, dc_energy_capacity: 5000, dc_max_voltage_limit: 420 } },
  });
  await station.charge(CHARGE_DC);
  const currents = [];
  for (const soc of [79, 88, 97, 100]) {
    await station.until(() => station.bay.battery.soc >= soc, 900);
    await station.wait(1);
    currents.push(station.bay.flow.dcCurrentA);
  }
  assert.ok(currents[0] > 95 && currents[1] < 70 && currents[2] < 30 && currents[3] === 0, `${currents}`);
});

for (
  const [name, changes, faults] of [
    ["bad insulation", { imd: { main: { resistance_F_Ohm: 99_000 } } }, [
      "MREC22ResistanceFault",
      "MREC11CableCheckFault",
      "Inoperative",
    ]],
    ["a failed self-test", { imd: { main: { selftest_success: false } } }, ["MREC11CableCheckFault"]],
    ["a monitor that gives no reading", { imd: { main: { interval: 100_000 } } }, ["MREC11CableCheckFault"]],
    ["a supply that cannot raise its voltage", { supply: { main: { min_current: 0, max_current: 0 } } }, [
      "MREC11CableCheckFault",
    ]],
  ] as const
) {
  Deno.test(`${name} fails the cable check, and no power flows`, async () => {
    await using station = await start(changes);
    await begin(station);
    await station.until(() => station.seen("v2g.charger.cable_check_finished").length > 0, 39);
    assert.deepEqual(station.seen("v2g.charger.cable_check_finished"), [{ status: false }]);
    await station.wait(10);
    assert.deepEqual(station.faults, faults);
    assert.ok(
      station.bay.totalsWh.carReceived === 0 && !station.bay.charger.relaysClosed && station.bay.flow.dcVoltageV === 0,
    );
    await station.step({ car: "unplug" });
    assert.deepEqual(station.faults, []);
  });
}

Deno.test("the insulation monitor can be tested before the relays close", async () => {
  const config = { cable_check_enable_imd_self_test_relays_open: true, cable_check_enable_imd_self_test: false };
  await using station = await start({ outlet: { config } });
  await begin(station);
  await station.wait(1);
  assert.deepEqual([station.seen("imd.main.start_self_test"), station.bay.charger.relaysClosed], [[{
    test_voltage_V: 48,
  }], false]);
  await station.until(() => station.bay.flow.carPowerW > 0);
});

Deno.test("case 7: an error from before the plug-in keeps a DC outlet dead", async () => {
  for (const [fault, opens] of [["emergency_stop", true], ["dead_meter", false]] as const) {
    await using station = await start({ auth: { config: { ignore_connector_faults: true } } });
    await station.step({ fault });
    await station.wait(2);
    await station.step({ car: CHARGE_DC, token: "CARD" });
    await station.wait(60);
    assert.deepEqual([station.events.includes("TransactionStarted"), setpoints(station), station.bay.charger.pilot], [
      opens,
      [],
      "X1",
    ]);
    await station.step({ mend: fault });
    await station.until(() => station.bay.flow.carPowerW > 0);
  }
});

Deno.test("case 9: SLAC is armed before the car sees 5 %", async () => {
  await using station = await start({ outlet: { config: { sleep_before_enabling_pwm_hlc_mode_ms: 0 } } });
  await station.charge(CHARGE_DC);
  const order = station.traffic.map(({ name }) => name).filter((name) => /enter_bcd|pwm_on/.test(name));
  assert.deepEqual(order, ["slac.evse.enter_bcd", "board.board_support.pwm_on"]);
});

Deno.test("case 10: a car that is slow to begin SLAC sees no state F for 40 s, and then only twice", async () => {
  await using station = await start();
  await station.step({ car: "pause", token: "CARD" });
  await station.wait(600);
  const restarts = station.signals.filter(({ signal }) => signal === "F");
  assert.equal(restarts.length, 2);
  assert.ok(restarts[0].at >= 40);
});

Deno.test("case 15: after a quick replug the car is served at once", async () => {
  await using station = await start();
  await station.charge(CHARGE_DC);
  await station.step({ car: `unplug;sleep 0.5;${CHARGE_DC}` });
  await station.wait(2);
  await station.step({ token: "CARD" });
  await station.until(() => station.bay.flow.carPowerW > 0, 25);
});

Deno.test("case 20: a cable check that is cancelled, at any moment, is no fault", async () => {
  for (const afterS of [0.01, 0.5, 2, 4.5, 5.5]) {
    for (const how of [{ car: "unplug" }, { command: "stop_transaction", with: { request: { reason: "Remote" } } }]) {
      await using station = await start();
      await begin(station);
      await station.wait(afterS);
      await station.step(how);
      await station.wait(45);
      assert.deepEqual(station.errors.filter(({ origin }) => origin.module_id === "outlet"), []);
      await assertNextCarCharges(station);
    }
  }
});

Deno.test("case 21: the cable check is over in 25 s, even if the monitor needs ten readings", async () => {
  await using station = await start({ outlet: { config: { cable_check_wait_number_of_imd_measurements: 10 } } });
  await begin(station);
  const tookS = await station.until(() => station.seen("v2g.charger.cable_check_finished").length > 0);
  assert.ok(tookS > 10 && tookS < 25, `${tookS}`);
});

Deno.test("case 22: a car that leaves state C and talks on loses its supply at once, and its session", async () => {
  const [PRECHARGE, LOOP] = ["start_pre_charge", "current_demand_started"];
  for (const [pilot, phase] of [["B", PRECHARGE], ["E", PRECHARGE], ["B", LOOP], ["E", LOOP]] as const) {
    await using station = await start();
    await begin(station);
    await station.until(() => station.seen(`v2g.charger.${phase}`).length > 0);
    await station.wait(phase === LOOP ? 5 : 0.1);
    assert.equal(station.bay.charger.supply.mode, "Export");
    assert.equal(station.seen(`v2g.charger.${LOOP}`).length, phase === LOOP ? 1 : 0);
    await station.setCar({ pilot });
    assert.equal(station.bay.charger.supply.mode, "Off");
    await station.until(() => station.evse.latest("selected_protocol") === "Unknown", 25);
    await assertNextCarCharges(station);
  }
});

Deno.test("case 23: a lower site limit applies although the car's request does not change", async () => {
  await using station = await start();
  await station.charge(CHARGE_DC);
  await station.wait(10);
  await station.limit({ watts: 20_000 });
  await station.wait(0.1);
  assertNear(station.bay.flow.gridPowerW, 20_000, 300);
  await station.limit({});
  await station.until(() => station.bay.flow.dcCurrentA === 100, 15);
});

Deno.test("case 24: a car that lowers its maximum below its battery is shut down after 400 ms", async () => {
  await using station = await start();
  await station.charge(CHARGE_DC);
  await station.wait(5);
  await tellCar(station, { max_voltage_limit: 250 });
  await station.until(() => setpoints(station).at(-1)?.voltage === 250, 1);
  assertNear(await station.until(() => !station.bay.charger.relaysClosed), 0.42, 0.03);
  assert.deepEqual(station.faults, ["MREC5OverVoltage", "Inoperative"]);
});

Deno.test("case 25: a target below the battery, or below zero, never reaches the supply", async () => {
  await using station = await start();
  await station.charge(CHARGE_DC);
  await station.wait(5);
  const soundV = setpoints(station).at(-1)!.voltage;
  for (const target_voltage of [-1, 0, 300]) {
    await tellCar(station, { target_voltage });
    await station.wait(0.6);
    assert.equal(setpoints(station).at(-1)!.voltage, soundV);
  }
});

Deno.test("case 26: without energy the car reaches the loop, is stopped after 5 s, and is restarted later", async () => {
  await using station = await start();
  await station.limit({ amps: 0 });
  await station.step({
    car: `${CHARGE_DC};iso_wait_for_stop 9999;iso_wait_v2g_session_stopped;iso_wait_for_resume;${CHARGE_DC}`,
    token: "CARD",
  });
  await station.until(() => station.seen("v2g.charger.current_demand_started").length > 0);
  assertNear(
    await station.until(() => station.seen<{ stop: boolean }>("v2g.charger.stop_charging").at(-1)!.stop),
    5,
    0.1,
  );
  await station.wait(120);
  assert.deepEqual([station.bay.charger.pilot, station.events.at(-1), station.bay.totalsWh.carReceived], [
    "X1",
    "ChargingPausedEVSE",
    0,
  ]);
  await station.limit({});
  await station.until(() => station.bay.flow.dcCurrentA === 100);
});

Deno.test("case 66: a DC outlet is not held to the rating of an AC cable", async () => {
  await using station = await start({
    car: { config: { dc_target_voltage: 800, dc_max_voltage_limit: 950, dc_target_current: 200 } },
  });
  await station.setCar({ cable: "A_13" });
  await station.charge(CHARGE_DC);
  await station.until(() => station.bay.flow.carPowerW > 149_000);
});

Deno.test("an insulation fault during the charge shuts it down", async () => {
  await using station = await start();
  await station.charge(CHARGE_DC);
  await station.step({ fault: "insulation" });
  assert.ok(await station.until(() => !station.bay.charger.relaysClosed) < 1.1);
  assert.deepEqual(station.seen("v2g.charger.update_isolation_status").at(-1), { isolation_status: "Fault" });
  await station.step({ mend: "insulation" });
  await assertNextCarCharges(station);
});

Deno.test("an error shutdown keeps the pilot for the car to wind down; an emergency takes it away", async () => {
  for (const [setting, pilot] of [["simulate_error_shutdown", 5], ["simulate_emergency_shutdown", "X1"]] as const) {
    await using station = await start({
      ovm: { module: "OVMSimulator", main: { [setting]: true }, connections: { power_supply: "supply" } },
      outlet: { connections: { over_voltage_monitor: "ovm" } },
    });
    await station.charge(CHARGE_DC);
    await station.until(() => station.faults.length > 0);
    assert.deepEqual([station.bay.charger.supply.mode, station.bay.charger.pilot], ["Off", pilot]);
    assert.deepEqual(station.seen("ovm.main.set_limits").at(-1), {
      error_over_voltage_limit_V: 500,
      emergency_over_voltage_limit_V: 550,
    });
    await assertNextCarCharges(station);
  }
});

Deno.test("the plug is released only once the output is under 60 V", async () => {
  await using station = await start();
  await station.charge(CHARGE_DC);
  await station.evse.stop_transaction({ request: { reason: "Remote" } });
  await station.until(() => !station.bay.charger.locked);
  assert.ok(station.bay.flow.dcVoltageV < 60);
});

Deno.test("a car pauses, and wakes the charger with a BCB toggle", async () => {
  await using station = await start();
  await station.charge(
    `${CHARGE_DC};sleep 10;iso_pause_charging;iso_wait_v2g_session_stopped;sleep 60;iso_start_bcb_toggle 3;iso_wait_pwm_is_running;${CHARGE_DC}`,
  );
  await station.wait(60);
  assert.deepEqual([station.bay.charger.pilot, station.events.at(-1)], ["X1", "ChargingPausedEV"]);
  await station.until(() => station.bay.flow.dcCurrentA === 100);
  assert.deepEqual(station.events.slice(-4), [
    "ChargingStarted",
    "ChargingPausedEV",
    "PrepareCharging",
    "ChargingStarted",
  ]);
});

Deno.test("the charger pauses a DC car, and makes it start over to resume", async () => {
  await using station = await start();
  await station.charge(`${CHARGE_DC};iso_wait_for_resume;${CHARGE_DC}`);
  await station.evse.pause_charging();
  await station.wait(60);
  assert.ok(!station.bay.charger.relaysClosed);
  await station.evse.resume_charging();
  await station.until(() => station.bay.flow.carPowerW > 0);
});

Deno.test("derating from outside binds the current", async () => {
  await using station = await start();
  await station.charge(CHARGE_DC);
  await station.connect("outlet.dc_external_derate", DcExternalDerate).set_external_derating({
    derate: { max_export_current_A: 30 },
  });
  await station.wait(10);
  assert.equal(station.bay.flow.dcCurrentA, 30);
});

Deno.test("quirks: the lost fraction of an ampere, an offset current, and a monitor that pauses", async () => {
  const config = {
    hack_fix_hlc_integer_current_requests: true,
    hack_present_current_offset: 1,
    hack_pause_imd_during_precharge: true,
  };
  await using station = await start({
    outlet: { config },
    car: { config: { dc_target_current: 10 } },
    supply: { main: { max_current: 10.6 } },
  });
  await station.charge(CHARGE_DC);
  await station.wait(5);
  assert.equal(station.bay.flow.dcCurrentA, 10.6);
  const told = station.seen<{ present_voltage_current: { evse_present_current: number } }>(
    "v2g.charger.update_dc_present_values",
  );
  assert.equal(told.at(-1)!.present_voltage_current.evse_present_current, 11.6);
  const order = station.traffic.map(({ name }) => name.split(".")[2]).filter((name) =>
    /^(start|stop|start_pre_charge)$/.test(name)
  );
  assert.deepEqual(order, ["stop", "start", "stop", "start_pre_charge", "start"]);
});

for (const sae_j2847_2_bpt_mode of ["V2H", "V2G"]) {
  Deno.test(`SAE J2847/2 ${sae_j2847_2_bpt_mode}: the car gives energy back, down to its reserve`, async () => {
    await using station = await start({
      outlet: { config: { sae_j2847_2_bpt_enabled: true, sae_j2847_2_bpt_mode } },
      car: { config: { support_sae_j2847: true, soc: 22, dc_discharge_target_current: 50 } },
    });
    await station.charge(CHARGE_DC);
    await station.until(() => station.bay.flow.dcCurrentA === -50);
    await station.until(() => station.bay.flow.dcCurrentA >= 0, 300);
    assertNear(station.bay.battery.soc, 20, 0.5);
    assertNear(station.evse.latest("powermeter")!.energy_Wh_export!.total, (22 - station.bay.battery.soc) * 600, 20);
  });
}
