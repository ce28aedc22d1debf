import assert from "node:assert/strict";
import { type Bench, MINUTE, SECOND } from "../bench.ts";
import { ask, at, statusOf } from "../v2/device_model_support.ts";
import { bench21 } from "./support.ts";

async function monitor(bench: Bench, periodicEventStream: object | undefined, type = "Periodic") {
  bench.outlet.meter(0, { power_W: { total: 7 } });
  const setMonitoringData = [{ ...at("EVSE.Power@1"), type, value: 2, severity: 8, periodicEventStream }];
  const [{ id, status }] = await ask(bench, "SetVariableMonitoring", { setMonitoringData }, "setMonitoringResult");
  return id ?? status;
}

const batches = (bench: Bench) =>
  bench.csms.payloads("NotifyPeriodicEventStream").map(({ data }) => (data as object[]).length);

Deno.test("N11 to N15: a stream is opened, sends batches, is adjusted, outlasts a restart, and is closed", async () => {
  const bench = await bench21();
  const id = await monitor(bench, { values: 3 });
  await bench.advance(12 * SECOND);
  assert.deepEqual(bench.csms.payloads("NotifyPeriodicEventStream")[1].data, [0, 2, 4].map((t) => ({ t, v: "7" })));
  assert.equal(await statusOf(bench, "AdjustPeriodicEventStream", { id: 5, params: {} }), "Rejected");
  assert.equal(
    await statusOf(bench, "AdjustPeriodicEventStream", { id, params: { interval: 9, values: 100 } }),
    "Accepted",
  );
  await bench.powerCut();
  await bench.boot(15 * SECOND);
  const constantStreamData = { id, variableMonitoringId: id, params: { interval: 9, values: 100 } };
  assert.deepEqual(bench.csms.payloads("OpenPeriodicEventStream")[1], { constantStreamData });
  assert.deepEqual(await bench.call("GetPeriodicEventStream"), { constantStreamData: [constantStreamData] });
  await bench.call("ClearVariableMonitoring", { id: [id] });
  assert.deepEqual(batches(bench), [3, 3, 1, 5, 3]);
  assert.deepEqual([bench.csms.payloads("ClosePeriodicEventStream"), bench.sent("NotifyEvent")], [[{ id }], []]);
});

Deno.test("a stream keeps its newest values through an outage, and says how many are still to come", async () => {
  const bench = await bench21();
  await monitor(bench, { values: 400 });
  bench.csms.setOnline(false);
  await bench.advance(60 * MINUTE);
  bench.csms.setOnline(true);
  await bench.time.runUntil(() => batches(bench).length >= 3, 10 * MINUTE);
  assert.deepEqual(bench.csms.payloads("NotifyPeriodicEventStream").map(({ pending }) => pending), [600, 200, 0]);
});

Deno.test("a stream that the backend turns down goes on as events, and only a periodic monitor can have one", async () => {
  const bench = await bench21();
  bench.csms.answer("OpenPeriodicEventStream", () => ({ status: "Rejected" }));
  assert.deepEqual([await monitor(bench, {}, "Delta"), await monitor(bench, undefined, "TargetDelta")], [
    "Rejected",
    "UnsupportedMonitorType",
  ]);
  await monitor(bench, {});
  await bench.advance(4 * SECOND);
  assert.deepEqual([batches(bench), bench.sent("NotifyEvent").length], [[], 2]);
});
