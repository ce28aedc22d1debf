import assert from "node:assert/strict";
import { fromPhysical, toPhysical } from "../../../src/v2g/physical_value.ts";
import { AC, SUPPLY, testStand } from "./test_stand.ts";
import { AC_NEEDS, amperes, DC_EVStatus, DC_NEEDS, volts, watts } from "./requests.ts";
import { PROTOCOLS } from "./scripted_car.ts";

for (const protocol of PROTOCOLS) {
  Deno.test(`${protocol}: a DC charge tells the outlet each step, in order`, async () => {
    const { carAt, signals, seen } = await testStand();
    await (await carAt("SessionStop", protocol)).hangUp();
    assert.deepEqual(signals(), [
      "require_auth_eim",
      "start_cable_check",
      "start_pre_charge",
      "v2g_setup_finished",
      "current_demand_started",
      "current_demand_finished",
      "dc_open_contactor",
      "dlink_terminate",
    ]);
    assert.deepEqual(seen("selected_protocol"), [protocol === "din" ? "DIN70121" : "ISO15118-2-2013"]);
    assert.deepEqual(seen("evcc_id"), ["0A:1B:2C:3D:4E:5F"]);
    assert.deepEqual(seen("selected_payment_option"), ["ExternalPayment"]);
    assert.deepEqual(seen("requested_energy_transfer_mode"), ["DC_extended"]);
    assert.deepEqual(seen("hlc_session_failed"), []);
  });

  Deno.test(`${protocol}: case 31: the DC rating is advertised, and the charge loop carries the live limit`, async () => {
    const { carAt, limit, present, outlet } = await testStand();
    await limit(10, 4000);
    await outlet.set_charging_parameters({ physical_values: { dc_energy_to_be_delivered: 50_000 } });
    const car = await carAt("Authorization", protocol);
    const { DC_EVSEStatus, ...rating } = (await car.ask("ChargeParameterDiscovery")).DC_EVSEChargeParameter!;
    assert.equal(DC_EVSEStatus.EVSEStatusCode, "EVSE_Ready");
    assert.deepEqual(rating, {
      EVSEMaximumCurrentLimit: amperes(400),
      EVSEMaximumPowerLimit: watts(150_000),
      EVSEMaximumVoltageLimit: volts(920),
      EVSEMinimumCurrentLimit: amperes(1),
      EVSEMinimumVoltageLimit: volts(150),
      EVSECurrentRegulationTolerance: amperes(2),
      EVSEPeakCurrentRipple: amperes(3),
      EVSEEnergyToBeDelivered: toPhysical(50_000, "Wh"),
    });
    await car.reach("PowerDelivery", "CableCheck");
    await present(391.5, 9.9);
    const loop = await car.ask("CurrentDemand");
    assert.deepEqual([loop.EVSEMaximumCurrentLimit, loop.EVSEMaximumPowerLimit], [amperes(10), watts(4000)]);
    assert.deepEqual([loop.EVSEPresentVoltage, loop.EVSEPresentCurrent].map(fromPhysical), [391.5, 9.9]);
    const reached = (
      of: typeof loop,
    ) => [of.EVSECurrentLimitAchieved, of.EVSEPowerLimitAchieved, of.EVSEVoltageLimitAchieved];
    assert.deepEqual(reached(loop), [true, true, false]);
    await limit(200);
    assert.deepEqual(reached(await car.ask("CurrentDemand")), [false, false, false]);
  });

  Deno.test(`${protocol}: the cable check is Ongoing until the outlet has passed it`, async () => {
    const { carAt, outlet, grants, seen } = await testStand();
    grants.cableCheck = false;
    const car = await carAt("ChargeParameterDiscovery", protocol);
    const poll = async () => {
      const { EVSEProcessing, DC_EVSEStatus } = await car.ask("CableCheck");
      return [EVSEProcessing, DC_EVSEStatus.EVSEStatusCode, DC_EVSEStatus.EVSEIsolationStatus];
    };
    // What is left of an earlier check counts for nothing.
    await outlet.update_isolation_status({ isolation_status: "Valid" });
    await outlet.cable_check_finished({ status: true });
    for (const _ of [1, 2]) assert.deepEqual(await poll(), ["Ongoing", "EVSE_IsolationMonitoringActive", "Invalid"]);
    await outlet.update_isolation_status({ isolation_status: "No_IMD" });
    await outlet.cable_check_finished({ status: true });
    assert.deepEqual(await poll(), ["Finished", "EVSE_Ready", protocol === "din" ? "Valid" : "No_IMD"]);
    assert.equal(seen("start_cable_check").length, 1);
  });

  Deno.test(`${protocol}: a failed cable check, or one passed beside an insulation fault, is refused`, async () => {
    for (const status of [false, true]) {
      const { carAt, outlet, grants, seen } = await testStand();
      grants.cableCheck = false;
      const car = await carAt("ChargeParameterDiscovery", protocol);
      await car.ask("CableCheck");
      await outlet.update_isolation_status({ isolation_status: "Fault" });
      await outlet.cable_check_finished({ status });
      const { ResponseCode, DC_EVSEStatus } = await car.ask("CableCheck");
      assert.deepEqual([ResponseCode, DC_EVSEStatus.EVSEIsolationStatus], ["FAILED", "Fault"]);
      assert.equal(await car.code("PreCharge"), "FAILED_SequenceError");
      assert.deepEqual(seen("hlc_session_failed"), ["EnergyTransferSetupFailed"]);
    }
  });

  Deno.test(`${protocol}: the car's values are published when they change, and a target ahead of each start`, async () => {
    const { carAt, seen, rig } = await testStand();
    const car = await carAt("PowerDelivery", protocol);
    const asInPreCharge = { EVTargetVoltage: volts(380), EVTargetCurrent: amperes(2) };
    for (const _ of [1, 2, 3]) await car.ask("CurrentDemand", asInPreCharge);
    await car.ask("CurrentDemand", {
      DC_EVStatus: { ...DC_EVStatus, EVRESSSOC: 41 },
      EVMaximumVoltageLimit: volts(250),
      BulkChargingComplete: true,
      ChargingComplete: true,
    });
    const targets = seen<{ dc_ev_target_current: number }>("dc_ev_target_voltage_current");
    assert.deepEqual(targets.map((target) => target.dc_ev_target_current), [2, 2, 100]);
    const names = rig.traffic.map(({ name }) => name.split(".")[2]);
    for (const start of ["start_pre_charge", "current_demand_started"]) {
      assert.equal(names[names.indexOf(start) - 1], "dc_ev_target_voltage_current");
    }
    assert.deepEqual(seen<{ dc_ev_ress_soc: number }>("dc_ev_status").map((status) => status.dc_ev_ress_soc), [40, 41]);
    assert.deepEqual(seen<object>("dc_ev_maximum_limits").map(Object.values), [[300, undefined, 450], [
      300,
      undefined,
      250,
    ]]);
    assert.deepEqual([seen("dc_charging_complete"), seen("dc_bulk_charging_complete")], [[false, true], [true]]);
  });
}

Deno.test("a DC car's needs reach the outlet and OCPP", async () => {
  const { carAt, seen, rig } = await testStand();
  const more = { EVEnergyCapacity: toPhysical(77_000, "Wh"), EVEnergyRequest: toPhysical(30_000, "Wh") };
  const DC_EVChargeParameter = { ...DC_NEEDS, ...more, DepartureTime: 7200, FullSOC: 95, BulkSOC: 80 };
  await (await carAt("Authorization")).ask("ChargeParameterDiscovery", { DC_EVChargeParameter });
  const needs = ["dc_ev_energy_capacity", "dc_ev_energy_request", "dc_full_soc", "dc_bulk_soc"];
  assert.deepEqual(needs.flatMap(seen), [77_000, 30_000, 95, 80]);
  assert.match(seen<string>("departure_time")[0], /^2026-01-01T10:00:00/);
  assert.partialDeepStrictEqual(rig.seen("v2g.extensions.charging_needs"), [
    { dc_charging_parameters: { ev_max_current: 300, energy_amount: 30_000, state_of_charge: 40 } },
  ]);
  assert.partialDeepStrictEqual(rig.seen("v2g.extensions.ev_info"), [{ evcc_id: "0A:1B:2C:3D:4E:5F" }]);
});

Deno.test("a supply's nominal figures are advertised before its peak ones, with the outlet's latest minimum", async () => {
  const { carAt, outlet } = await testStand();
  await outlet.set_powersupply_capabilities({ capabilities: { ...SUPPLY, nominal_max_export_current_A: 350 } });
  await outlet.update_dc_minimum_limits({
    minimum_limits: { evse_minimum_current_limit: 0, evse_minimum_voltage_limit: 200, evse_minimum_power_limit: 0 },
  });
  assert.partialDeepStrictEqual(await (await carAt("Authorization")).ask("ChargeParameterDiscovery"), {
    DC_EVSEChargeParameter: { EVSEMaximumCurrentLimit: amperes(350), EVSEMinimumVoltageLimit: volts(200) },
  });
});

Deno.test("an AC charge closes and opens the contactor, and passes the car's needs on", async () => {
  const { carAt, signals, seen } = await testStand(AC);
  await (await carAt("SessionStop")).hangUp();
  assert.deepEqual(signals(), [
    "require_auth_eim",
    "v2g_setup_finished",
    "ac_close_contactor",
    "ac_open_contactor",
    "dlink_terminate",
  ]);
  const needs = ["ac_eamount", "ac_ev_max_voltage", "ac_ev_max_current", "ac_ev_min_current"];
  assert.deepEqual(needs.flatMap(seen), Object.values(AC_NEEDS).map(fromPhysical));
});

Deno.test("case 31: the AC rating is advertised, and the charge loop carries the live limit", async () => {
  const { carAt, outlet } = await testStand(AC);
  await outlet.set_charging_parameters({ physical_values: { ac_nominal_voltage: 240 } });
  await outlet.update_ac_maximum_limits({ maximum_limits: { charge_power: { total: 3 * 240 * 32 } } });
  await outlet.update_ac_max_current({ max_current: 6 });
  const car = await carAt("Authorization");
  assert.partialDeepStrictEqual(await car.ask("ChargeParameterDiscovery"), {
    AC_EVSEChargeParameter: { EVSEMaxCurrent: amperes(32), EVSENominalVoltage: volts(240) },
  });
  await car.ask("PowerDelivery");
  assert.deepEqual((await car.ask("ChargingStatus")).EVSEMaxCurrent, amperes(6));
});

Deno.test("the AC PowerDeliveryRes waits for the contactor", async () => {
  const { carAt, outlet, grants, rig } = await testStand(AC);
  grants.contactor = false;
  const car = await carAt("ChargeParameterDiscovery");
  const askedAtMs = rig.time.now();
  rig.time.after(1500, () => outlet.ac_contactor_closed({ status: true }));
  assert.equal(await car.code("PowerDelivery"), "OK");
  assert.equal(rig.time.now() - askedAtMs, 1502);
});

Deno.test("a contactor that stays open for 3 s is an error, unless no current is on offer", async () => {
  for (const [max_current, code] of [[16, "FAILED_ContactorError"], [0, "OK"]] as const) {
    const { carAt, outlet, grants, rig, seen } = await testStand(AC);
    grants.contactor = false;
    await outlet.update_ac_max_current({ max_current });
    const car = await carAt("ChargeParameterDiscovery");
    const askedAtMs = rig.time.now();
    assert.equal(await car.code("PowerDelivery"), code);
    assert.equal(rig.time.now() - askedAtMs, 3004);
    assert.equal(seen("ac_open_contactor").length, code === "OK" ? 0 : 1);
  }
});

Deno.test("each meter reading goes to the car once", async () => {
  const { carAt, meter } = await testStand();
  const car = await carAt("CurrentDemand");
  await meter(1234.9);
  const MeterInfo = { MeterID: "METER-1", MeterReading: 1234, TMeter: Date.UTC(2026, 0, 1, 8) / 1000 };
  assert.partialDeepStrictEqual(await car.ask("CurrentDemand"), { MeterInfo, ReceiptRequired: false });
  assert.equal((await car.ask("CurrentDemand")).MeterInfo, undefined);
});

for (const [loop, options] of [["CurrentDemand", {}], ["ChargingStatus", AC]] as const) {
  Deno.test(`${loop}: a receipt is asked for once a minute, and must repeat the reading`, async () => {
    const { carAt, meter, outlet, rig } = await testStand(options);
    const car = await carAt(loop);
    await outlet.receipt_is_required({ receipt_required: true });
    await meter(500);
    const { ReceiptRequired, MeterInfo } = await car.ask(loop);
    assert.equal(ReceiptRequired, true);
    await meter(510);
    assert.equal(await car.code("MeteringReceipt", { SessionID: car.sessionId, MeterInfo }), "OK");
    await rig.advance(59_000);
    assert.equal((await car.ask(loop)).ReceiptRequired, false);
    await rig.advance(1000);
    assert.partialDeepStrictEqual(await car.ask(loop), { ReceiptRequired: true, MeterInfo: { MeterReading: 510 } });
    const code = await car.code("MeteringReceipt", { SessionID: car.sessionId, MeterInfo });
    assert.equal(code, "FAILED_MeteringSignatureNotValid");
  });
}

Deno.test("in debug mode every message of both sides is published", async () => {
  const { carAt, seen } = await testStand({ debug: true });
  await carAt("SessionSetup");
  const messages = seen<{ id: string; xml: string; exi: string }>("v2g_messages");
  const ids = ["SupportedAppProtocolReq", "SupportedAppProtocolRes", "SessionSetupReq", "SessionSetupRes"];
  assert.deepEqual(messages.map(({ id }) => id), ids);
  assert.match(messages[3].xml, /EVSEID>DE\*PNX\*E12345\*1</);
  assert.match(messages[3].exi, /^80[\da-f]+$/);
});
