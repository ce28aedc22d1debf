import assert from "node:assert/strict";
import type { Backend } from "../../../src/contracts/ports/backend.ts";
import { virtualTime } from "../../../src/platform/time.ts";
import { SimulatedCsms } from "../../../src/sim/csms/csms.ts";
import { KEPT_CALLS } from "../../../src/sim/csms/desk.ts";
import { openPort } from "../../support/port_user.ts";

const timestamp = "2026-01-01T08:00:00Z";
const boot = ["BootNotification", { chargePointVendor: "V", chargePointModel: "M" }];
const start = (meterStart: number) => ["StartTransaction", { connectorId: 1, idTag: "A", meterStart, timestamp }];
const stop = (meterStop: number, more = {}) => ["StopTransaction", { transactionId: 1, meterStop, timestamp, ...more }];
const values = (value: string, more = {}) => [
  "MeterValues",
  { connectorId: 1, transactionId: 1, meterValue: [{ timestamp, sampledValue: [{ value }] }], ...more },
];

async function hear(...calls: unknown[][]) {
  const time = virtualTime();
  const csms = new SimulatedCsms(time);
  await using port = openPort<Backend>(csms.binding);
  const ignore = () => {};
  const listener = { opened: ignore, received: ignore, ponged: ignore, closed: ignore };
  const socket = port.service.connect({ url: "ws://any.invalid/cp" }, ["ocpp1.6"], listener);
  await time.advance(100);
  for (const call of calls) socket.send(JSON.stringify([2, "id", ...call]));
  await time.advance(100);
  return csms;
}

Deno.test("the simulated backend makes one bill of a transaction, even if each message comes twice", async () => {
  const csms = await hear(boot, start(10), start(10), values("15"), values("15"), stop(20), stop(20));
  assert.deepEqual(csms.breaches, []);
  assert.deepEqual(csms.bills, [{
    transactionId: 1,
    connectorId: 1,
    idTag: "A",
    meterStartWh: 10,
    meterStopWh: 20,
    startTime: timestamp,
    stopTime: timestamp,
    reason: "Local",
    samples: [{ timestamp, measurand: "Energy.Active.Import.Register", value: 15 }],
  }]);
});

Deno.test("the simulated backend notes each thing that a backend must never see", async () => {
  const cases: [unknown[][], string][] = [
    [[start(0)], "StartTransaction before the boot"],
    [[boot, stop(0)], "a stop for transaction 1, which is unknown"],
    [[boot, values("1")], "meter values for transaction 1, which is unknown"],
    [[boot, start(0), stop(5), stop(6)], "a stop for transaction 1, which is over"],
    [[boot, start(0), start(1)], "a start at connector 1, where transaction 1 is open"],
    [[boot, start(0), values("9"), stop(8)], "the register of connector 1 ran back from 9 to 8 Wh"],
    [[boot, start(0), stop(8), start(7)], "the register of connector 1 ran back from 8 to 7 Wh"],
    [[boot, start(0), values("1", { connectorId: 2 })], "meter values for transaction 1 from connector 2"],
    [[boot, start(0), stop(1, { timestamp: "2025-01-01T00:00:00Z" })], "transaction 1 stops before it starts"],
    [[boot, start(0.5)], "StartTransaction with a bad meterStart"],
    [[boot, ["Sing", {}]], "the unknown action Sing"],
    [[["Heartbeat"]], 'a frame that is no call: [2,"id","Heartbeat"]'],
  ];
  for (const [calls, breach] of cases) assert.deepEqual((await hear(...calls)).breaches, [breach]);
});

Deno.test("the simulated backend remembers only the latest calls", async () => {
  const csms = await hear(boot, ...Array(KEPT_CALLS).fill(["Heartbeat", {}]));
  assert.deepEqual([csms.received.length, csms.received[0].action], [KEPT_CALLS, "Heartbeat"]);
});
