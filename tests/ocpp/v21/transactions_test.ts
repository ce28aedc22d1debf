import assert from "node:assert/strict";
import type { ProvidedIdToken } from "../../../src/contracts/authorization.ts";
import { type Bench, card, first, MINUTE, SECOND } from "../bench.ts";
import { get, set, statusOf } from "../v2/device_model_support.ts";
import { storyOf } from "../v2/station.ts";
import { STAY, wholeStation } from "../whole_station.ts";
import { bench21, eventsOf, limitNext, tariff } from "./support.ts";

const asked = (bench: Bench, command: string) => bench.rig.seen(`evse1.main.${command}`).length;

Deno.test("a result that breaks its schema is turned down with a CALLRESULTERROR, and the bill is not sent twice", async () => {
  const bench = await bench21();
  bench.meddle = first(1, "StopTransaction", { result: { totalCost: "much" } });
  await bench.charge(1);
  const [{ id }, ...again] = bench.sent("StopTransaction");
  assert.deepEqual([bench.replies, again], [[[5, id, "TypeConstraintViolation"]], []]);
});

Deno.test("what a car gives back is told at the start, at the end, and in between once there is any", async () => {
  const bench = await bench21({ keys: { Core: { MeterValueSampleInterval: 60 } } });
  const exported = (total: number) => ({ energy_Wh_export: { total } });
  Object.defineProperty(bench.outlet, "reading", { value: { ...bench.outlet.reading, ...exported(50) } });
  bench.outlet.start();
  await bench.advance(MINUTE + SECOND);
  Object.assign(bench.outlet.reading, exported(750.4));
  await bench.draw(1);
  bench.outlet.finish();
  await bench.advance(SECOND);
  const [{ exportStartWh, exportStopWh, samples }] = bench.csms.bills;
  const between = samples.filter(({ measurand }) => measurand.includes("Export")).map(({ value }) => value);
  assert.deepEqual([exportStartWh, between, exportStopWh], [50, [750.4], 750]);
});

Deno.test("a token of 2.1's own length and type comes back as it was given", async () => {
  const bench = await bench21();
  const idToken = { idToken: "P".repeat(200), type: "DirectPayment" };
  await bench.call("RequestStartTransaction", { idToken, evseId: 1, remoteStartId: 1 });
  await bench.charge(0, bench.outlet, bench.rig.seen<ProvidedIdToken>("ocpp.auth_provider.provided_token")[0]);
  assert.deepEqual(eventsOf(bench.csms)[0].idToken, idToken);
});

Deno.test("E16: each kind of limit is confirmed once, and suspends the charge until it is raised", async () => {
  const cases = [
    ["maxEnergy", 300, "EnergyLimitReached"],
    ["maxTime", 150, "TimeLimitReached"],
    ["maxSoC", 53, "SoCLimitReached"],
    ["maxCost", 0.25, "CostLimitReached"],
  ] as const;
  for (const [kind, most, reason] of cases) {
    const bench = await bench21({ keys: { Core: { MeterValueSampleInterval: 20 } } });
    await bench.call("SetDefaultTariff", { evseId: 0, tariff: tariff("T", 1) });
    limitNext(bench.csms, { [kind]: most });
    bench.outlet.start();
    for (const soc of [51, 52, 53]) {
      assert.equal(asked(bench, "pause_charging"), 0, kind);
      bench.outlet.evse.publish("ev_info", { soc });
      await bench.draw(1);
    }
    assert.deepEqual(eventsOf(bench.csms, reason).map((event) => event.transactionInfo.chargingState), [
      "SuspendedEVSE",
    ]);
    limitNext(bench.csms, { [kind]: kind === "maxSoC" ? 80 : most * 10 });
    await bench.advance(MINUTE);
    const confirmed = eventsOf(bench.csms, "LimitSet").map((event) => event.transactionInfo.transactionLimit![kind]);
    assert.deepEqual(
      [confirmed[0], confirmed.length, asked(bench, "pause_charging"), asked(bench, "resume_charging")],
      [most, 2, 1, 1],
    );
  }
});

Deno.test("E16: without a tariff the backend's cost counts, and where EnergyTransfer ends a transaction a limit does", async () => {
  const bench = await bench21();
  await set(bench, "TxCtrlr.TxStopPoint", "EnergyTransfer");
  limitNext(bench.csms, { maxCost: 5 });
  bench.outlet.start();
  await bench.draw(1);
  for (const totalCost of [4.99, 5]) {
    assert.ok(bench.outlet.charging);
    await bench.call("CostUpdated", { totalCost, transactionId: bench.outlet.session });
  }
  assert.equal(storyOf(bench.csms).at(-1), "Ended CostLimitReached EVConnected LocalOutOfCredit");
});

Deno.test("E16: a limit that is left out of a later answer still holds", async () => {
  const bench = await bench21();
  limitNext(bench.csms, { maxEnergy: 150 });
  bench.outlet.start();
  await bench.advance(SECOND);
  limitNext(bench.csms, { maxTime: 3600 });
  await bench.draw(1);
  await bench.draw(1);
  const confirmed = eventsOf(bench.csms, "LimitSet").at(-1)!.transactionInfo.transactionLimit;
  assert.deepEqual([confirmed, asked(bench, "pause_charging")], [{ maxEnergy: 150, maxTime: 3600 }, 1]);
});

async function cutOff(outageS: number, allowed = true, before = (_: Bench): unknown => undefined) {
  const bench = await bench21();
  await set(bench, "TxCtrlr.ResumptionTimeout", "120");
  await set(bench, "TxCtrlr.AllowEnergyTransferResumption", String(allowed));
  await bench.call("SetDefaultTariff", {
    evseId: 0,
    tariff: tariff("T", 1, { chargingTime: { prices: [{ priceMinute: 10 }] } }),
  });
  limitNext(bench.csms, { maxEnergy: 350 });
  bench.outlet.start();
  await bench.draw(2);
  limitNext(bench.csms, undefined);
  await before(bench);
  await bench.powerCut(outageS * SECOND);
  await bench.boot();
  bench.outlet.meter(0);
  return bench;
}

/** The car is found, and the outlet takes a token: the one that is presented for it, or `other`. */
async function carIsBack(bench: Bench, other?: ProvidedIdToken) {
  bench.outlet.findCar();
  await bench.advance(SECOND);
  const id_tag = other ?? bench.rig.seen<ProvidedIdToken>("ocpp.auth_provider.provided_token")[0];
  bench.outlet.emit("TransactionStarted", { transaction_started: { meter_value: bench.outlet.reading, id_tag } });
  await bench.advance(0);
}

Deno.test("E17: after a short outage a transaction goes on, with its id, its limit and its cost", async () => {
  const bench = await cutOff(60);
  await carIsBack(bench);
  bench.outlet.emit("ChargingStarted");
  await bench.draw(2);
  bench.outlet.finish();
  await bench.advance(SECOND);
  assert.deepEqual(bench.billed(), [[400, "EVDisconnected"]]);
  assert.deepEqual(["TxResumed", "EnergyLimitReached"].map((reason) => eventsOf(bench.csms, reason).length), [1, 1]);
  // Two minutes before the outage, and one until the limit.
  assert.deepEqual(bench.csms.bills[0].cost, { amount: 30.4, currency: "EUR" });
  const { startTime, stopTime } = bench.csms.bills[0];
  assert.equal(Math.round((Date.parse(stopTime!) - Date.parse(startTime)) / MINUTE), 5);
});

Deno.test("E17: the meter's signed end of the charge before the outage is kept, and is not the transaction's", async () => {
  const bench = await cutOff(60);
  const signed_meter_value = { signed_meter_data: "OCMF|cut", signing_method: "", encoding_method: "OCMF" };
  const transaction_finished = { meter_value: bench.outlet.reading, reason: "PowerLoss", signed_meter_value } as const;
  bench.outlet.emit("SessionResumed");
  bench.outlet.emit("TransactionFinished", { transaction_finished });
  bench.outlet.emit("SessionFinished");
  await carIsBack(bench);
  await bench.draw(1);
  bench.outlet.finish();
  await bench.advance(SECOND);
  const told = eventsOf(bench.csms).at(-1)!.meterValue!
    .map((
      { sampledValue: [{ context, value, signedMeterValue }] },
    ) => [context, value, signedMeterValue !== undefined]);
  assert.deepEqual(told, [["Interruption.Begin", 1200, true], ["Transaction.End", 1300, false]]);
});

Deno.test("E17: unless it is allowed, no energy flows in a resumed transaction", async () => {
  const bench = await cutOff(60, false);
  await carIsBack(bench);
  assert.deepEqual([eventsOf(bench.csms, "TxResumed").length, asked(bench, "pause_charging")], [1, 1]);
});

Deno.test("E17: a limit that is raised does not lift the pause of a resumed transaction", async () => {
  const bench = await cutOff(60, false, (bench) => bench.draw(2));
  limitNext(bench.csms, { maxEnergy: 9000 });
  await carIsBack(bench);
  await bench.advance(MINUTE);
  assert.deepEqual([eventsOf(bench.csms, "LimitSet").length, asked(bench, "resume_charging")], [2, 0]);
});

Deno.test("E17: a limit that comes before the car is found again holds", async () => {
  const bench = await cutOff(60, true, async (bench) => {
    bench.csms.setOnline(false);
    await bench.draw(1);
    bench.csms.setOnline(true);
    limitNext(bench.csms, { maxEnergy: 300 });
  });
  limitNext(bench.csms, undefined);
  await carIsBack(bench);
  assert.equal(asked(bench, "pause_charging"), 1);
});

Deno.test("E17: a charge that was stopped, or whose token was turned down, is not taken up again", async () => {
  const stopped = async (bench: Bench) => {
    await set(bench, "TxCtrlr.TxStopPoint", "EVConnected");
    const transaction_finished = { meter_value: bench.outlet.reading, reason: "Remote" } as const;
    bench.outlet.emit("TransactionFinished", { transaction_finished });
    await bench.advance(SECOND);
  };
  const turnedDown = async (bench: Bench) => {
    await set(bench, "TxCtrlr.StopTxOnInvalidId", "false");
    bench.csms.answer("TransactionEvent", () => ({ idTokenInfo: { status: "Blocked" } }));
    await bench.advance(MINUTE);
  };
  for (const before of [stopped, turnedDown]) {
    const bench = await cutOff(60, true, before);
    bench.outlet.findCar();
    await bench.advance(SECOND);
    assert.deepEqual([bench.billed(), bench.rig.seen("ocpp.auth_provider.provided_token")], [[[200, "PowerLoss"]], []]);
  }
});

Deno.test("E17: a meter that counts anew after the outage loses no energy", async () => {
  const bench = await cutOff(60);
  bench.outlet.registerWh = bench.csms.bills[0].meterStartWh;
  await carIsBack(bench);
  await bench.draw(1);
  bench.outlet.finish();
  await bench.advance(SECOND);
  assert.deepEqual(bench.csms.bills.map((bill) => bill.meterStopWh! - bill.meterStartWh), [200, 100]);
});

Deno.test("E17: a long outage, a car that has gone, another driver, or a refused token ends it, with its cost", async () => {
  const cases: [number, (bench: Bench) => unknown][] = [
    [121, (bench) => bench.outlet.findCar()],
    [60, () => {}],
    [60, (bench) => carIsBack(bench, card("OTHER"))],
    [60, (bench) => bench.outlet.findCar()],
  ];
  for (const [outageS, then] of cases) {
    const bench = await cutOff(outageS);
    await then(bench);
    await bench.advance(2 * MINUTE);
    assert.deepEqual([bench.billed()[0], bench.csms.bills[0].cost?.amount], [[200, "PowerLoss"], 20.2], String(then));
  }
});

function benchOf({ time, csms }: Awaited<ReturnType<typeof wholeStation>>) {
  return { call: (action: string, payload: object) => time.resolve(csms.call(action, payload)) } as Bench;
}

Deno.test("B13: a reset leaves the transaction open, and the car charges on in it", async () => {
  const ocpp = { module: "OCPP201", config: { SupportedOcppVersions: "ocpp2.1" } };
  const board = { config: { reset_powermeter_on_session_start: false } };
  await using station = await wholeStation({}, { ocpp, board, system: { module: "System" } });
  const bench = benchOf(station);
  await station.charge(STAY);
  await station.wait(60);
  assert.equal(await statusOf(bench, "Reset", { type: "ImmediateAndResume" }), "Rejected");
  await set(bench, "TxCtrlr.ResumptionTimeout", "600");
  await set(bench, "TxCtrlr.AllowEnergyTransferResumption", "true");
  assert.equal(await statusOf(bench, "Reset", { type: "ImmediateAndResume" }), "Accepted");
  await station.simulation.runUntil(() => station.csms.payloads("BootNotification").length > 1, MINUTE);
  await station.step({ car: STAY });
  await station.until(() => station.bay.flow.carPowerW > 0);
  await station.wait(60);
  assert.deepEqual(storyOf(station.csms).slice(2), [
    "Updated ResetCommand SuspendedEVSE",
    "Updated TxResumed SuspendedEVSE",
    "Updated Authorized EVConnected CARD",
    "Updated ChargingStateChanged Charging",
  ]);
  assert.equal(await get(bench, "TxCtrlr.SupportedLimits"), "maxCost,maxEnergy,maxTime,maxSoC");
});

const ARRIVALS = [
  ["is there at the start resumes the transaction", 1, true],
  ["is plugged in 2 s after the start does not charge on the bill from before", 2000, false],
] as const;

for (const [behaviour, afterMs, resumes] of ARRIVALS) {
  Deno.test(`E17: a car that ${behaviour}`, async () => {
    const ocpp = { module: "OCPP201", config: { SupportedOcppVersions: "ocpp2.1" } };
    const board = { config: { reset_powermeter_on_session_start: false } };
    await using station = await wholeStation({}, { ocpp, board });
    await set(benchOf(station), "TxCtrlr.ResumptionTimeout", "600");
    await set(benchOf(station), "TxCtrlr.AllowEnergyTransferResumption", "true");
    await station.charge(STAY);
    await station.wait(60);
    await station.step({ power_cut: 5000 });
    await station.simulation.runUntil(() => false, 5000 + afterMs);
    await station.step({ car: STAY });
    await station.wait(10);
    assert.deepEqual(
      [eventsOf(station.csms, "TxResumed").length > 0, station.bay.flow.carPowerW > 0, station.csms.bills[0].reason],
      [resumes, resumes, resumes ? undefined : "PowerLoss"],
    );
  });
}
