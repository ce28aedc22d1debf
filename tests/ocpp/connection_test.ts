import assert from "node:assert/strict";
import { Bench, eachVersion, first, gaps, HOUR, MINUTE, SECOND } from "./bench.ts";

const currentTime = "2026-01-01T08:00:00Z";
const bootAnswer = (status: string, interval: number) => ({ result: { status, interval, currentTime } });

Deno.test("the station boots once, then beats at the backend's interval, and a reconnect is no boot", async () => {
  const bench = await new Bench({ keys: { Internal: { ChargePointVendor: "Acme", FirmwareVersion: "1.2" } } }).boot();
  await bench.advance(16 * MINUTE);
  assert.deepEqual(gaps([bench.calls[0], ...bench.sent("Heartbeat")]), [300, 300, 300]);
  bench.csms.setOnline(false);
  bench.csms.setOnline(true);
  await bench.advance(MINUTE);
  assert.deepEqual(bench.sent("BootNotification").map(({ payload }) => payload), [
    { chargePointVendor: "Acme", chargePointModel: "Denali", firmwareVersion: "1.2" },
  ]);
  assert.deepEqual(bench.rig.seen("ocpp.ocpp_generic.is_connected"), [false, true, false, true]);
  assert.deepEqual(bench.rig.seen("ocpp.ocpp_generic.boot_notification_response"), [
    { status: "Accepted", current_time: "2026-01-01T08:00:00.030Z", interval: 300 },
  ]);
});

eachVersion("where the backend names no heartbeat interval, the config's holds", async (version) => {
  const bench = new Bench({ version, keys: { Core: { HeartbeatInterval: 20 } } });
  bench.meddle = ({ action }) => action === "BootNotification" ? bootAnswer("Accepted", 0) : { result: {} };
  await bench.boot(65 * SECOND);
  assert.deepEqual(gaps(bench.sent("Heartbeat")), [20, 20]);
});

for (const [status, replies] of [["Pending", [[3, "a", { status: "Accepted" }]]], ["Rejected", []]] as const) {
  Deno.test(`while ${status}, the station only boots again, after the interval, even across a reconnect`, async () => {
    const bench = new Bench({ keys: { Core: { AllowOfflineTxForUnknownId: true } } });
    bench.meddle = first(2, "BootNotification", bootAnswer(status, 100));
    await bench.boot();
    bench.listener.received('[2,"a","ChangeConfiguration",{"key":"HeartbeatInterval","value":"5"}]');
    await bench.advance(SECOND);
    assert.deepEqual(bench.replies, replies);
    assert.equal((await bench.validate()).authorization_status, "Unknown");
    bench.csms.setOnline(false);
    bench.csms.setOnline(true);
    await bench.advance(4 * MINUTE);
    assert.deepEqual(gaps(bench.sent("BootNotification")), [100, 100]);
    assert.deepEqual(bench.calls.slice(3).map(({ action }) => action), Array(3).fill("StatusNotification"));
  });
}

eachVersion("a boot that is refused, garbled or given no interval is repeated after 30 s", async (version) => {
  const garbled = { result: { status: "Accepted", interval: 1, currentTime: "yesterday" } };
  for (const meddling of [{ error: "InternalError" }, garbled, bootAnswer("Rejected", 0), bootAnswer("Pending", -5)]) {
    const bench = new Bench({ version });
    bench.meddle = first(2, "BootNotification", meddling);
    await bench.boot(2 * MINUTE);
    assert.deepEqual(gaps(bench.sent("BootNotification")), [30, 30]);
    assert.deepEqual(bench.csms.breaches, []);
  }
});

eachVersion("one call is in flight at a time, and an unanswered one gives way after 30 s", async (version) => {
  const bench = await new Bench({ version }).boot();
  bench.meddle = first(1, "StatusNotification", "swallow");
  const before = bench.calls.length;
  bench.outlet.start();
  await bench.advance(29 * SECOND);
  assert.equal(bench.calls.length, before + 1);
  await bench.advance(2 * SECOND);
  assert.equal(bench.csms.bills.length, 1);
  assert.equal(bench.csms.statuses.get(1), version === "1.6" ? "Charging" : "Occupied");
});

eachVersion(
  "case 42: with no pong for 5 s the station hangs up and dials again, with a doubling wait",
  async (version) => {
    const keys = { Internal: { RetryBackoffRandomRange: 0 }, Core: { WebSocketPingInterval: 10 } };
    const bench = await new Bench({ version, keys }).boot(MINUTE);
    assert.equal(bench.dials.length, 1);
    bench.blackHole = true;
    await bench.rig.until(() => bench.logged(/no pong within 5 s/).length > 0, 15 * SECOND);
    bench.blackHole = false;
    bench.csms.setOnline(false);
    const lostAtMs = bench.time.now();
    await bench.advance(70 * SECOND);
    assert.deepEqual(gaps([{ atMs: lostAtMs }, ...bench.dials.slice(1)]), [3, 6, 12, 24, 24]);
    bench.csms.setOnline(true);
    await bench.advance(30 * SECOND);
    assert.deepEqual(bench.rig.seen("ocpp.ocpp_generic.is_connected"), [false, true, false, true]);
  },
);

eachVersion(
  "case 43: a socket that only looks connected is found out, by the heartbeat if pings are off",
  async (version) => {
    const bench = await new Bench({ version, keys: { Core: { WebSocketPingInterval: 0 } } }).boot();
    bench.blackHole = true;
    await bench.advance(7 * MINUTE);
    assert.equal(bench.logged(/no answer to a heartbeat/).length, 1);
    assert.equal(bench.logged(/no handshake within 30 s/).length, 1);
    bench.blackHole = false;
    await bench.charge(2);
    assert.deepEqual(bench.billed(), [[200, "EVDisconnected"]]);
  },
);

eachVersion(
  "case 45: a backend that stays out of reach is logged once, and dialled for ever at random times",
  async (version) => {
    const bench = new Bench({ version });
    bench.csms.setOnline(false);
    await bench.boot(3 * HOUR);
    const waitsS = gaps(bench.dials).slice(3);
    assert.deepEqual([Math.min(...waitsS), Math.max(...waitsS)], [24, 34]);
    assert.ok(bench.dials.at(-1)!.atMs > 3 * HOUR - 35 * SECOND);
    assert.equal(bench.logged(/No connection/).length, 1);
  },
);

eachVersion("the start and the journal each wait as long as they are told to", async (version) => {
  const bench = await new Bench({ version, config: { DelayOcppStart: 2000, MessageQueueResumeDelay: 10 } }).boot(0);
  bench.outlet.start();
  await bench.advance(20 * SECOND);
  assert.deepEqual(gaps([{ atMs: 0 }, bench.dials[0], ...bench.sent("StartTransaction")]), [2, 10]);
});
