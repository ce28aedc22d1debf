import assert from "node:assert/strict";
import * as fc from "fast-check";
import { dutyCycleFor, signallableAmps } from "../../src/evse/outlet/duty_cycle.ts";
import { offeredAmps } from "../../src/sim/car/vehicle.ts";
import { AC, assertNear, CHARGE_AC, SimulatedStation } from "../support/simulated_station.ts";

const start = (config = {}) => SimulatedStation.start(AC, { outlet: { config } });

Deno.test("the duty cycle follows the table of IEC 61851-1", () => {
  assert.deepEqual([6, 30, 51, 52, 55, 80, 100].map(dutyCycleFor), [10, 50, 85, 85, 86, 96, 96]);
});

Deno.test("a car never reads more from the pilot than it was meant to get", () => {
  fc.assert(
    fc.property(fc.double({ min: 6, max: 120, noNaN: true }), (amps) => {
      const signalled = signallableAmps(amps);
      assert.ok(signalled <= amps + 1e-6);
      assertNear(offeredAmps(dutyCycleFor(signalled)), signalled, 0.01);
    }),
    { seed: 1 },
  );
});

Deno.test("a plugged car gets no PWM until it is authorised", async () => {
  await using station = await start();
  await station.step({ car: "draw_power_fixed 16,3" });
  await station.wait(20);
  assert.equal(station.bay.charger.pilot, "X1");
  assert.equal(station.bay.totalsWh.carReceived, 0);
});

Deno.test("the relays open within 100 ms of the car leaving state C", async () => {
  await using station = await start();
  await station.charge(CHARGE_AC);
  await station.step({ car: "pause" });
  assert.ok(await station.until(() => !station.bay.charger.relaysClosed) <= 0.1);
});

Deno.test("case 1: when the pilot drops to E, the lock opens only after the relays have", async () => {
  await using station = await start();
  await station.charge(CHARGE_AC);
  await station.step({ fault: "welded_relays", car: "error_e" });
  await station.wait(1);
  assert.ok(station.bay.charger.locked);
  await station.step({ mend: "welded_relays" });
  await station.until(() => !station.bay.charger.locked, 1);
  assert.equal(station.bay.charger.pilot, "X1");
  station.expectedFailures = /relays are closed with the car in state E/;
});

Deno.test("case 2: a forced unlock ends the transaction first, and drives an open lock again", async () => {
  await using station = await start();
  await station.charge("draw_power_fixed 16,3");
  assert.equal(await station.evse.force_unlock({ connector_id: 1 }), true);
  await station.wait(5);
  assert.ok(station.bay.charger.relaysClosed && station.bay.charger.locked);
  await station.until(() => !station.bay.charger.locked, 2);
  assert.equal(station.sessionEvents.at(-1)?.transaction_finished?.reason, "UnlockCommand");

  const unlocks = station.seen("board.connector_lock.unlock").length;
  await station.evse.force_unlock({ connector_id: 1 });
  assert.equal(station.seen("board.connector_lock.unlock").length, unlocks + 1);
});

Deno.test("case 2: a car that goes to C after a forced unlock is locked in before it gets power", async () => {
  await using station = await start();
  await station.step({ car: "pause" });
  await station.wait(2);
  await station.evse.force_unlock({ connector_id: 1 });
  await station.until(() => !station.bay.charger.locked, 1);
  await station.charge(CHARGE_AC);
  assert.ok(station.bay.charger.locked);
});

Deno.test("case 3: a car that draws on without PWM is cut off after 6 s, unless PWM returns", async () => {
  await using station = await start();
  await station.charge("draw_power_fixed 16,3");
  await station.evse.pause_charging();
  await station.wait(4);
  await station.evse.resume_charging();
  await station.wait(10);
  assert.equal(
    station.seen<{ event: string }>("board.board_support.event").filter(({ event }) => event === "PowerOff").length,
    1,
  );
  await station.evse.pause_charging();
  assertNear(await station.until(() => !station.bay.charger.relaysClosed), 6, 0.1);
});

Deno.test("case 4: a limit that waits for the PWM hold-off does not trip over-current", async () => {
  await using station = await start({ soft_over_current_timeout_ms: 6000 });
  await station.charge("iec_wait_pwr_ready;draw_power_fixed 32,3");
  await station.limit({ amps: 6 });
  assertNear(await station.until(() => station.bay.charger.pilot === 10), 5, 0.1);
  // The car takes nearly all of the 5 s that it may, so it has been above the pending limit for longer than the
  // timeout.
  await station.wait(4.5);
  assert.equal(station.bay.flow.gridCurrentA, 32);
  await station.step({ car: CHARGE_AC });
  await station.wait(20);
  assert.deepEqual(station.faults, []);
  assert.equal(station.bay.flow.gridCurrentA, 6);
});

Deno.test("case 5: a sleeping car is woken once, and then counts as paused", async () => {
  await using station = await start();
  await station.step({ car: "pause", token: "CARD" });
  await station.wait(300);
  const [offer, f, x1, again, ...more] = station.signals.slice(1);
  assert.deepEqual([offer, f, x1, again].map(({ signal }) => signal), [53, "F", "X1", 53]);
  assert.deepEqual([f.at - offer.at, x1.at - f.at, again.at - x1.at].map((s) => s.toFixed(2)), [
    "30.00",
    "4.00",
    "0.75",
  ]);
  assert.deepEqual(more, []);
  assert.equal(station.events.at(-1), "ChargingPausedEV");
});

Deno.test("a car that has charged and rests is not woken", async () => {
  await using station = await start();
  await station.charge(`${CHARGE_AC};sleep 10;pause`);
  await station.wait(300);
  assert.deepEqual(station.signals.map(({ signal }) => signal), ["X1", 53]);
});

Deno.test("case 6: a fault shows as state F for 300 ms, or not at all", async () => {
  for (const [state_F_after_fault_ms, expected] of [[300, ["F", "X1"]], [0, ["X1"]]] as const) {
    await using station = await start({ state_F_after_fault_ms });
    await station.charge(CHARGE_AC);
    await station.step({ fault: "emergency_stop" });
    await station.wait(5);
    const signals = station.signals.slice(2);
    assert.deepEqual(signals.map(({ signal }) => signal), expected);
    assertNear(signals.at(-1)!.at - signals[0].at, state_F_after_fault_ms / 1000, 0.001);
  }
});

Deno.test("case 8: the cable's rating binds the PWM and the published limit alike", async () => {
  for (const [cable, amps] of [["A_13", 13], ["A_20", 20], ["A_63_3ph_70_1ph", 32]] as const) {
    await using station = await start();
    await station.setCar({ cable });
    await station.charge(CHARGE_AC);
    assert.equal(station.bay.flow.gridCurrentA, amps);
    assert.equal(station.evse.latest("limits")?.max_current, amps);
  }
});

Deno.test("a cable without coding gets no power", async () => {
  await using station = await start();
  await station.setCar({ cable: "None" });
  await station.step({ car: CHARGE_AC, token: "CARD" });
  await station.wait(30);
  assert.equal(station.bay.charger.pilot, "X1");
});

Deno.test("state D charges only where there is ventilation", async () => {
  for (const has_ventilation of [true, false]) {
    await using station = await start({ has_ventilation });
    await station.charge("draw_power_fixed 16,3");
    await station.setCar({ pilot: "D" });
    await station.wait(2);
    assert.equal(station.bay.charger.relaysClosed, has_ventilation);
    assert.equal(station.faults.includes("VentilationNotAvailable"), !has_ventilation);
  }
});

Deno.test("a car with a simplified pilot is held to 10 A only if that is asked for", async () => {
  for (const [hack_simplified_mode_limit_10A, amps] of [[true, 10], [false, 32]] as const) {
    await using station = await start({ hack_simplified_mode_limit_10A });
    await station.charge("draw_power_fixed 10,1");
    assert.equal(offeredAmps(station.bay.charger.pilot as number), amps);
  }
});

Deno.test("with lock_connector_in_state_b off, the plug is locked only for power", async () => {
  await using station = await start({ lock_connector_in_state_b: false });
  await station.step({ car: "pause" });
  await station.wait(1);
  assert.ok(!station.bay.charger.locked);
  await station.charge(CHARGE_AC);
  await station.step({ car: "pause" });
  await station.until(() => !station.bay.charger.locked, 1);
});

Deno.test("case 64: phases are switched with PWM off, the relays open and after the pause", async () => {
  await using station = await SimulatedStation.start(AC, {
    energy: { config: { switch_3ph1ph_while_charging_mode: "Both", switch_3ph1ph_time_hysteresis_s: 20 } },
  });
  await station.charge(CHARGE_AC);
  await station.wait(10);
  for (const [limit, phases] of [[{ watts: 2300 }, 1], [{}, 3]] as const) {
    await station.limit(limit);
    await station.until(() => !station.bay.charger.relaysClosed);
    assert.ok(await station.until(() => station.bay.charger.phases === phases) >= 9.9);
    assert.ok(!station.bay.charger.relaysClosed);
    await station.until(() => station.bay.flow.gridPhases === phases);
    await station.wait(20);
    assertNear(station.bay.flow.carPowerW, limit.watts ?? 22_080, 25);
  }
  assert.equal(station.events.filter((event) => event === "SwitchingPhases").length, 2);
});

Deno.test("case 63: a limit in watts goes by the phases that the car really uses", async () => {
  await using station = await start();
  await station.charge("iec_wait_pwr_ready;draw_power_regulated 32,1");
  await station.wait(10);
  await station.limit({ watts: 4600, amps: 25 });
  await station.wait(30);
  assertNear(station.bay.flow.gridCurrentA, 20, 0.1);
});
