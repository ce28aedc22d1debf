import assert from "node:assert/strict";
import type * as V2 from "typed-ocpp/dist/ocpp20/types.js";
import { ConnectorLock } from "../../../src/contracts/board_support.ts";
import { OcppDataTransfer } from "../../../src/contracts/ocpp.ts";
import { System } from "../../../src/contracts/system.ts";
import type { Provided } from "../../../src/runtime/interface.ts";
import type { Rig } from "../../support/rig.ts";
import { CHARGE_DC, DC } from "../../support/simulated_station.ts";
import { Bench, type BenchOptions, first, gaps, MINUTE, SECOND } from "../bench.ts";
import { STAY } from "../whole_station.ts";
import { eventsOf, station201, storyOf, token } from "./station.ts";

const bench201 = (options: BenchOptions = {}) => new Bench({ version: "2.0.1", ...options });
const status = async (bench: Bench, action: string, payload: object) => (await bench.call(action, payload)).status;
const standing = (bench: Bench) => [1, 2].map((evse) => bench.csms.statuses.get(evse)).join();
const resets = (bench: Bench) => bench.rig.seen("system.main.reset");

function lockProblems(csms: Bench["csms"]) {
  return csms.payloads("NotifyEvent").flatMap(({ eventData }) => eventData as V2.EventDataType[])
    .filter(({ component, variable }) => component.name === "ConnectorPlugRetentionLock" && variable.name === "Problem")
    .map(({ component: { evse }, actualValue, techCode }) => [evse?.id, evse?.connectorId, actualValue, techCode]);
}

function withSystem(rig: Rig) {
  rig.fake("system", System, { is_reset_allowed: () => true, get_boot_reason: () => "RemoteReset", reset: () => {} });
  return { system: ["system"] };
}

Deno.test("B01, G01, G02: the station boots with its reason, tells each connector, and beats", async () => {
  const Internal = { ChargePointVendor: "Acme", ChargeBoxSerialNumber: "7", ICCID: "89" };
  const bench = await bench201({ keys: { Internal }, equip: withSystem }).boot(11 * MINUTE);
  assert.deepEqual(bench.csms.payloads("BootNotification"), [{
    reason: "RemoteReset",
    chargingStation: { vendorName: "Acme", model: "Denali", serialNumber: "7", modem: { iccid: "89" } },
  }]);
  assert.deepEqual(gaps([bench.calls[0], ...bench.sent("Heartbeat")]), [300, 300]);
  const { errors } = bench.outlet.evse;
  errors.raise({ type: "evse_manager/Inoperative", message: "ac_rcd/DC" });
  await bench.advance(SECOND);
  errors.clear("evse_manager/Inoperative");
  await bench.advance(SECOND);
  assert.deepEqual([0, 1, 2].map((id) => bench.statuses(id)), [[], ["Available", "Faulted", "Available"], [
    "Available",
  ]]);
});

for (const [registration, answers] of [["Pending", [3, 3]], ["Rejected", [4, 4]]] as const) {
  Deno.test(`B02, B03: while ${registration}, no charge begins, and a boot can be triggered`, async () => {
    const bench = bench201();
    const result = { status: registration, interval: 100, currentTime: "2026-01-01T08:00:00Z" };
    bench.meddle = first(1, "BootNotification", { result });
    await bench.boot();
    bench.listener.received('[2,"a","GetLocalListVersion",{}]');
    await bench.advance(SECOND);
    bench.listener.received(
      JSON.stringify([2, "b", "RequestStartTransaction", { idToken: token("A"), remoteStartId: 1 }]),
    );
    assert.equal((await bench.validate()).authorization_status, "Unknown");
    await bench.advance(SECOND);
    assert.deepEqual(bench.replies.map(([type]) => type), answers);
    assert.deepEqual(bench.replies[1][2], registration === "Pending" ? { status: "Rejected" } : "SecurityError");
    assert.equal(bench.calls.length, 1);
    const trigger = { requestedMessage: "BootNotification" };
    assert.equal(await status(bench, "TriggerMessage", trigger), "Accepted");
    assert.deepEqual([bench.calls[1].payload.reason, standing(bench)], ["Triggered", "Available,Available"]);
    assert.equal(await status(bench, "TriggerMessage", trigger), "Rejected");
  });
}

Deno.test("B02: with TxBeforeAcceptedEnabled, a station that is Pending judges tokens as if offline", async () => {
  const keys = { TxCtrlr: { TxBeforeAcceptedEnabled: true }, Core: { AllowOfflineTxForUnknownId: true } };
  const bench = bench201({ keys });
  const result = { status: "Pending", interval: 100, currentTime: "2026-01-01T08:00:00Z" };
  bench.meddle = first(1, "BootNotification", { result });
  await bench.boot();
  assert.deepEqual([(await bench.validate()).authorization_status, bench.calls.length], ["Accepted", 1]);
});

for (const [offlineS, told] of [[10, [1]], [200, [1, 2]]] as const) {
  Deno.test(`B04: after ${offlineS} s offline, the statuses of EVSEs ${told} are told`, async () => {
    const bench = await bench201({ keys: { OCPPCommCtrlr: { OfflineThreshold: 100 } } }).boot();
    bench.csms.setOnline(false);
    await bench.advance(offlineS * SECOND);
    bench.outlet.plug();
    bench.csms.setOnline(true);
    await bench.advance(MINUTE);
    assert.deepEqual(bench.csms.payloads("StatusNotification").slice(2).map(({ evseId }) => evseId), told);
  });
}

Deno.test("B11, B12: an immediate reset ends every transaction, even one that waits for the unplug", async () => {
  const keys = { TxCtrlr: { TxStartPoint: "EVConnected", TxStopPoint: "EVConnected" } };
  const bench = await bench201({ keys, equip: withSystem }).boot();
  for (const outlet of bench.outlets) outlet.meter(0);
  bench.outlet.start();
  bench.outlets[1].plug();
  await bench.advance(SECOND);
  assert.equal(await status(bench, "Reset", { type: "Immediate" }), "Accepted");
  assert.deepEqual(storyOf(bench.csms).slice(-2), Array(2).fill("Ended ResetCommand EVConnected ImmediateReset"));
  assert.deepEqual(resets(bench), [{ type: "NotSpecified", scheduled: false }]);
});

Deno.test("B12: a reset on idle lets no charge begin, and waits for the last bill", async () => {
  const bench = await bench201({ equip: withSystem }).boot();
  bench.outlet.start();
  await bench.advance(SECOND);
  assert.equal(await status(bench, "Reset", { type: "OnIdle" }), "Scheduled");
  await bench.draw(5);
  assert.deepEqual([standing(bench), resets(bench)], ["Occupied,Unavailable", []]);
  bench.outlet.finish();
  await bench.rig.until(() => resets(bench).length > 0, SECOND);
  assert.deepEqual([bench.billed(), resets(bench)], [[[500, "EVDisconnected"]], [{
    type: "NotSpecified",
    scheduled: true,
  }]]);
});

for (const [type, answer, reason] of [["Immediate", "Accepted", "ImmediateReset"], ["OnIdle", "Scheduled", "Local"]]) {
  Deno.test(`B11, B12: a reset of one EVSE (${type}) switches it off and on, and the other charges on`, async () => {
    const bench = await bench201({ equip: withSystem }).boot();
    for (const outlet of bench.outlets) outlet.start();
    await bench.advance(SECOND);
    assert.equal(await status(bench, "Reset", { type, evseId: 3 }), "Rejected");
    assert.equal(await status(bench, "Reset", { type, evseId: 1 }), answer);
    if (bench.outlet.charging) bench.outlet.finish("Local");
    await bench.advance(10 * SECOND);
    assert.deepEqual(bench.statuses(1).slice(-2), ["Unavailable", "Available"]);
    assert.deepEqual([bench.billed(), resets(bench)], [[[0, reason], [NaN, undefined]], []]);
  });
}

Deno.test("G03, G04: the station, an EVSE and its connector each keep their own state, through a power cut", async () => {
  const bench = await bench201().boot();
  const [evse, connector] = [{ id: 1 }, { id: 1, connectorId: 1 }];
  const steps: [object | undefined, string, string][] = [
    [connector, "Inoperative", "Accepted Unavailable,Available"],
    [evse, "Inoperative", "Accepted Unavailable,Available"],
    [undefined, "Inoperative", "Accepted Unavailable,Unavailable"],
    [{ id: 2 }, "Operative", "Accepted Unavailable,Unavailable"],
    [undefined, "Operative", "Accepted Unavailable,Available"],
    [evse, "Operative", "Accepted Unavailable,Available"],
    [connector, "Operative", "Accepted Available,Available"],
    ...[{ id: 3 }, { id: -1 }, { id: 1, connectorId: 2 }, { id: 0, connectorId: 1 }]
      .map((wrong): [object, string, string] => [wrong, "Inoperative", "Rejected Available,Available"]),
  ];
  for (const [evse, operationalStatus, outcome] of steps) {
    const answer = await status(bench, "ChangeAvailability", { evse, operationalStatus });
    await bench.powerCut();
    await bench.boot();
    assert.equal(`${answer} ${standing(bench)}`, outcome);
  }
  bench.outlet.start();
  await bench.advance(SECOND);
  assert.equal(await status(bench, "ChangeAvailability", { operationalStatus: "Inoperative" }), "Scheduled");
  assert.equal(standing(bench), "Occupied,Unavailable");
  bench.outlet.finish();
  await bench.advance(SECOND);
  assert.equal(standing(bench), "Unavailable,Unavailable");
});

for (const mapping of [undefined, { evse: 1 }]) {
  const module = mapping ? "is mapped to its EVSE" : "has no mapping";
  Deno.test(`G05: a failed lock that ${module} is told once as its connector's, and again when it works`, async () => {
    let lock!: Provided<typeof ConnectorLock>;
    const bench = await bench201({
      equip(rig) {
        lock = rig.fake("lock", ConnectorLock);
        rig.plan.push({ ...rig.plan.pop()!, mapping: { module: mapping } });
        return {};
      },
    }).boot();
    const type = "connector_lock/ConnectorLockFailedLock";
    lock.errors.raise({ type, message: "It is stuck." });
    bench.outlet.evse.errors.raise({ type: "evse_manager/Inoperative", message: type });
    await bench.advance(SECOND);
    assert.equal(standing(bench), "Faulted,Available");
    for (const { errors } of [lock, bench.outlet.evse]) errors.clearAll();
    await bench.advance(SECOND);
    assert.deepEqual(lockProblems(bench.csms), [[1, 1, "true", type], [1, 1, "false", type]]);
  });
}

Deno.test("G05: behind a lock that will not close, no power flows", async () => {
  await using station = await station201();
  await station.step({ car: STAY, fault: "stuck_lock" });
  await station.ask("RequestStartTransaction", { idToken: token("APP"), remoteStartId: 1 });
  await station.wait(30);
  assert.deepEqual(lockProblems(station.csms), [[1, 1, "true", "connector_lock/ConnectorLockFailedLock"]]);
  assert.deepEqual([station.statuses().at(-1), station.bay.totalsWh.carReceived], ["Faulted", 0]);
});

Deno.test("F01, F03, F05: a car that has begun a transaction is started, stopped and unlocked from afar", async () => {
  await using station = await station201({
    "TxCtrlr.TxStartPoint": "EVConnected",
    "AuthCtrlr.AuthorizeRemoteStart": true,
  });
  const { call, csms, ask } = station;
  await station.step({ car: STAY });
  await station.wait(2);
  const { transactionId } = csms.bills[0];
  const start = { idToken: token("APP"), remoteStartId: 9, evseId: 1 };
  assert.equal(await ask("RequestStartTransaction", { ...start, evseId: 2 }), "Rejected");
  assert.deepEqual(await call("RequestStartTransaction", start), { status: "Accepted", transactionId });
  await station.wait(5);
  assert.equal(await ask("RequestStartTransaction", start), "Rejected");
  const unlock = (connectorId: number) => ask("UnlockConnector", { evseId: 1, connectorId });
  assert.deepEqual([await unlock(1), await unlock(2)], ["OngoingAuthorizedTransaction", "UnknownConnector"]);
  assert.equal(await ask("RequestStopTransaction", { transactionId: "other" }), "Rejected");
  assert.equal(await ask("RequestStopTransaction", { transactionId }), "Accepted");
  await station.wait(10);
  assert.deepEqual([await unlock(1), csms.payloads("Authorize").length], ["Unlocked", 1]);
  assert.deepEqual(station.story(), [
    "Started CablePluggedIn EVConnected",
    "Updated RemoteStart EVConnected APP",
    "Updated ChargingStateChanged Charging",
    "Ended RemoteStop EVConnected Remote",
  ]);
  assert.deepEqual(eventsOf(csms).map((event) => event.transactionInfo.remoteStartId), [undefined, 9, undefined, 9]);
});

Deno.test("C05, F02, F03: a remote start that is stopped before the car comes lets no car charge", async () => {
  await using station = await station201({
    "TxCtrlr.TxStartPoint": "Authorized",
    "AuthCtrlr.AuthorizeRemoteStart": true,
  });
  const { csms, ask } = station;
  assert.equal(
    await ask("RequestStartTransaction", { idToken: token("APP", "Central"), remoteStartId: 1 }),
    "Accepted",
  );
  assert.equal(await ask("RequestStopTransaction", { transactionId: csms.bills[0].transactionId }), "Accepted");
  await station.step({ car: STAY });
  await station.wait(10);
  assert.deepEqual(station.story(), ["Started RemoteStart Idle APP", "Ended RemoteStop Idle Remote"]);
  assert.deepEqual([csms.payloads("Authorize"), station.bay.totalsWh.gridImport], [[], 0]);
});

Deno.test("C08, F04: a car that speaks ISO 15118 charges on a card, and is stopped from afar", async () => {
  const { slac, v2g, car_v2g, car, supply, imd, outlet } = DC;
  await using station = await station201({}, { slac, v2g, car_v2g, car, supply, imd, outlet });
  await station.charge(`${CHARGE_DC};iso_wait_for_stop 3600;iso_wait_v2g_session_stopped;unplug`);
  await station.wait(5);
  assert.equal(
    await station.ask("RequestStopTransaction", { transactionId: station.csms.bills[0].transactionId }),
    "Accepted",
  );
  await station.wait(20);
  assert.deepEqual(station.story(), [
    "Started Authorized EVConnected CARD",
    "Updated ChargingStateChanged Charging",
    "Ended RemoteStop EVConnected Remote",
  ]);
});

Deno.test("G03: a DC car ends its conversation before its EVSE goes out of service, and occupies it again", async () => {
  const { slac, v2g, car_v2g, car, supply, imd, outlet } = DC;
  await using station = await station201({}, { slac, v2g, car_v2g, car, supply, imd, outlet });
  await station.charge(`${CHARGE_DC};sleep 3600`);
  assert.equal(await station.ask("ChangeAvailability", { operationalStatus: "Inoperative" }), "Scheduled");
  await station.ask("RequestStopTransaction", { transactionId: station.csms.bills[0].transactionId });
  await station.wait(10);
  assert.deepEqual([station.statuses().at(-1), station.csms.payloads("NotifyEvent")], ["Unavailable", []]);
  await station.ask("ChangeAvailability", { operationalStatus: "Operative" });
  assert.deepEqual(station.statuses(), ["Available", "Occupied", "Unavailable", "Occupied"]);
});

Deno.test("F06: each message that is triggered follows its answer, for the EVSEs that are meant", async () => {
  const bench = await bench201({ keys: { Core: { MeterValuesSampledData: "" } } }).boot();
  bench.outlet.start();
  bench.outlets[1].meter(0);
  await bench.advance(SECOND);
  const cases: [string, object | undefined, string][] = [
    ["Heartbeat", undefined, "Accepted Heartbeat"],
    ["MeterValues", undefined, "Accepted MeterValues MeterValues"],
    ["MeterValues", { id: 3 }, "Rejected"],
    ["StatusNotification", { id: 2, connectorId: 1 }, "Accepted StatusNotification"],
    ["StatusNotification", { id: 2 }, "Rejected"],
    ["StatusNotification", undefined, "Rejected"],
    ["TransactionEvent", { id: 2 }, "Rejected"],
    ["TransactionEvent", undefined, "Accepted TransactionEvent"],
  ];
  for (const [requestedMessage, evse, outcome] of cases) {
    const before = bench.calls.length;
    const answer = await status(bench, "TriggerMessage", { requestedMessage, evse });
    assert.equal([answer, ...bench.calls.slice(before).map(({ action }) => action)].join(" "), outcome);
  }
  assert.equal(storyOf(bench.csms).at(-1), "Updated Trigger Charging");
});

Deno.test("H01 to H04: a reservation is cancelled, expires, keeps others out, and is used", async () => {
  await using station = await station201();
  const { csms, ask, time } = station;
  const reserve = (id: number, forS: number, more: object = {}) => {
    const expiryDateTime = new Date(time.wallTime() + forS * 1000).toISOString();
    return ask("ReserveNow", { id, evseId: 1, idToken: token("CARD"), expiryDateTime, ...more });
  };
  const cancel = (reservationId: number) => ask("CancelReservation", { reservationId });
  assert.deepEqual([await reserve(1, 60), await reserve(2, 60), await reserve(2, 60, { evseId: 2 })], [
    "Accepted",
    "Occupied",
    "Rejected",
  ]);
  assert.deepEqual([await cancel(1), await cancel(1)], ["Accepted", "Rejected"]);
  assert.equal(await reserve(3, 10, { evseId: undefined }), "Accepted");
  csms.setOnline(false);
  await station.wait(12);
  csms.setOnline(true);
  await station.wait(40);
  assert.deepEqual(csms.payloads("ReservationStatusUpdate"), [{
    reservationId: 3,
    reservationUpdateStatus: "Expired",
  }]);
  assert.equal(await reserve(4, 60), "Accepted");
  assert.equal(station.statuses().at(-1), "Reserved");
  assert.equal(await ask("RequestStartTransaction", { idToken: token("OTHER"), remoteStartId: 1 }), "Rejected");
  await station.charge(STAY);
  assert.deepEqual([eventsOf(csms)[0].reservationId, csms.payloads("ReservationStatusUpdate").length], [4, 1]);
});

Deno.test("H01, H04: a reservation ends with its EVSE's service, and none is taken while they are switched off", async () => {
  const request = { id: 1, evseId: 1, idToken: token("A"), expiryDateTime: "2030-01-01T00:00:00Z" };
  await using station = await station201();
  await station.ask("ReserveNow", request);
  await station.ask("ChangeAvailability", { operationalStatus: "Inoperative" });
  assert.equal(station.csms.payloads("ReservationStatusUpdate")[0].reservationUpdateStatus, "Removed");
  assert.equal(await station.ask("ReserveNow", { ...request, connectorType: "s309-1P-16A" }), "Unavailable");
  await using off = await station201({ "ReservationCtrlr.Enabled": false });
  assert.equal(await off.ask("ReserveNow", request), "Rejected");
});

Deno.test("P01, P02: a vendor's data passes both ways, as JSON or as text", async () => {
  const equip = (rig: Rig) => {
    rig.fake("vendor", OcppDataTransfer, {
      data_transfer: ({ request }) => ({ status: "Accepted", data: request.data }),
    });
    return { data_transfer: ["vendor"] };
  };
  const bench = await bench201({ equip }).boot();
  bench.csms.answer("DataTransfer", ({ data }) => ({ status: "Accepted", data }));
  const upward = bench.rig.connect("ocpp.data_transfer", OcppDataTransfer);
  for (const [data, text] of [[{ a: [1] }, '{"a":[1]}'], ["{plain", "{plain"]] as const) {
    assert.deepEqual(await bench.call("DataTransfer", { vendorId: "acme", data }), { status: "Accepted", data });
    const answer = await bench.time.resolve(upward.data_transfer({ request: { vendor_id: "acme", data: text } }));
    assert.deepEqual([answer.data, bench.csms.payloads("DataTransfer").at(-1)?.data], [text, data]);
  }
  assert.equal(await status(await bench201().boot(), "DataTransfer", { vendorId: "acme" }), "UnknownVendorId");
});

Deno.test("P01: a call that a vendor's module never answers is rejected in time", async () => {
  const equip = (rig: Rig) => {
    rig.fake("vendor", OcppDataTransfer, { data_transfer: () => new Promise<never>(() => {}) });
    return { data_transfer: ["vendor"] };
  };
  const bench = await bench201({ equip }).boot();
  const askedMs = bench.time.now();
  assert.equal(await status(bench, "DataTransfer", { vendorId: "acme" }), "Rejected");
  assert.ok(bench.time.now() - askedMs < 30_000);
});
