/** Every driver of a meter, a power stage or an insulation monitor, under each thing that can go wrong on its wire. */

import assert from "node:assert/strict";
import type { WireFault } from "../../../src/sim/emulators/condition.ts";
import { CHARGE_AC, CHARGE_DC, DC, merged, type SimulatedStation } from "../../support/simulated_station.ts";
import {
  assertAscending,
  BENDER,
  errorsOf,
  HUAWEI,
  LEM,
  MODBUS_AC,
  onBench,
  onBenchWithout,
  readingsOf,
} from "./stations.ts";

const METER = { id: "meter", variable: "meter.main.powermeter" };
const SUPPLY = { id: "supply", variable: "supply.main.voltage_current", script: CHARGE_DC };

const DEVICES = {
  "a meter on RS-485": { ...METER, entries: MODBUS_AC, script: CHARGE_AC, port: "hub" },
  "a meter on Modbus TCP": {
    ...METER,
    entries: merged(MODBUS_AC, { hub: { main: { serial_port: "tcp://127.0.0.1" } } }),
    script: CHARGE_AC,
    port: "hub",
  },
  "LEM's meter": {
    ...METER,
    entries: merged(DC, LEM, { meter: { config: { command_timeout_ms: 1000 } } }),
    script: CHARGE_DC,
    port: "meter",
  },
  "Bender's monitor": {
    id: "imd",
    variable: "imd.main.isolation_measurement",
    entries: merged(DC, BENDER),
    script: CHARGE_DC,
    port: "hub",
  },
  "Huawei's modules on SocketCAN": { ...SUPPLY, entries: merged(DC, HUAWEI), port: "supply" },
  "Huawei's modules on SLCAN": {
    ...SUPPLY,
    entries: merged(DC, HUAWEI, { supply: { config: { can_device: "/dev/ttyACM0" } } }),
    port: "supply",
  },
};

function strike(station: SimulatedStation, id: string, fault: WireFault, present = true) {
  station.simulation.bench.conditionOf(id).set(fault, present);
}

async function leave(station: SimulatedStation) {
  await station.step({ car: "unplug" });
  await station.wait(8);
}

function billedWh({ sessionEvents }: SimulatedStation) {
  return sessionEvents.reduce(
    (sum, { transaction_started: start, transaction_finished: end }) =>
      sum + (end?.meter_value.energy_Wh_import.total ?? 0) - (start?.meter_value.energy_Wh_import.total ?? 0),
    0,
  );
}

for (const [name, { id, variable, entries, script, port }] of Object.entries(DEVICES)) {
  const isLost = (station: SimulatedStation) => () => errorsOf(station, id).includes("CommunicationFault");
  const isBack = (station: SimulatedStation) => () => errorsOf(station, id).length === 0;

  Deno.test(`${name}: lost under load, the outlet goes safe, nothing is published, and it recovers`, async () => {
    await using station = await onBench(entries);
    await station.charge(`${script};sleep 600`);
    for (const cause of ["delay", "unplugged", "reboot"] as const) {
      await station.wait(2);
      if (cause === "reboot") station.simulation.bench.devices.get(id)!.reboot();
      else strike(station, port, cause);
      await station.wait(0.1);
      const count = station.seen(variable).length;
      assert.ok(await station.until(isLost(station)) < 8, cause);
      await station.until(() => !station.bay.charger.relaysClosed, 1.2);
      if (cause !== "reboot") await station.wait(4);
      assert.equal(station.seen(variable).length, count, cause);
      if (cause !== "reboot") strike(station, port, cause, false);
      await station.until(isBack(station), 15);
      await leave(station);
      assert.ok(billedWh(station) > station.bay.totalsWh.carReceived - 3, "the meter was back in time for the bill");
      await station.charge(`${script};sleep 600`);
    }
    assertAscending(readingsOf(station).map(({ energy_Wh_import }) => energy_Wh_import.total));
  });

  Deno.test(`${name}: missing at start, then found, and charging through split and joined frames`, async () => {
    await using station = await onBenchWithout(port, entries);
    await station.until(isLost(station), 10);
    await station.wait(20);
    assert.deepEqual(station.seen(variable), []);
    assert.equal(station.errors.filter(({ origin }) => origin.module_id === id).length, 1);
    for (const fault of ["split", "join"] as const) strike(station, port, fault);
    strike(station, port, "silence", false);
    await station.until(isBack(station), 15);
    await station.charge(`${script};sleep 600`);
    await station.wait(4);
    assert.ok(station.bay.flow.carPowerW > 10_000);
    assert.equal(station.errors.filter(({ origin }) => origin.module_id === id).length, 2);
  });
}

for (const fault of ["noise", "corruption", "loss"] as const) {
  Deno.test(`${fault} on RS-485 never gives a wrong value, and ends without a trace`, async () => {
    await using station = await onBench(MODBUS_AC, { meter: { main: { model: "Eastron_SDM230" } } }, {
      imd: { ...BENDER.imd, main: { always_publish_measurements: true } },
    });
    await station.wait(3);
    strike(station, "hub", fault);
    const before = readingsOf(station).length;
    await station.wait(60);
    assert.ok(
      readingsOf(station).length > before + (fault === "noise" ? 50 : 0) || errorsOf(station, "meter").length > 0,
    );
    strike(station, "hub", fault, false);
    await station.wait(15);
    assert.deepEqual([...errorsOf(station, "meter"), ...errorsOf(station, "imd")], []);
    const distinct = (values: unknown[]) => new Set(values.map((value) => JSON.stringify(value))).size;
    assert.equal(distinct(readingsOf(station).map(({ timestamp: _, ...values }) => values)), 1);
    assert.equal(distinct(station.seen("imd.main.isolation_measurement")), 1);
  });
}

Deno.test("noise before an SLCAN adapter's lines does not disturb a charge", async () => {
  const { entries, script } = DEVICES["Huawei's modules on SLCAN"];
  await using station = await onBench(entries);
  await station.charge(`${script};sleep 600`);
  strike(station, "supply", "noise");
  await station.wait(10);
  assert.ok(station.bay.flow.dcCurrentA > 99);
  assert.deepEqual(station.errors, []);
});
