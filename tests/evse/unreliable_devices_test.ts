import assert from "node:assert/strict";
import { loadModule } from "../../src/cli/catalogue.ts";
import type { MeterReading } from "../../src/contracts/powermeter.ts";
import type { Interface, Provided } from "../../src/runtime/interface.ts";
import type { Module } from "../../src/runtime/module.ts";
import { AC, assertNear, CHARGE_AC, CHARGE_DC, DC, SimulatedStation } from "../support/simulated_station.ts";

/** A simulator that, raising no error, withholds each variable and ignores each command whose name is in `lost`. */
async function losing(name: string, lost: Set<string>) {
  const original = await loadModule(name);
  const tamper = (provided: Provided<Interface>) => ({
    ...provided,
    publish: (variable: string, value: never) => lost.has(variable) || provided.publish(variable, value),
    serve: (handlers: Record<string, (args: unknown) => unknown>) =>
      provided.serve(Object.fromEntries(
        Object.entries(handlers).map(([command, handler]) => [
          command,
          (args: unknown) => lost.has(command) ? new Promise(() => {}) : handler(args),
        ]),
      ) as never),
  });
  const module: Module = {
    ...original,
    start(context: { provides: Record<string, Provided<Interface>> }) {
      const provides = Object.fromEntries(Object.entries(context.provides).map(([id, one]) => [id, tamper(one)]));
      return original.start({ ...context, provides } as never);
    },
  };
  return { module };
}

function billedWh({ sessionEvents }: SimulatedStation) {
  const start = sessionEvents.findLast((event) => event.transaction_started)!.transaction_started!;
  const end = sessionEvents.findLast((event) => event.transaction_finished)!.transaction_finished!;
  return end.meter_value.energy_Wh_import.total - start.meter_value.energy_Wh_import.total;
}

for (
  const [id, name, variable, fault, withinS] of [
    ["imd", "IMDSimulator", "isolation_measurement", "InsulationMonitorSilent", 20],
    ["supply", "DCSupplySimulator", "voltage_current", "SupplySilent", 5],
  ] as const
) {
  Deno.test(`a DC charge does not go on without ${variable}`, async () => {
    const lost = new Set<string>();
    await using station = await SimulatedStation.start(DC, { [id]: await losing(name, lost) });
    await station.charge(CHARGE_DC);
    await station.wait(60);
    assert.deepEqual(station.faults, []);
    lost.add(variable);
    assertNear(await station.until(() => station.bay.flow.carPowerW === 0), withinS, 1);
    assert.deepEqual(station.faults, [fault, "Inoperative"]);
  });
}

Deno.test("a meter that falls silent pauses the charge until it is read again", async () => {
  const lost = new Set<string>();
  await using station = await SimulatedStation.start(AC, { board: await losing("YetiSimulator", lost) });
  await station.charge(CHARGE_AC);
  lost.add("powermeter");
  assertNear(await station.until(() => !station.bay.charger.relaysClosed), 30, 1);
  await station.wait(100);
  assert.deepEqual(station.faults, ["MeterSilent", "Inoperative"]);
  lost.clear();
  await station.until(() => station.bay.flow.carPowerW > 0, 10);
});

Deno.test("a bill does not start from what a meter read before it died", async () => {
  await using station = await SimulatedStation.start(AC, { outlet: { config: { disable_authentication: true } } });
  await station.step({ car: `${CHARGE_AC};sleep 600;pause` });
  await station.wait(610);
  await station.step({ fault: "dead_meter", car: `sleep 2;unplug;sleep 5;${CHARGE_AC};sleep 100;unplug` });
  await station.wait(20);
  const beforeWh = station.bay.totalsWh.carReceived;
  await station.step({ mend: "dead_meter" });
  await station.wait(120);
  assert.ok(station.bay.totalsWh.carReceived - beforeWh > 500);
  assertNear(billedWh(station), station.bay.totalsWh.carReceived - beforeWh, 1);
});

Deno.test("a charge that was let start without its meter is not billed for those before it", async () => {
  await using station = await SimulatedStation.start(AC, {
    board: { config: { reset_powermeter_on_session_start: false } },
    outlet: { config: { disable_authentication: true, fail_on_powermeter_errors: false } },
  });
  station.expectedFailures = /invariant 5/;
  await station.step({
    fault: "dead_meter",
    car: `${CHARGE_AC};sleep 3600;unplug;sleep 9;${CHARGE_AC};sleep 99;unplug`,
  });
  await station.wait(3650);
  await station.step({ mend: "dead_meter" });
  await station.wait(20);
  assert.equal(station.seen<MeterReading>("outlet.evse.powermeter").at(-1)?.energy_Wh_import.total, 0);
  await station.wait(100);
  assert.equal(billedWh(station), 0);
  await station.step({ car: `${CHARGE_AC};sleep 100;unplug` });
  await station.wait(120);
  assertNear(billedWh(station), 22_080 * 100 / 3600, 1);
});

Deno.test("a board that misses its orders at start-up gets them again", async () => {
  const lost = new Set(["enable"]);
  await using station = await SimulatedStation.start(AC, { board: await losing("YetiSimulator", lost) });
  await station.wait(40);
  assert.deepEqual(station.faults, ["CommandFailed", "Inoperative"]);
  lost.clear();
  await station.until(() => station.faults.length === 0, 20);
  await station.charge(CHARGE_AC);
});

Deno.test("a supply that misses the order to switch off gets it again", async () => {
  const lost = new Set<string>();
  await using station = await SimulatedStation.start(DC, { supply: await losing("DCSupplySimulator", lost) });
  await station.charge(CHARGE_DC);
  lost.add("setMode");
  await station.step({ car: "iso_stop_charging" });
  await station.wait(5);
  lost.clear();
  await station.until(() => station.bay.charger.supply.mode === "Off", 20);
  station.expectedFailures = /voltage-falls/;
});

Deno.test("a pause does not outlive a transaction that failed to open", async () => {
  const lost = new Set(["start_transaction"]);
  await using station = await SimulatedStation.start(AC, { board: await losing("YetiSimulator", lost) });
  await station.step({ car: CHARGE_AC, token: "CARD" });
  await station.wait(2);
  assert.ok(await station.evse.pause_charging());
  await station.wait(20);
  lost.clear();
  await station.step({ car: "unplug" });
  await station.wait(5);
  await station.charge(CHARGE_AC);
});

Deno.test("a SLAC module that does not answer costs one car its charge, and no more", async () => {
  const lost = new Set(["enter_bcd"]);
  await using station = await SimulatedStation.start(DC, { slac: await losing("SlacSimulator", lost) });
  await station.step({ car: CHARGE_DC });
  await station.wait(20);
  lost.clear();
  await station.step({ car: "unplug" });
  await station.wait(5);
  await station.charge(CHARGE_DC);
});

Deno.test("DC relays that drop out are not closed again on a live supply", async () => {
  await using station = await SimulatedStation.start(DC);
  await station.charge(CHARGE_DC);
  await station.wait(10);
  station.bay.change(({ charger }) => charger.relaysClosed = false);
  await station.wait(0.1);
  assert.deepEqual([station.bay.charger.relaysClosed, station.bay.charger.supply.mode], [false, "Off"]);
});

Deno.test("start-up leaves the lock alone until the outlet is known to be dead", async () => {
  await using station = await SimulatedStation.start(AC);
  assert.deepEqual(station.seen("board.connector_lock.unlock"), []);
  await station.until(() => station.seen("board.connector_lock.unlock").length === 1, 3);
});

Deno.test("a station that is stopped during a DC charge releases the plug first", async () => {
  await using station = await SimulatedStation.start(DC, {
    car: { config: { dc_target_voltage: 800, dc_max_voltage_limit: 900 } },
  });
  await station.charge(`${CHARGE_DC};iso_wait_for_stop 600`);
  await station.time.resolve(station.simulation.station.stop());
  assert.ok(!station.bay.charger.locked);
});
