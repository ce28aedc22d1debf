import assert from "node:assert/strict";
import { ExternalEnergyLimits } from "../../src/contracts/energy.ts";
import { assertNear, CHARGE_AC_HLC, CHARGE_DC, SimulatedStation } from "../support/simulated_station.ts";
import { AC_20, DC_20, KINDS, SCHEDULED, steer, warnings } from "./station.ts";

const LEAVE = "iso_stop_charging;iso_wait_v2g_session_stopped;unplug";
const services = (station: SimulatedStation) =>
  station.seen<Record<string, string>>("v2g.charger.selected_service_parameters")
    .map(({ energy_transfer, control_mode }) => `${energy_transfer} ${control_mode}`);
const gridW = (station: SimulatedStation) => station.bay.flow.gridPowerW;

async function leave(station: SimulatedStation) {
  await station.step({ car: LEAVE });
  await station.until(() => station.events.includes("SessionFinished"));
  assert.deepEqual(warnings(station), []);
  return station.sessionEvents.find((event) => event.transaction_finished)!.transaction_finished!.meter_value;
}

for (const [kind, base, script] of KINDS) {
  for (const [control, changes] of [["DynamicControl", {}], ["ScheduledControl", SCHEDULED]] as const) {
    Deno.test(`${kind} in ${control} follows a falling limit, and is billed`, async () => {
      await using station = await SimulatedStation.start(base, changes, {
        car_v2g: { config: { supported_d20_energy_services: kind } },
      });
      await station.charge(script);
      await station.wait(10);
      assertNear(station.bay.flow.carPowerW, kind === "DC" ? 40_500 : 22_080, 500);
      await station.limit({ watts: 6900 });
      await station.wait(3);
      assertNear(gridW(station), 6850, 100);
      assertNear((await leave(station)).energy_Wh_import.total, station.bay.totalsWh.carReceived, 1);
      assert.deepEqual(services(station), [`${kind} ${control}`]);
      assert.ok(station.seen<{ soc?: number }>("outlet.evse.ev_info").some(({ soc }) => soc === 50));
    });
  }

  Deno.test(`${kind}_BPT is steered by a setpoint both ways, idles at zero, and its export is billed`, async () => {
    await using station = await SimulatedStation.start(base);
    await station.charge(script);
    for (const setpointW of [-9000, 0, 7000, -5000]) {
      await steer(station, { setpointW });
      await station.wait(20);
      assertNear(gridW(station), setpointW, 100);
    }
    await steer(station, { setpointW: -20_000, exportW: 6000 });
    await station.wait(5);
    assertNear(gridW(station), -6000, 100);
    assertNear((await leave(station)).energy_Wh_export!.total, station.bay.totalsWh.carGave, 1);
    assert.deepEqual(services(station), [`${kind}_BPT DynamicControl`]);
  });

  Deno.test(`${kind}_BPT gives nothing below the car's minimum, and a full car nothing unasked`, async () => {
    await using station = await SimulatedStation.start(base, {
      car: { config: { soc: 20.5, dc_energy_capacity: 10_000 } },
    });
    await station.charge(script);
    await steer(station, { setpointW: -10_000 });
    await station.wait(40);
    assertNear(station.bay.battery.soc, 20, 0.15);
    assert.equal(gridW(station), 0);
    await steer(station, {});
    await station.step({ car: "set_soc 100" });
    await station.wait(10);
    assert.equal(gridW(station), 0);
  });

  Deno.test(`${kind}: a backend that rules export out stops it at once, and the car selects anew`, async () => {
    await using station = await SimulatedStation.start(base);
    await station.charge(`${script};iso_wait_for_stop 600`);
    await steer(station, { setpointW: -9000 });
    await station.until(() => gridW(station) < 0);
    const allowed_energy_transfer_modes = [kind === "DC" ? "DC" as const : "AC_three_phase_core" as const];
    assert.equal(
      await station.evse.update_allowed_energy_transfer_modes({ allowed_energy_transfer_modes }),
      "Accepted",
    );
    await station.until(() => gridW(station) >= 0, 1);
    await steer(station, {});
    await station.until(() => services(station).length === 2 && gridW(station) > 0);
    assert.deepEqual(services(station), [`${kind}_BPT DynamicControl`, `${kind} DynamicControl`]);
    assert.equal(station.seen("v2g.charger.require_auth_eim").length, 1);
    await leave(station);
    assert.ok(JSON.stringify(station.seen("v2g.charger.update_energy_transfer_modes").at(-1)).includes(`${kind}_BPT`));
  });

  Deno.test(`${kind}: a scheduled car stands by with the relays closed, even with no energy`, async () => {
    await using station = await SimulatedStation.start(base, SCHEDULED);
    await station.charge(`${script};sleep 5;iso_standby 30`);
    await station.until(() => station.events.at(-1) === "ChargingPausedEV");
    await station.limit({ amps: 0 });
    await station.wait(20);
    assert.deepEqual([gridW(station), station.bay.charger.relaysClosed], [0, true]);
    await station.limit({ amps: 16 });
    await station.until(() => gridW(station) > 0, 15);
    await leave(station);
  });

  Deno.test(`${kind}: a scheduled car with no energy is asked to pause, and comes back`, async () => {
    await using station = await SimulatedStation.start(base, SCHEDULED);
    await station.charge(`${script};iso_wait_for_stop 600`);
    await station.limit({ amps: 0 });
    await station.until(() => station.seen("v2g.charger.dlink_pause").length === 1);
    await station.wait(10);
    await station.limit({ amps: 16 });
    await station.until(() => gridW(station) > 0);
    await leave(station);
  });

  Deno.test(`${kind}: the end of the transaction ends the conversation`, async () => {
    await using station = await SimulatedStation.start(base);
    await station.charge(script);
    await station.evse.stop_transaction({ request: { reason: "Remote" } });
    await station.until(() => station.seen("v2g.charger.dlink_terminate").length === 1, 15);
    assert.deepEqual(warnings(station), []);
  });
}

Deno.test("a scheduled DC car discharges at its own wish, within its own limit and the export limit", async () => {
  await using station = await SimulatedStation.start(DC_20, SCHEDULED, {
    car: { config: { dc_discharge_max_current_limit: 25 } },
  });
  await station.charge(`${CHARGE_DC};sleep 3;iso_dc_discharge 40`);
  await station.wait(15);
  assertNear(station.bay.flow.dcCurrentA, -25, 0.2);
  await steer(station, { exportW: 4000 });
  await station.wait(3);
  assertNear(gridW(station), -4000, 60);
  await leave(station);
});

Deno.test("a car that has selected plain DC is not discharged by a setpoint", async () => {
  await using station = await SimulatedStation.start(DC_20, {
    car_v2g: { config: { supported_d20_energy_services: "DC" } },
  });
  await station.charge(CHARGE_DC);
  await steer(station, { setpointW: -9000 });
  await station.wait(20);
  assert.equal(station.bay.totalsWh.carGave, 0);
});

Deno.test("a single-phase car gets the target of one phase", async () => {
  await using station = await SimulatedStation.start(AC_20, { car: { config: { three_phases: false } } });
  await station.limit({ amps: 10 });
  await station.charge(CHARGE_AC_HLC.replace("32,3", "32,1"));
  assert.equal(station.bay.flow.gridCurrentA, 10);
});

Deno.test("an AC car that feeds in against its target is cut off", async () => {
  await using station = await SimulatedStation.start(AC_20);
  await station.charge(CHARGE_AC_HLC);
  await station.wait(3);
  await station.setCar({ acCurrentA: -10 });
  await station.until(() => !station.bay.charger.relaysClosed, 10);
  assert.ok(station.faults.includes("MREC4OverCurrentFailure"));
});

Deno.test("one port serves a car of each protocol", async () => {
  for (
    const [off, protocol] of [[[], "ISO15118-20:DC"], [["20_DC"], "ISO15118-2-2013"], [
      ["20_DC", "2"],
      "DIN70121",
    ]] as const
  ) {
    const config = Object.fromEntries(off.map((name) => [`supported_ISO15118_${name}`, false]));
    await using station = await SimulatedStation.start(DC_20, { car_v2g: { config } });
    await station.charge(CHARGE_DC);
    assert.deepEqual(station.seen("v2g.charger.selected_protocol"), [protocol]);
  }
});

Deno.test("AC_BPT turns round on nominal PWM too, whose duty cycle then bounds the export", async () => {
  await using station = await SimulatedStation.start(AC_20, { outlet: { config: { ac_hlc_use_5percent: false } } });
  await station.charge(CHARGE_AC_HLC);
  for (const setpointW of [-6900, 0, 13_800, -13_800]) {
    await steer(station, { setpointW });
    await station.wait(20);
    assertNear(gridW(station), setpointW, 100);
  }
  await leave(station);
});

Deno.test("the energy tree's prices reach the car", async () => {
  await using station = await SimulatedStation.start(DC_20, { outlet: { config: { session_logging: true } } });
  const schedule_import = [0.31, 0.12].map((value, index) => {
    const timestamp = new Date(station.time.wallTime() + index * 1_800_000).toISOString();
    return {
      timestamp,
      limits_to_root: {},
      limits_to_leaves: {},
      price_per_kwh: { timestamp, value, currency: "EUR" },
    };
  });
  await station.connect("fuse.external_limits", ExternalEnergyLimits)
    .set_external_limits({ value: { schedule_import, schedule_export: [], schedule_setpoints: [] }, source: "prices" });
  await station.charge(CHARGE_DC);
  const { xml } = station.seen<{ id: string; xml: string }>("v2g.charger.v2g_messages").find(({ id }) =>
    id === "ScheduleExchangeRes"
  )!;
  assert.match(xml, /Currency>EUR<.*>3100<.*>1200</);
});
