import assert from "node:assert/strict";
import { Bench, card, HOUR, MINUTE, SECOND } from "./bench.ts";

type MeterValue = { timestamp: string; sampledValue: { value: string; context: string; format?: string }[] };

const REGISTER = "Energy.Active.Import.Register";
const brief = (values: unknown) =>
  (values as MeterValue[]).flatMap(({ sampledValue }) =>
    sampledValue.map(({ context, value }) => `${context} ${value}`)
  );
const transactionData = (bench: Bench) => bench.sent("StopTransaction")[0].payload.transactionData;
const record = (text: string) => ({ signed_meter_data: text, signing_method: "", encoding_method: "OCMF" });

Deno.test("clock-aligned values come on the backend's quarter hours, with a transaction's id only during it", async () => {
  const bench = new Bench({ keys: { Core: { ClockAlignedDataInterval: 900, MeterValueSampleInterval: 0 } } });
  bench.clockLagMs = 7 * MINUTE;
  await bench.boot();
  bench.outlet.meter(0);
  await bench.advance(15 * MINUTE);
  await bench.charge(15);
  await bench.advance(15 * MINUTE);
  const sent = bench.csms.payloads("MeterValues");
  assert.deepEqual(sent.map(({ transactionId }) => transactionId), [undefined, 1, undefined]);
  for (const { meterValue } of sent) {
    assert.equal(Date.parse((meterValue as MeterValue[])[0].timestamp) % (15 * MINUTE), 0);
    assert.match(brief(meterValue)[0], /^Sample.Clock \d+$/);
  }
  await bench.call("ChangeConfiguration", { key: "ClockAlignedDataInterval", value: "0" });
  await bench.advance(HOUR);
  assert.equal(bench.sent("MeterValues").length, 3);
});

Deno.test("an interval that does not divide the day starts again at midnight", async () => {
  const bench = await new Bench({ keys: { Core: { ClockAlignedDataInterval: 7 * 3600 } } }).boot();
  bench.outlet.meter(0);
  await bench.advance(24 * HOUR);
  const hours = bench.csms.payloads("MeterValues").map(({ meterValue }) =>
    (meterValue as MeterValue[])[0].timestamp.slice(11, 16)
  );
  assert.deepEqual(hours.sort(), ["00:00", "07:00", "14:00", "21:00"]);
});

Deno.test("the stop carries the readings that were kept for it, after a power cut too", async () => {
  const bench = await new Bench({ keys: { Core: { StopTxnSampledData: REGISTER } } }).boot();
  await bench.charge(2);
  const kept = ["Transaction.Begin 1000", "Sample.Periodic 1100", "Sample.Periodic 1200", "Transaction.End 1200"];
  assert.deepEqual(brief(transactionData(bench)), kept);
  bench.calls.length = 0;
  bench.outlet.start();
  await bench.draw(1);
  await bench.advance(SECOND);
  await bench.powerCut();
  await bench.boot(6 * MINUTE); // Its meter is waited for in vain.
  assert.deepEqual(brief(transactionData(bench)), ["Transaction.Begin 1200", "Sample.Periodic 1300"]);
});

Deno.test("the readings of a very long charge are thinned, so that its stop can still be sent", async () => {
  const Core = {
    ClockAlignedDataInterval: 60,
    StopTxnAlignedData: REGISTER,
    StopTxnSampledData: REGISTER,
    MeterValuesAlignedData: "",
    MeterValueSampleInterval: 0,
  };
  const bench = await new Bench({ keys: { Core } }).boot();
  await bench.charge(900);
  const readings = brief(transactionData(bench));
  assert.ok(readings.length > 100 && JSON.stringify(transactionData(bench)).length < 50_000);
  assert.deepEqual([readings[0], readings.at(-1)], ["Transaction.Begin 1000", "Transaction.End 91000"]);
});

for (const early of [true, false]) {
  Deno.test(`signed records reach the backend unchanged and once, with the start's given ${early ? "early" : "late"}`, async () => {
    const bench = await new Bench().boot();
    const { outlet } = bench;
    const [begin, end] = ['OCMF|{"RD":[{"TX":"B"}]}|{"SD":"00"}', 'OCMF|{"RD":[{"TX":"E"}]}|{"SD":"ä"}'];
    const meter_value = outlet.reading;
    outlet.plug();
    outlet.emit("TransactionStarted", {
      transaction_started: { meter_value, id_tag: card(), signed_meter_value: early ? record(begin) : undefined },
    });
    await bench.advance(10 * SECOND);
    outlet.emit("TransactionFinished", {
      transaction_finished: { meter_value, signed_meter_value: record(end), start_signed_meter_value: record(begin) },
    });
    await bench.advance(SECOND);
    assert.deepEqual(brief(transactionData(bench)), [`Transaction.Begin ${begin}`, `Transaction.End ${end}`]);
    assert.equal((transactionData(bench) as MeterValue[])[1].sampledValue[0].format, "SignedData");
  });
}

Deno.test("each meter's public key is a read-only key of its connector", async () => {
  const bench = await new Bench().boot();
  bench.outlets[1].evse.publish("powermeter_public_key_ocmf", "3059AB");
  assert.deepEqual(await bench.call("GetConfiguration", { key: ["MeterPublicKey1", "MeterPublicKey2"] }), {
    configurationKey: [{ key: "MeterPublicKey2", readonly: true, value: "3059AB" }],
    unknownKey: ["MeterPublicKey1"],
  });
});

Deno.test("a triggered message follows its answer, and one that cannot be had is refused", async () => {
  const bench = await new Bench().boot();
  bench.outlet.start();
  bench.outlets[1].meter(0);
  await bench.advance(SECOND);
  const cases: [string, number | undefined, string, unknown[]][] = [
    ["Heartbeat", undefined, "Accepted", [undefined]],
    ["StatusNotification", 0, "Accepted", [0]],
    ["StatusNotification", undefined, "Accepted", [0, 1, 2]],
    ["MeterValues", 1, "Accepted", [1]],
    ["MeterValues", undefined, "Accepted", [1, 2]],
    ["MeterValues", 0, "Rejected", []],
    ["MeterValues", 3, "Rejected", []],
    ["StatusNotification", -1, "Rejected", []],
    ["BootNotification", undefined, "Accepted", [undefined]],
  ];
  for (const [requestedMessage, connectorId, status, connectors] of cases) {
    bench.calls.length = 0;
    const before = bench.csms.received.length;
    const answer = await bench.time.resolve(
      bench.csms.call("TriggerMessage", { requestedMessage, connectorId }).then((
        result,
      ) => [result.status, bench.csms.received.length]),
    );
    await bench.advance(SECOND);
    assert.deepEqual(answer, [status, before]);
    assert.deepEqual(bench.sent(requestedMessage).map(({ payload }) => payload.connectorId).sort(), connectors);
  }
  assert.deepEqual(brief(bench.csms.payloads("MeterValues")[0].meterValue), ["Trigger 1000"]);
});
