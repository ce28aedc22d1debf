import assert from "node:assert/strict";
import { IsolationMonitor } from "../../../src/contracts/dc_hardware.ts";
import type { EmulatedIsometer } from "../../../src/sim/emulators/bender.ts";
import { CHARGE_DC, DC, merged, planOf } from "../../support/simulated_station.ts";
import { BENDER, deviceOf, errorsOf, onBench } from "./stations.ts";

async function started(main = {}) {
  const station = await onBench(DC, BENDER, { imd: { main } });
  const results = () => station.seen("imd.main.self_test_result");
  const selfTest = () => station.connect("imd", IsolationMonitor).start_self_test({ test_voltage_V: 500 });
  return { station, results, selfTest, device: deviceOf<EmulatedIsometer>(station, "imd") };
}

Deno.test("its parameters are written in an order that it takes, and not again after a restart", async () => {
  const { station, device } = await started({ r1_prealarm_kohm: 110, r2_alarm_kohm: 90, delay_startup_device: 7 });
  await using _ = station;
  await station.wait(3);
  assert.deepEqual([3005, 3007, 3018, 3021].map((register) => device.parameters.get(register)), [110, 90, 7, 3]);
  const { writes } = device;
  device.reboot();
  await station.wait(15);
  assert.deepEqual([device.writes - writes, errorsOf(station, "imd")], [1, []], "only the order to run");
});

Deno.test("a monitor that fails its self-test fails the cable check", async () => {
  const { station, device, results } = await started();
  await using _ = station;
  device.isBroken = true;
  await station.step({ car: CHARGE_DC });
  await station.step({ token: "CARD" });
  await station.until(() => results().length > 0);
  await station.wait(5);
  assert.deepEqual([results(), errorsOf(station, "imd")], [[false], ["DeviceFault"]]);
  assert.equal(station.bay.totalsWh.carReceived, 0);
});

Deno.test("a restart in the middle of a self-test is not taken for a pass", async () => {
  const { station, device, results, selfTest } = await started();
  await using _ = station;
  await station.wait(3);
  selfTest();
  await station.wait(1.5);
  device.reboot();
  await station.wait(20);
  assert.deepEqual(results(), [false]);
});

Deno.test("old firmware gets the long self-test, and a warning", async () => {
  const { station, device, results, selfTest } = await started();
  await using _ = station;
  device.version = 400;
  device.reboot();
  await station.wait(15);
  selfTest();
  assert.ok(await station.until(() => results().length > 0) > 12);
  assert.deepEqual(results(), [true]);
  assert.ok(station.logs.some(({ message }) => /firmware 4: without the fast self-test/.test(message)));
});

Deno.test("with disable_device_on_stop it runs only for a charge, and a fault in the insulation ends that", async () => {
  const { station, device } = await started({ disable_device_on_stop: true });
  await using _ = station;
  await station.wait(3);
  assert.deepEqual([device.parameters.get(3026), device.parameters.get(3025)], [0, 0]);
  await station.charge(`${CHARGE_DC};sleep 600`);
  await station.step({ fault: "insulation" });
  await station.until(() => !station.bay.charger.relaysClosed, 3);
  assert.ok(station.faults.includes("MREC22ResistanceFault"));
  await station.wait(3);
  assert.equal(device.parameters.get(3026), 0);
});

Deno.test("an alarm limit above the pre-alarm's is refused in the config", async () => {
  await assert.rejects(planOf(merged(DC, BENDER, { imd: { main: { r2_alarm_kohm: 300 } } })), /not below r1_prealarm/);
});

Deno.test("a monitor at rest measures at once when it is asked to, and is missed within seconds when it dies", async () => {
  const { station } = await started();
  await using _ = station;
  const monitor = station.connect("imd", IsolationMonitor);
  await station.wait(15.5 - station.time.now() / 1000 % 5);
  monitor.start();
  await station.wait(0.3);
  assert.equal(station.seen("imd.main.isolation_measurement").length, 1);
  monitor.stop();
  await station.wait(1);
  station.simulation.bench.conditionOf("imd").set("silence", true);
  await station.until(() => errorsOf(station, "imd").includes("CommunicationFault"), 10);
});
