import assert from "node:assert/strict";
import { Bench, card, eachVersion, first, gaps, HOUR, MINUTE, SECOND } from "./bench.ts";

Deno.test("a charge is billed to the watt-hour, with a sample each minute", async () => {
  const bench = await new Bench().boot();
  bench.outlet.start(card(), 7);
  await bench.draw(3);
  bench.outlet.meter(0.7);
  bench.outlet.finish("Local", card("CARD2"));
  await bench.advance(SECOND);

  assert.deepEqual(bench.sent("StartTransaction")[0].payload, {
    connectorId: 1,
    idTag: "CARD1",
    meterStart: 1000,
    reservationId: 7,
    timestamp: "2026-01-01T08:00:01.000Z",
  });
  assert.deepEqual(bench.sent("StopTransaction")[0].payload, {
    transactionId: 1,
    idTag: "CARD2",
    meterStop: 1301,
    timestamp: "2026-01-01T08:03:01.000Z",
    reason: "Local",
  });
  assert.deepEqual(bench.csms.bills[0].samples.map(({ value }) => value), [1100, 1200, 1300]);
  assert.deepEqual(bench.billed(), [[301, "Local"]]);
  assert.deepEqual(
    bench.rig.seen("ocpp.ocpp_generic.ocpp_transaction_event"),
    ["Started", "Updated", "Updated", "Updated", "Ended"]
      .map((transaction_event) => ({
        transaction_event,
        evse: { id: 1 },
        session_id: "session-1-1",
        transaction_id: "1",
      })),
  );
  assert.equal(bench.journalRows, 0);
});

Deno.test("two outlets that charge at once each get their own bill", async () => {
  const bench = await new Bench().boot();
  bench.outlet.start();
  await bench.draw(1);
  await bench.charge(3, bench.outlets[1], card("CARD2"));
  bench.outlet.finish("GroundFault");
  await bench.advance(SECOND);
  assert.deepEqual(bench.billed(), [[100, "Other"], [300, "EVDisconnected"]]);
  assert.deepEqual(bench.csms.bills.map((bill) => [bill.connectorId, bill.idTag]), [[1, "CARD1"], [2, "CARD2"]]);
});

Deno.test("samples hold the measurands that are set and measured, and no charge state of the car before", async () => {
  const MeterValuesSampledData = "Power.Active.Import, Current.Export,Voltage,Frequency,SoC,Current.Offered";
  const bench = await new Bench({ keys: { Core: { MeterValuesSampledData, MeterValueSampleInterval: 10 } } }).boot();
  const { outlet } = bench;
  outlet.start();
  outlet.evse.publish("ev_info", { soc: 41 });
  outlet.evse.publish("limits", { max_current: 16, nr_of_phases_available: 1 });
  outlet.meter(0, {
    power_W: { total: 3680.126 },
    current_A: { L1: 16, N: 16 },
    voltage_V: { L1: 230 },
    frequency_Hz: { L1: 50 },
  });
  await bench.advance(11 * SECOND);
  outlet.finish();
  outlet.start();
  await bench.advance(11 * SECOND);
  const words = bench.csms.bills.map(({ samples }) =>
    samples.map(({ measurand, phase, value, unit }) => [measurand, phase, value, unit].join(" ").replace("  ", " "))
  );
  assert.deepEqual(words, [[
    "Power.Active.Import 3680.13 W",
    "Current.Export L1 0 A",
    "Voltage L1-N 230 V",
    "Frequency 50 ",
    "SoC 41 Percent",
    "Current.Offered 16 A",
  ], ["Current.Offered 16 A"]]);
});

eachVersion("a meter that jumps back in mid-charge does not take the register with it", async (version) => {
  const bench = await new Bench({ version }).boot();
  bench.outlet.start();
  await bench.draw(2);
  bench.outlet.registerWh = 0;
  await bench.draw(1);
  bench.outlet.finish();
  await bench.advance(SECOND);
  assert.deepEqual(bench.billed(), [[200, "EVDisconnected"]]);
  assert.notDeepEqual(bench.logged(/run backwards/), []);
});

eachVersion("a register that is beyond belief is passed over, and does not block the journal", async (version) => {
  const bench = await new Bench({ version }).boot();
  const { outlet } = bench;
  outlet.meter(0);
  outlet.registerWh = 1e300;
  outlet.start();
  outlet.registerWh = 1000;
  await bench.draw(1);
  outlet.registerWh = 1e300;
  outlet.finish();
  await bench.advance(SECOND);
  assert.deepEqual(bench.billed(), [[100, "EVDisconnected"]]);
});

eachVersion("a backend whose clock is beyond belief does not change the dates on a bill", async (version) => {
  for (const currentTime of ["0001-01-01T00:00:00Z", "9999-12-31T23:59:59Z"]) {
    const bench = await new Bench({ version }).boot();
    bench.meddle = first(Infinity, "Heartbeat", { result: { currentTime } });
    await bench.charge(6);
    assert.equal(bench.csms.bills[0].stopTime, "2026-01-01T08:06:01.000Z");
  }
});

eachVersion("a transaction whose end the outlet never told is closed by the next start there", async (version) => {
  const bench = await new Bench({ version }).boot();
  bench.outlet.start();
  await bench.draw(1);
  await bench.charge(2);
  assert.deepEqual(bench.billed(), [[100, "Other"], [200, "EVDisconnected"]]);
});

Deno.test("a token too long for an idTag, accepted elsewhere, is still billed", async () => {
  const bench = await new Bench().boot();
  await bench.charge(1, bench.outlet, card("0123456789abcdefghijKLMNOP"));
  assert.deepEqual(bench.billed(), [[100, "EVDisconnected"]]);
  assert.equal(bench.csms.bills[0].idTag, "0123456789abcdefghij");
});

eachVersion(
  "case 47: an offline charge gets its real id, also when the start is sent again under a new message id",
  async (version) => {
    const bench = await new Bench({ version }).boot();
    await bench.charge(1);
    bench.csms.setOnline(false);
    await bench.charge(2);
    bench.meddle = first(1, "StartTransaction", "lose answer");
    bench.csms.setOnline(true);
    await bench.advance(5 * MINUTE);

    const [, start, again] = bench.sent("StartTransaction");
    assert.notEqual(again.id, start.id);
    assert.deepEqual(again.payload, start.payload);
    const ids = [...bench.sent("MeterValues"), ...bench.sent("StopTransaction")]
      .map(({ payload }) => (payload.transactionInfo ?? payload) as { transactionId: unknown });
    const [one, two] = version === "1.6" ? [1, 2] : ["session-1-1", "session-1-2"];
    assert.deepEqual(ids.map(({ transactionId }) => transactionId), [one, two, two, one, two]);
    assert.deepEqual(bench.billed(), [[100, "EVDisconnected"], [200, "EVDisconnected"]]);
  },
);

eachVersion(
  "case 52: a stop that the backend always refuses is tried the set number of times, across a restart",
  async (version) => {
    const Core = { TransactionMessageAttempts: 4, TransactionMessageRetryInterval: 60 };
    const bench = await new Bench({ version, keys: { Core } }).boot();
    bench.meddle = first(Infinity, "StopTransaction", { error: "InternalError" });
    await bench.charge(1);
    await bench.advance(4 * MINUTE);
    assert.deepEqual(gaps(bench.sent("StopTransaction")), [60, 120]);
    await bench.powerCut();
    await bench.boot(HOUR);
    assert.equal(bench.sent("StopTransaction").length, 4);
    assert.match(bench.logged(/given up/)[0].message, /session-1-1.*"(meterStop|value)":1100/);
    assert.deepEqual(bench.rig.seen("ocpp.ocpp_generic.ocpp_transaction_event"), []);
    assert.equal(bench.journalRows, 0);
  },
);

Deno.test("if the backend never takes a start, the stop still goes out, with the id -1", async () => {
  const bench = await new Bench({ keys: { Core: { TransactionMessageAttempts: 1 } } }).boot();
  bench.meddle = first(1, "StartTransaction", { error: "InternalError" });
  await bench.charge(0);
  assert.deepEqual(bench.sent("StopTransaction").map(({ payload }) => payload.transactionId), [-1]);
});

eachVersion("a backend that is dead behind a live socket costs no attempt, however long it lasts", async (version) => {
  const bench = await new Bench({ version, keys: { Core: { TransactionMessageAttempts: 1 } } }).boot();
  bench.meddle = () => "swallow";
  await bench.charge(2);
  await bench.advance(2 * HOUR);
  bench.meddle = () => undefined;
  await bench.advance(5 * MINUTE);
  assert.deepEqual(bench.billed(), [[200, "EVDisconnected"]]);
});

eachVersion("one message that a live backend never answers does not hold up the bill for ever", async (version) => {
  const bench = await new Bench({ version, keys: { Core: { TransactionMessageAttempts: 1 } } }).boot();
  bench.meddle = first(Infinity, "MeterValues", "swallow");
  await bench.charge(1);
  await bench.advance(10 * MINUTE);
  assert.equal(bench.sent("MeterValues").length, 5);
  // From 2.0.1 on, the backend can see that it has missed something.
  assert.deepEqual(
    bench.csms.breaches.splice(0),
    version === "1.6" ? [] : ["event 3 of transaction session-1-1, not 2"],
  );
  assert.deepEqual(bench.billed(), [[100, "EVDisconnected"]]);
});

Deno.test("an answer with a flaw beside the transaction id does not get the start sent twice", async () => {
  const bench = await new Bench().boot();
  bench.meddle = ({ action }) =>
    ({
      StartTransaction: { result: { transactionId: 77, idTagInfo: { status: "Accepted", parentIdTag: null } } },
      StopTransaction: { result: null },
    })[action];
  await bench.charge(0);
  await bench.advance(HOUR);
  assert.equal(bench.sent("StartTransaction").length, 1);
  assert.deepEqual(bench.sent("StopTransaction").map(({ payload }) => payload.transactionId), [77]);
  assert.equal(bench.logged(/breaks its schema/).length, 2);
});

eachVersion("nothing is sent before it is durable", async (version) => {
  const bench = await new Bench({ version }).boot();
  bench.disk.delayMs = 5 * SECOND;
  bench.outlet.start();
  await bench.advance(5 * SECOND - 1);
  assert.deepEqual(bench.sent("StartTransaction"), []);
  assert.deepEqual(
    bench.statuses(1),
    version === "1.6" ? ["Available", "Preparing", "Charging"] : ["Available", "Occupied"],
  );
  await bench.advance(2);
  assert.equal(bench.sent("StartTransaction").length, 1);
});

eachVersion(
  "while the disk is full no new charge is authorised, and the running one is billed afterwards",
  async (version) => {
    const bench = await new Bench({ version }).boot();
    bench.disk.full = true;
    await bench.charge(2);
    assert.equal((await bench.validate()).authorization_status, "Unknown");
    assert.deepEqual(bench.billed(), []);
    bench.disk.full = false;
    await bench.advance(MINUTE);
    assert.deepEqual(bench.billed(), [[200, "EVDisconnected"]]);
    assert.deepEqual(bench.rig.errors.map(({ sub_type, state }) => `${sub_type} ${state}`), [
      "JournalUnwritable Active",
      "JournalUnwritable ClearedByModule",
    ]);
    assert.equal((await bench.validate()).authorization_status, "Accepted");
  },
);

eachVersion("at the station's stop the last bill goes out, but a mute backend is not waited for", async (version) => {
  const bench = await new Bench({ version }).boot();
  for (const mute of [false, true]) {
    bench.outlet.start();
    await bench.draw(1);
    bench.blackHole = mute;
    bench.outlet.finish("Other");
    await bench.advance(0);
    await bench.time.resolve(bench.rig.station.stop(), mute ? 3100 : 200);
    assert.equal(bench.journalRows, mute ? 2 : 0, "the transaction and its stop");
    bench.blackHole = false;
    await bench.boot();
  }
  assert.deepEqual(bench.billed(), [[100, "Other"], [100, "Other"]]);
});
