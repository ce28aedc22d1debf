import assert from "node:assert/strict";
import { CHARGE_AC } from "../../support/simulated_station.ts";
import { Bench, type BenchOptions, card, first, MINUTE, SECOND } from "../bench.ts";
import { STAY } from "../whole_station.ts";
import { get, set } from "./device_model_support.ts";
import { eventsOf, station201, storyOf } from "./station.ts";

const bench201 = (options: BenchOptions = {}) => new Bench({ version: "2.0.1", ...options }).boot();

const CHARGING = "Updated ChargingStateChanged Charging";
const PAUSED = "Updated ChargingStateChanged SuspendedEV";
const BODY = [CHARGING, PAUSED, CHARGING];
const STOPPED = "Ended StopAuthorized EVConnected CARD Local";
const AUTHORIZED = "Authorized EVConnected CARD";

/** A car plugs in, a card is shown, the car charges, pauses and charges, the card is shown again, the car leaves. */
const POINTS: [start: string, stop: string, story: string[]][] = [
  ["PowerPathClosed", "EVConnected,Authorized", [`Started ${AUTHORIZED}`, ...BODY, STOPPED]],
  ["Authorized", "PowerPathClosed", [`Started ${AUTHORIZED}`, ...BODY, STOPPED]],
  ["EVConnected,Authorized", "EVConnected", [
    "Started CablePluggedIn EVConnected",
    `Updated ${AUTHORIZED}`,
    ...BODY,
    "Updated StopAuthorized EVConnected CARD",
    "Ended EVCommunicationLost Idle Local",
  ]],
  ["ParkingBayOccupancy", "ParkingBayOccupancy", [
    "Started EVDetected EVConnected",
    `Updated ${AUTHORIZED}`,
    ...BODY,
    "Updated StopAuthorized EVConnected CARD",
    "Ended EVDeparted Idle Local",
  ]],
  ["EnergyTransfer", "EnergyTransfer", [
    "Started ChargingStateChanged Charging CARD",
    "Ended ChargingStateChanged SuspendedEV StoppedByEV",
    "Started ChargingStateChanged Charging CARD",
    STOPPED,
  ]],
  // This meter signs nothing, and energy must not flow unbilled.
  ["DataSigned", "Authorized", ["Started ChargingStateChanged Charging CARD", PAUSED, CHARGING, STOPPED]],
];

for (const [start, stop, story] of POINTS) {
  Deno.test(`E01, E02, E06, E07: from ${start} to ${stop}, each step is told and each watt-hour billed`, async () => {
    await using station = await station201({ "TxCtrlr.TxStartPoint": start, "TxCtrlr.TxStopPoint": stop });
    await station.charge(`${CHARGE_AC};sleep 20;pause;sleep 10;draw_power_regulated 32,3;sleep 40;unplug`);
    await station.wait(50);
    await station.step({ token: "CARD" });
    await station.wait(40);
    assert.deepEqual(station.story(), story);
    const billedWh = station.csms.bills.reduce((sum, bill) => sum + bill.meterStopWh! - bill.meterStartWh, 0);
    assert.ok(billedWh > 100 && Math.abs(billedWh - station.bay.totalsWh.gridImport) <= 1, `${billedWh} Wh`);
    assert.deepEqual(station.statuses(), ["Available", "Occupied", "Available"]);
  });
}

Deno.test("E03, E09: a card begins the transaction, which ends at the timeout or else at the unplug", async () => {
  await using station = await station201({ "TxCtrlr.TxStartPoint": "Authorized", "TxCtrlr.EVConnectionTimeOut": 15 });
  await station.step({ token: "CARD" });
  await station.wait(20);
  assert.deepEqual(station.statuses(), ["Available"]);
  await station.step({ token: "CARD" });
  await station.wait(5);
  await station.step({ car: `${CHARGE_AC};sleep 5;unplug` });
  await station.wait(20);
  assert.deepEqual(station.story(), [
    "Started Authorized Idle CARD",
    "Ended EVConnectTimeout Idle Timeout",
    "Started Authorized Idle CARD",
    "Updated CablePluggedIn EVConnected",
    CHARGING,
    "Ended EVCommunicationLost Idle EVDisconnected",
  ]);
});

for (const stops of [true, false]) {
  Deno.test(`E05: a token that is turned down ${stops ? "ends the charge" : "gets its allowance"}`, async () => {
    await using station = await station201({ "TxCtrlr.StopTxOnInvalidId": stops, "TxCtrlr.MaxEnergyOnInvalidId": 100 });
    station.csms.answer("TransactionEvent", ({ idToken }) => idToken ? { idTokenInfo: { status: "Invalid" } } : {});
    await station.step({ car: STAY });
    await station.step({ token: "CARD" });
    await station.wait(60);
    const last = stops ? "Ended Deauthorized EVConnected DeAuthorized" : "Updated ChargingStateChanged SuspendedEVSE";
    assert.equal(station.story().at(-1), last);
    assert.equal(Math.floor(station.bay.totalsWh.gridImport / 50), stops ? 0 : 2);
  });
}

Deno.test("E15: a charge that the car ends is told as such, and each outlet counts its own events", async () => {
  const bench = await bench201();
  for (const outlet of bench.outlets) outlet.start(card(), outlet.id);
  await bench.draw(1);
  bench.outlets[1].finish("StoppedByEV");
  bench.outlet.finish("GroundFault");
  await bench.advance(SECOND);
  const events = eventsOf(bench.csms);
  assert.deepEqual(events.map(({ evse, seqNo }) => `${evse?.id}.${seqNo}`).join(), "1.0,1.1,2.0,2.1,1.2,2.2,2.3,1.3");
  assert.deepEqual(events.flatMap(({ reservationId }) => reservationId ?? []), [1, 2]);
  assert.deepEqual(storyOf(bench.csms).slice(-2), [
    "Ended ChargingStateChanged EVConnected StoppedByEV",
    "Ended AbnormalCondition EVConnected GroundFault",
  ]);
});

Deno.test("E04, E08, E11, E12: what happens offline is marked so, and numbered on through a power cut", async () => {
  const bench = await bench201();
  bench.outlet.start();
  await bench.advance(SECOND);
  bench.csms.setOnline(false);
  await bench.draw(1);
  await bench.charge(0, bench.outlets[1]);
  await bench.powerCut();
  bench.csms.setOnline(true);
  await bench.boot();
  bench.outlet.meter(0);
  await bench.advance(SECOND);
  assert.deepEqual(
    eventsOf(bench.csms).map(({ evse, seqNo, offline }) => `${evse?.id}.${seqNo}${offline ? " offline" : ""}`),
    ["1.0", "1.1", "1.2 offline", "2.0 offline", "2.1 offline", "2.2 offline", "1.3"],
  );
  assert.deepEqual(bench.billed(), [[100, "PowerLoss"], [0, "EVDisconnected"]]);
});

Deno.test("E13: an answer that breaks its schema still counts, and so does a refusal of the token in it", async () => {
  const bench = await bench201();
  bench.meddle = first(1, "StartTransaction", { result: { idTokenInfo: { status: "Blocked", groupIdToken: null } } });
  bench.outlet.start();
  await bench.advance(MINUTE);
  assert.equal(bench.sent("StartTransaction").length, 1);
  assert.match(JSON.stringify(bench.sent("StopTransaction")), /DeAuthorized/);
});

Deno.test("E14: GetTransactionStatus tells what is under way, and what is still in the queue", async () => {
  const bench = await bench201({ config: { MessageQueueResumeDelay: 60 } });
  await bench.charge(0);
  bench.outlet.start();
  const ask = (transactionId?: string) => bench.call("GetTransactionStatus", { transactionId });
  assert.deepEqual([await ask(), await ask("session-1-1"), await ask("session-1-2"), await ask("other")], [
    { messagesInQueue: true },
    { ongoingIndicator: false, messagesInQueue: true },
    { ongoingIndicator: true, messagesInQueue: true },
    { ongoingIndicator: false, messagesInQueue: false },
  ]);
  await bench.advance(MINUTE);
  assert.deepEqual(await ask("session-1-2"), { ongoingIndicator: true, messagesInQueue: false });
});

Deno.test("energy that flows after a pause has ended the transaction gets one of its own", async () => {
  const bench = await bench201({ keys: { TxCtrlr: { TxStopPoint: "EnergyTransfer" } } });
  bench.outlet.start();
  await bench.draw(1);
  bench.outlet.emit("ChargingPausedEV");
  bench.outlet.meter(3);
  bench.outlet.finish();
  await bench.advance(SECOND);
  assert.deepEqual(bench.billed(), [[100, "StoppedByEV"], [3, "EVDisconnected"]]);
});

Deno.test("a meter that starts each charge at zero loses nothing to a transaction that began at the plug-in", async () => {
  const bench = await bench201({ keys: { TxCtrlr: { TxStartPoint: "EVConnected" } } });
  const { outlet } = bench;
  outlet.meter(0);
  outlet.plug();
  outlet.registerWh = 0;
  outlet.emit("TransactionStarted", { transaction_started: { meter_value: outlet.reading, id_tag: card() } });
  await bench.draw(1);
  outlet.finish();
  await bench.advance(SECOND);
  const bills = bench.csms.bills.map(({ idTag, meterStartWh, meterStopWh }) => [idTag, meterStartWh, meterStopWh]);
  assert.deepEqual(bills, [["", 1000, 1000], ["CARD1", 0, 100]]);
});

/** Each reading of the transaction's events, as the event, the context and the measurands. */
function readingsOf(bench: Bench) {
  return eventsOf(bench.csms).flatMap(({ triggerReason, meterValue = [] }) =>
    meterValue.map(({ sampledValue }) =>
      [triggerReason, sampledValue[0].context, ...sampledValue.map(({ measurand }) => measurand!.split(".")[0])].join(
        " ",
      )
    )
  );
}

Deno.test("J01, J02: each list of measurands is read at its own interval", async () => {
  const bench = await bench201({
    keys: {
      Core: {
        MeterValuesSampledData: "Power.Active.Import,Temperature",
        StopTxnSampledData: "Voltage",
        ClockAlignedDataInterval: 90,
        StopTxnAlignedData: "Frequency",
      },
      SampledDataCtrlr: { SampledDataTxStartedMeasurands: "Frequency", SampledDataTxEndedInterval: 70 },
      AlignedDataCtrlr: { AlignedDataTxEndedInterval: 80 },
    },
  });
  const more = { power_W: { total: 7 }, voltage_V: { L1: 230 }, frequency_Hz: { L1: 50 } };
  const meter_value = { ...bench.outlet.reading, ...more };
  bench.outlet.emit("TransactionStarted", { transaction_started: { meter_value, id_tag: card() }, uuid: "one" });
  bench.outlets[1].meter(0);
  await bench.advance(100 * SECOND);
  bench.outlet.emit("TransactionFinished", { transaction_finished: { meter_value, reason: "Local" }, uuid: "one" });
  await bench.advance(SECOND);
  assert.deepEqual(readingsOf(bench), [
    "Authorized Transaction.Begin Energy Frequency",
    "MeterValuePeriodic Sample.Periodic Power",
    "MeterValueClock Sample.Clock Energy",
    "StopAuthorized Transaction.Begin Voltage",
    "StopAuthorized Sample.Periodic Voltage",
    "StopAuthorized Sample.Clock Frequency",
    "StopAuthorized Transaction.End Energy Voltage",
  ]);
  assert.deepEqual(bench.csms.payloads("MeterValues").map(({ evseId }) => evseId), [2]);
});

for (const AlignedDataCtrlr of [{ AlignedDataSendDuringIdle: true }, { AlignedDataCtrlrEnabled: false }]) {
  Deno.test(`J01, J02: with sampling off and ${Object.keys(AlignedDataCtrlr)} changed, the bill still adds up`, async () => {
    const SampledDataCtrlr = { SampledDataCtrlrEnabled: false };
    const bench = await bench201({
      keys: { Core: { ClockAlignedDataInterval: 60 }, SampledDataCtrlr, AlignedDataCtrlr },
    });
    await bench.charge(2);
    await bench.advance(MINUTE);
    assert.deepEqual([readingsOf(bench).length, bench.billed()], [2, [[200, "EVDisconnected"]]]);
    assert.equal(bench.csms.payloads("MeterValues").length, "AlignedDataSendDuringIdle" in AlignedDataCtrlr ? 1 : 0);
  });
}

Deno.test("J01: a meter's signature goes with the aligned readings, if they are to be signed", async () => {
  const keys = { Core: { ClockAlignedDataInterval: 60 }, AlignedDataCtrlr: { AlignedDataSignReadings: true } };
  const bench = await bench201({ keys });
  const signed_meter_value = { signed_meter_data: "c2lnbmVk", signing_method: "", encoding_method: "OCMF" };
  bench.outlet.start();
  for (const outlet of bench.outlets) outlet.meter(0, { signed_meter_value });
  await bench.advance(MINUTE + SECOND);
  const signed = bench.calls.filter(({ payload }) => JSON.stringify(payload).includes('"c2lnbmVk"'));
  assert.deepEqual(signed.map(({ payload }) => payload.triggerReason ?? payload.evseId).sort(), [2, "MeterValueClock"]);
});

Deno.test("a transaction that has no charge is ended when the station stops, and not left to a power cut", async () => {
  const bench = await bench201({ keys: { TxCtrlr: { TxStartPoint: "EVConnected" } } });
  bench.outlet.meter(0);
  bench.outlet.plug();
  await bench.advance(SECOND);
  await bench.time.resolve(bench.rig.station.stop());
  assert.deepEqual(bench.billed(), [[0, "Reboot"]]);
});

Deno.test("J02: signed records go with their registers, in Base64, and one that is too long costs no bill", async () => {
  const bench = await bench201({ keys: { TxCtrlr: { TxStartPoint: "DataSigned" } } });
  const { outlet } = bench;
  const signed = (record: string) => ({
    meter_value: outlet.reading,
    signed_meter_value: {
      signed_meter_data: record,
      signing_method: "ECDSA",
      encoding_method: "OCMF",
      public_key: "3059FF",
    },
  });
  const records = ["OCMF|start", `OCMF|${"x".repeat(2000)}`];
  outlet.plug();
  outlet.emit("TransactionStarted", { transaction_started: { ...signed(records[0]), id_tag: card() } });
  outlet.meter(5);
  outlet.emit("TransactionFinished", { transaction_finished: { ...signed(records[1]), reason: "Local" } });
  await bench.advance(SECOND);
  const [start, end] = eventsOf(bench.csms);
  const samples = [start, end].flatMap(({ meterValue }) => meterValue!.flatMap(({ sampledValue }) => sampledValue));
  const told = samples.map((sample) => {
    const { signedMeterValue } = { ...sample, ...sample.customData };
    return [sample.value, atob(signedMeterValue!.signedMeterData), signedMeterValue!.publicKey];
  });
  assert.deepEqual(told, [[1000, records[0], "MFn/"], [1000, records[0], "MFn/"], [1005, records[1], "MFn/"]]);
  assert.deepEqual([start.triggerReason, bench.billed()], ["SignedDataReceived", [[5, "Local"]]]);
});

Deno.test("E10: a transaction cannot be made to outlast the unplug", async () => {
  const bench = await bench201();
  const name = "TxCtrlr.StopTxOnEVSideDisconnect";
  assert.deepEqual([await set(bench, name, "false"), await get(bench, name)], ["Rejected", "true"]);
  assert.equal(await set(bench, "TxCtrlr.TxStopPoint", "Authorized"), "Accepted");
  await bench.charge(1);
  assert.deepEqual(bench.billed(), [[100, "EVDisconnected"]]);
});
